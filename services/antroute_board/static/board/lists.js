// A day's orders, with what needs attention first, and the couriers.

import { badge } from "../common/badge.js";
import { byId, count, fill, h, reconcile, sentence, spoken } from "../common/dom.js";
import { clock, dayName, dayOf, now, time, windowText } from "../common/time.js";
import { concerns, courierConcern, feedTrouble } from "./attention.js";
import { isOpen, live, nameOf, watch } from "./live.js";
import { concernTag, dutyText, statusText } from "./words.js";

const PAGE = 60;
const TONIGHT_S = 6 * 3600; // an order for just after midnight is still this evening's
const FEWEST_DIGITS = 3;
/** `day` is empty for today, whichever that is. */
let tab = "orders",
  day = "",
  most = PAGE,
  troubles;

const identityOf = ({ name, number }) => ({ name, number });
const dueOf = (order) => order.delivery.earliest ?? order.eta ?? order.delivery.latest ?? 0;

function orderRow(order) {
  const { id, concern, reason, vehicle, eta, customer, delivery } = order,
    open = isOpen(order),
    write = day ? clock : time;
  return {
    choice: { order: id },
    title: spoken(order),
    about: delivery.address ?? customer,
    courier: live.couriers.has(vehicle) && identityOf(live.couriers.get(vehicle)),
    concern,
    detail:
      (concern && sentence(reason)) ||
      [statusText(order), open && vehicle && nameOf(vehicle), !open && reason].filter(Boolean).join(" · "),
    when: open ? eta && write(eta) : time(order.finished_at),
    due: open && windowText(delivery, day || eta ? clock : time),
  };
}

const courierRow = (courier) => ({
  choice: { courier: courier.id },
  title: courier.name,
  courier: identityOf(courier),
  detail: dutyText(courier),
  concern: courierConcern(courier) || (courier.stops.some((stop) => stop.late_s) && "late"),
});

const letterRow = ({ id, reason }) => ({
  choice: { letter: id },
  title: "Message",
  concern: "set_aside",
  detail: sentence(reason),
});

const feedRow = (feed) => ({ choice: { feed }, title: `Feed ${feed}`, concern: "feed", detail: feedTrouble(feed) });

function rowOf(item) {
  if (item.feed) return feedRow(item.feed);
  if (item.order) return orderRow(item.order);
  return item.courier ? courierRow(item.courier) : item.letter ? letterRow(item.letter) : item;
}

const folded = (text) => text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "");

/** A phone number is found by its digits, with any spacing, and with a leading zero in place of the country's code. */
function matcher(wanted) {
  const letters = folded(wanted);
  const digits = /^[\d\s()+./-]+$/.test(wanted) ? wanted.replace(/\D/g, "").replace(/^0+/, "") : "";
  const has = (...texts) => texts.some((text) => text && folded(text).includes(letters));
  function hasPhone(phone = "") {
    const own = phone.replace("(0)", "").replace(/\D/g, "").replace(/^0+/, "");
    return digits.length >= FEWEST_DIGITS && (own.includes(digits) || (own.length > 6 && digits.endsWith(own)));
  }
  return ({ order, courier, letter, feed }) => {
    if (!order) return courier ? has(courier.id, courier.name) : has(letter?.reason, feed);
    return (
      has(
        order.id,
        order.reference,
        order.customer,
        order.phone,
        order.email,
        order.delivery.address,
        nameOf(order.vehicle),
      ) || hasPhone(order.phone)
    );
  };
}

const headed = (groups) =>
  Object.entries(groups).flatMap(([heading, group]) =>
    group.length ? [{ heading, size: group.length }, ...group] : [],
  );

function laterDays(items) {
  const days = Map.groupBy(items, ({ order }) => dayOf(dueOf(order)));
  return [...days.keys()].sort().map((laterDay) => ({ laterDay, size: days.get(laterDay).length }));
}

/** A search looks through every day. */
function orderItems(matches, isSearch) {
  const soonest = (a, b) => (a.order.eta ?? dueOf(a.order)) - (b.order.eta ?? dueOf(b.order));
  const all = live.depot.orders.map((order) => ({ order })).filter(matches),
    open = all.filter(({ order }) => isOpen(order)).sort(soonest);
  if (day && !isSearch) return headed({ [dayName(day)]: open.filter(({ order }) => dayOf(dueOf(order)) === day) });
  const today = dayOf(now()),
    isLater = ({ order }) => !isSearch && dueOf(order) > now() + TONIGHT_S && dayOf(dueOf(order)) > today;
  const calm = open.filter(({ order }) => !order.concern),
    scheduled = calm.filter(({ order }) => order.status === "scheduled");
  const later = scheduled.filter(isLater);
  return [
    ...headed({
      "Needs attention": concerns().filter(matches),
    }),
    ...(live.health?.left_out ? [{ leftOut: true, size: live.health.left_out }] : []),
    ...headed({
      Open: calm.filter(({ order }) => order.status !== "scheduled"),
      Scheduled: scheduled.filter((item) => !isLater(item)),
    }),
    ...(later.length ? [{ heading: "Later days", size: later.length }, ...laterDays(later)] : []),
    ...headed({
      "Finished in the last hour": all
        .filter(({ order }) => !isOpen(order))
        .sort((a, b) => b.order.finished_at - a.order.finished_at),
    }),
  ];
}

