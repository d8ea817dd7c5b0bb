// The orders, with those that need attention first, and the couriers.

import { byId, fill, h, reconcile, sentence, spoken } from "../common/dom.js";
import { time, windowText } from "../common/time.js";
import { badge } from "../drawing/identity.js";
import { isOpen, live, nameOf, watch } from "./live.js";
import { CONCERNS, concernTag, dutyText, statusText } from "./words.js";

const URGENCY = Object.keys(CONCERNS);
const PAGE = 60;
let tab = "orders", most = PAGE;

function orderRow(order) {
  const { id, concern, reason, vehicle, eta, customer, delivery } = order, open = isOpen(order);
  return {
    choice: { order: id },
    title: spoken(order),
    about: delivery.address ?? customer,
    courier: vehicle && { id: vehicle, name: nameOf(vehicle) },
    concern,
    detail: (concern && sentence(reason)) || [statusText(order), open && vehicle && nameOf(vehicle), !open && reason].filter(Boolean).join(" · "),
    when: open ? eta && time(eta) : time(eta ?? order.finished_at),
    due: open && windowText(delivery),
  };
}

function orderItems(matches) {
  const orders = live.depot.orders.filter((order) =>
    matches(order.id, order.reference, order.customer, order.phone, order.delivery.address, nameOf(order.vehicle)));
  const soonest = (a, b) => (a.eta ?? 0) - (b.eta ?? 0);
  const calm = orders.filter((order) => isOpen(order) && !order.concern).sort(soonest);
  const groups = {
    "Needs attention": orders.filter((order) => order.concern)
      .sort((a, b) => URGENCY.indexOf(a.concern) - URGENCY.indexOf(b.concern) || soonest(a, b)),
    Open: calm.filter((order) => order.status !== "scheduled"),
    Scheduled: calm.filter((order) => order.status === "scheduled"),
    "Finished in the last hour": orders.filter((order) => !isOpen(order)).sort((a, b) => b.finished_at - a.finished_at),
  };
  return Object.entries(groups).flatMap(([heading, group]) =>
    group.length ? [{ heading, size: group.length }, ...group] : []);
}

const courierItems = (matches) =>
  live.depot.couriers.filter(({ id, name }) => matches(id, name)).map((courier) => ({
    choice: { courier: courier.id },
    title: courier.name,
    courier: { id: courier.id, name: courier.name },
    detail: dutyText(courier),
    concern: courier.silent_since || courier.fault ? "at_risk" : courier.stops.some((stop) => stop.late_s) && "late",
  }));

function build({ heading, size, empty, choice, title, about, courier, concern, detail, when, due }, choose) {
  if (empty) return h("p.muted.empty", {}, empty);
  if (heading) return h("h2", {}, heading, h("span", {}, size));
  return h("button.row", { "data-key": JSON.stringify(choice), onclick: () => choose(choice) },
    courier ? badge(courier) : h("span.badge.nobody"),
    h("span.what", {}, h("span.line", {}, h("b", {}, title), concernTag(concern), h("span.muted", {}, about)), h("small", {}, detail)),
    h("span.when", {}, h("b", {}, when), h("small", {}, due)));
}

export function setUpLists(choose) {
  function draw() {
    if (!live.depot) return;
    const wanted = byId("search").value.trim().toLowerCase();
    const matches = (...texts) => texts.some((text) => text?.toLowerCase().includes(wanted));
    const items = (tab === "orders" ? orderItems : courierItems)(matches);
    const empty = wanted ? "Nothing matches." : byId("welcome").hasChildNodes() ? null : `No ${tab} right now.`;
    const rows = items.slice(0, most).map((item) => (item.status ? orderRow(item) : item));
    reconcile(byId("list"), rows.length || !empty ? rows : [{ empty }], (item) => build(item, choose));
    byId("more").hidden = items.length <= most;
    fill(byId("show-orders"), "Orders", h("span", {}, live.depot.orders.filter(isOpen).length));
    fill(byId("show-couriers"), "Couriers", h("span", {}, live.depot.couriers.length));
    for (const name of ["orders", "couriers"]) byId(`show-${name}`).setAttribute("aria-pressed", name === tab);
    byId("upload").hidden = byId("add-order").hidden = tab !== "orders";
    byId("add-courier").hidden = tab !== "couriers";
    byId("move-depot").hidden = tab !== "couriers" || !live.depot.movable || !live.depot.placed;
  }

  for (const name of ["orders", "couriers"]) byId(`show-${name}`).onclick = () => ((tab = name), draw());
  byId("search").oninput = () => ((most = PAGE), draw());
  // A long list grows as it is scrolled, so that a rush costs no more to draw than a lull.
  const grow = (entries) => entries.some((entry) => entry.isIntersecting) && ((most += PAGE), draw());
  new IntersectionObserver(grow, { root: byId("scroller"), rootMargin: "400px" }).observe(byId("more"));
  byId("list").onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const rows = [...byId("list").querySelectorAll(".row")];
    rows[rows.indexOf(event.target) + step]?.focus();
  };
  watch("depot", draw);
}
