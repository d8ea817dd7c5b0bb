// One order: how it stands, and what can be done to it.

import { fill, h, orderName, reconcile, sentence, spoken, terms } from "../common/dom.js";
import { now, time, windowText } from "../common/time.js";
import { hasNumbersOf } from "./address-field.js";
import { choice, pair } from "./fields.js";
import { linkCard } from "./link.js";
import { act, isOpen, live, nameOf, pathOf } from "./live.js";
import { attempts, confirmed, openPanel } from "./panel.js";
import { picture } from "./picture.js";
import { openPinForm, placeStop, stopToPlace } from "./place-forms.js";
import { CONCERNS, statusText } from "./words.js";

function facts(order) {
  if (!order) return h("p.note", {}, "This order is not on the board: the scheduler has yet to take it, or it is long finished.");
  const { concern, reason, delivery, pickup } = order, [label, tone = ""] = CONCERNS[concern] ?? [];
  return h("div.stack", {},
    reason && h(`p.note.${tone}`, {}, label && h("b", {}, `${label}. `), `${sentence(reason)}.`),
    h("dl.facts", {}, terms([
      ["Status", statusText(order)],
      ["Courier", order.vehicle && `${nameOf(order.vehicle)}${order.pinned_to ? " (pinned)" : ""}`],
      [isOpen(order) ? "Expected" : "Arrived", order.eta && time(order.eta)],
      ["Due", windowText(delivery)],
      ["Placed", order.placed_at && time(order.placed_at)],
      ["Ready", pickup.earliest && time(pickup.earliest)],
      ["Pickup", pickup.address],
      ["Address", delivery.address],
      ["Id", order.reference && order.id],
      ["Customer", order.customer],
      ["Phone", order.phone],
      ["Notes", delivery.notes],
    ])));
}

/** Each has a pin on the map, and one click settles the order. A bare street is not remembered as a house. */
function candidateList(id, candidates, attempt) {
  const settle = (match) => attempt(() => {
    const order = live.orders.get(id);
    return placeStop(order, { lat: match.lat, lon: match.lon }, hasNumbersOf(match, order[stopToPlace(order)].address));
  });
  const pins = candidates.map(({ lat, lon }, index) => ({ at: { x: lon, y: lat }, label: `${index + 1}` }));
  picture.map.mark(pins);
  picture.map.include(pins.map((pin) => pin.at));
  return h("div.candidates", { role: "group", "aria-label": "Which is it?" }, h("h3", {}, "Which is it?"),
    candidates.map((match, index) => h("button", { onclick: settle(match) }, h("b", {}, index + 1), match.address)));
}

/** What the actions depend on. They are rebuilt only when it changes, so that a menu stays open meanwhile. */
function possible({ id, reference = id, stale, status, pinned_to: pinned = "", delivery }) {
  const couriers = live.depot.couriers.filter((courier) => ["on", "early"].includes(courier.duty) || courier.id === pinned);
  const aboard = status === "picked_up" || status === "returning";
  return { id, reference, stale, aboard, pinned, lost: status === "needs_location", located: Boolean(delivery.at), couriers: couriers.map((each) => [each.id, each.name]) };
}

function actions({ id, reference, stale, aboard, pinned, lost, located, couriers }, attempt) {
  const path = pathOf("orders", id);
  const pin = attempt(async (event) => {
    const vehicle = event.target.elements.courier.value || null;
    confirmed(await act("PATCH", path, { pinned_to: vehicle }), vehicle ? `Pinned to ${nameOf(vehicle)}.` : "Any courier may take it.");
  });
  const cancel = attempt(async () => {
    const question = `Cancel ${reference}?${aboard ? " Its goods will go back to the depot." : ""}`;
    if (confirm(question)) confirmed(await act("DELETE", path), `${orderName(reference)} is cancelled.`);
  });
  const send = attempt(async () => {
    const changes = { pickup: { latest: null }, delivery: { earliest: null, latest: now() + live.depot.promise_s } };
    confirmed(await act("PATCH", path, changes), `${orderName(reference)} has a new window.`);
  });
  const place = () => openPinForm(live.orders.get(id), () => openOrder(id));
  return h("div.stack", {},
    stale && h("button.primary", { onclick: send, "data-key": "send" }, "Send it now"),
    !aboard && h("form.inline", { onsubmit: pin },
      choice("Pin to a courier", { name: "courier" }, [["", "Any courier"], ...couriers], pinned), h("button", { "data-key": "pin" }, "Apply")),
    pair(
      h(lost ? "button.primary" : "button", { onclick: place, "data-key": "place" }, located && !lost ? "Move the pin" : "Place a pin"),
      h("button.danger", { onclick: cancel, "data-key": "cancel" }, "Cancel order")));
}

export function openOrder(id) {
  const [errors, attempt] = attempts(), about = h("div"), candidates = h("div"), controls = h("div"), link = h("div.stack");
  fill(link, h("button", { onclick: attempt(async () => {
    fill(link, linkCard((await act("POST", `${pathOf("orders", id)}/link`)).body, "Customer’s link")).querySelector("button").focus();
  }) }, "Show the customer’s link"));

  function draw() {
    const order = live.orders.get(id);
    reconcile(about, [order ?? null], facts);
    const unsure = order && isOpen(order) && order.candidates;
    if (!unsure && candidates.hasChildNodes()) picture.map.mark([]);
    reconcile(candidates, unsure ? [unsure] : [], (matches) => candidateList(id, matches, attempt));
    reconcile(controls, order && isOpen(order) ? [possible(order)] : [], (state) => actions(state, attempt));
  }

  openPanel(orderName(spoken(live.orders.get(id) ?? { id })), () => [about, candidates, errors, controls, link], { chosen: { order: id }, draw });
  picture.map.include([live.orders.get(id)?.delivery.at]);
}