export function setUpLists(choose) {
  function showDay(chosen) {
    [day, tab, most] = [chosen === dayOf(now()) ? "" : chosen, "orders", PAGE];
    draw();
  }

  function build({
    heading,
    size,
    empty,
    laterDay,
    leftOut,
    back,
    choice,
    title,
    about,
    courier,
    concern,
    detail,
    when,
    due,
  }) {
    if (empty) return h("p.muted.empty", {}, empty);
    if (heading) return h("h2", {}, heading, h("span", {}, size));
    if (back)
      return h(
        "div.actions.back",
        {},
        h("button", { onclick: () => showDay("") }, "Back to today"),
        back < dayOf(now()) && h("a.button", { href: `/closing?day=${back}` }, "That day’s closing"),
      );
    if (laterDay || leftOut)
      return h(
        "button.row.day",
        { onclick: () => (leftOut ? choose({ leftOut }) : showDay(laterDay)) },
        h("b", {}, leftOut ? "Left out by feeds" : dayName(laterDay)),
        h("span.muted", {}, count(size, "order")),
      );
    return h(
      "button.row",
      { "data-key": JSON.stringify(choice), onclick: () => choose(choice) },
      courier ? badge(courier) : h("span.badge.nobody"),
      h(
        "span.what",
        {},
        h("span.line", {}, h("b", {}, title), concernTag(concern), h("span.muted", {}, about)),
        h("small", {}, detail),
      ),
      h("span.when", {}, h("b", {}, when), h("small", {}, due)),
    );
  }

  function draw() {
    if (!live.depot) return;
    const wanted = byId("search").value.trim().toLowerCase(),
      matches = matcher(wanted),
      isDay = tab === "orders" && day && !wanted;
    const items =
      tab === "orders"
        ? orderItems(matches, Boolean(wanted))
        : live.depot.couriers.map((courier) => ({ courier })).filter(matches);
    const empty = wanted
      ? "Nothing matches."
      : isDay
        ? `No open orders for ${dayName(day)}.`
        : !byId("welcome").hasChildNodes() && `No ${tab} right now.`;
    const rows = items.length || !empty ? items.slice(0, most).map(rowOf) : [{ empty }];
    reconcile(byId("list"), isDay ? [{ back: day }, ...rows] : rows, build);
    byId("more").hidden = items.length <= most;
    fill(byId("show-orders"), "Orders", h("span", {}, live.depot.orders.filter(isOpen).length));
    fill(byId("show-couriers"), "Couriers", h("span", {}, live.depot.couriers.length));
    for (const name of ["orders", "couriers"]) byId(`show-${name}`).setAttribute("aria-pressed", name === tab);
    if (document.activeElement !== byId("day")) byId("day").value = day || dayOf(now());
    for (const id of ["upload", "add-order", "day"]) byId(id).hidden = tab !== "orders";
    byId("add-courier").hidden = tab !== "couriers";
    byId("move-depot").hidden = tab !== "couriers" || !live.depot.movable || !live.depot.placed;
  }

  for (const name of ["orders", "couriers"]) {
    byId(`show-${name}`).onclick = () => {
      tab = name;
      draw();
    };
  }
  byId("day").onchange = () => showDay(byId("day").value.length === 10 ? byId("day").value : "");
  byId("search").oninput = () => {
    most = PAGE;
    draw();
  };
  // A long list grows as it is scrolled, so that a rush costs no more to draw than a lull.
  function grow(entries) {
    if (!entries.some((entry) => entry.isIntersecting)) return;
    most += PAGE;
    draw();
  }
  new IntersectionObserver(grow, { root: byId("scroller"), rootMargin: "400px" }).observe(byId("more"));
  byId("list").onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const rows = [...byId("list").querySelectorAll(".row")];
    rows[rows.indexOf(event.target) + step]?.focus();
  };
  watch("depot", draw);
  watch("health", () => {
    const before = troubles;
    troubles = JSON.stringify(live.health, ["set_aside", "id", "left_out"]) + JSON.stringify(live.health?.feeds);
    if (troubles !== before) draw();
  });
}
