// An order's fields, for a new order and for one that is being edited.

import { h } from "../common/dom.js";
import { clock, dayOf, instantAt, nextAt, now } from "../common/time.js";
import { addressField } from "./address-field.js";
import { seconds } from "./api.js";
import { amountOf, field, listOf, numberOf, pair } from "./fields.js";
import { live } from "./live.js";
import { placeField, placeText, pointOf } from "./place-field.js";

const RECENT_S = 3 * 3600; // a time this far back means today, and an earlier one means tomorrow
const SLOT_S = 900;
const LONGEST_WINDOW_S = 12 * 3600;
// A bare number before a unit, or with decimals, belongs to the name: "0.5 l water".
const ITEMS = [
  /^(?<quantity>\d+(?:[.,]\d+)?)\s*(?:[xX]\s+|(?<=\d)x(?=\p{L})|[×*]\s*)(?<name>.+)$/u,
  /^(?<name>.+?)\s+[x×*]\s?(?<quantity>\d+)$/i,
  /^(?<quantity>\d+)\s+(?!(?:[mcd]?l|k?g|cm|oz|lb|inch|piece|pcs?|pack)\s)(?<name>.+)$/i,
];
const NO_POINT = { lat: null, lon: null, x: null, y: null };

function itemsIn(text = "") {
  return text
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean)
    .map((line) => {
      const { quantity = "1", name = line } = ITEMS.map((form) => line.match(form)).find(Boolean)?.groups ?? {};
      return { name, quantity: Number(quantity.replace(",", ".")) };
    });
}

/** A start alone, or an end alone on a later day, means the quarter of an hour next to it. */
function windowIn({ day, from, by }) {
  if (day && !from && !by) {
    if (day !== dayOf(now())) throw new Error("Give a time on that day.");
    return {};
  }
  const first = (text) => text && (day ? instantAt(day, text) : nextAt(text, now() - RECENT_S));
  if ((from || by) && first(from || by) < now() - RECENT_S - 60 && !(from && by && nextAt(by, first(from)) > now())) {
    throw new Error("That time has passed. Check the day.");
  }
  if (!from) return { earliest: day > dayOf(now()) ? first(by) - SLOT_S : undefined, latest: first(by) };
  const earliest = first(from),
    latest = by ? nextAt(by, earliest) : earliest + SLOT_S;
  if (by < from && latest - earliest > LONGEST_WINDOW_S) throw new Error(`“Deliver by” is before ${from}.`);
  return { earliest, latest };
}

/** On the day that puts it nearest to the delivery. */
function readyIn(values) {
  const time = values.from ?? values.by,
    due = !time ? 0 : values.day ? instantAt(values.day, time) : nextAt(time, now() - RECENT_S);
  return values.ready && nextAt(values.ready, Math.max(now(), due) - LONGEST_WINDOW_S);
}

/** Each part of an order: the form's values that it is made from, and how. */
const PARTS = [
  [["reference"], ({ reference }) => ({ reference })],
  [["phone"], ({ phone }) => ({ phone })],
  [["customer"], ({ customer }) => ({ customer })],
  [["email"], ({ email }) => ({ email })],
  [["items"], ({ items }) => ({ items: itemsIn(items) })],
  [["collect"], ({ collect }) => ({ collect: amountOf(collect) })],
  [["load"], ({ load }) => ({ load: listOf(load)?.map(Number) })],
  [["priority"], ({ priority }) => ({ priority: numberOf(priority) })],
  [["skills"], ({ skills }) => ({ skills: listOf(skills) })],
  [["notes"], ({ notes }) => ({ delivery: { notes } })],
  [["service"], ({ service }) => ({ delivery: { service_s: numberOf(service, 60) } })],
  [["address", "place"], ({ address, place }) => ({ delivery: { address, ...NO_POINT, ...pointOf(place) } })],
  [["day", "from", "by"], (values) => ({ delivery: { earliest: null, latest: null, ...windowIn(values) } })],
  [["kitchen"], ({ kitchen }) => ({ pickup: { notes: kitchen } })],
  [["ready"], (values) => ({ pickup: { earliest: readyIn(values) } })],
  [["origin", "pickup"], ({ origin, pickup }) => ({ pickup: { address: origin, ...NO_POINT, ...pointOf(pickup) } })],
];

function joined(parts, empty) {
  const order = {};
  for (const [name, value] of parts.flatMap(Object.entries)) {
    if (name === "pickup" || name === "delivery") order[name] = { ...order[name], ...joined([value], empty) };
    else order[name] = value ?? empty;
  }
  return order;
}

function checked(values) {
  if (!values.place && !values.address) throw new Error("Give the delivery a location or an address.");
  return values;
}

export const orderIn = (values) => ({
  id: values.order,
  ...joined(
    PARTS.map(([, read]) => read(checked(values))),
    undefined,
  ),
});

/** Only what was edited, so that what the form cannot show, or somebody else has changed meanwhile, stays. */
export function patchIn(typed, before, order) {
  const isEdited = (names) => names.some((name) => typed[name] !== before[name]);
  // The day was filled in by the form. With a time that it has long passed, the next such time is meant.
  const time = typed.from ?? typed.by;
  const isDayPast =
    typed.day &&
    time &&
    !isEdited(["day"]) &&
    time !== (before.from ?? before.by) &&
    instantAt(typed.day, time) < now() - RECENT_S;
  const values = checked(isDayPast ? { ...typed, day: undefined } : typed);
  const patch = joined(
    PARTS.filter(([names]) => isEdited(names)).map(([, read]) => read(values)),
    null,
  );
  if (patch.delivery?.latest === null) patch.delivery.latest = now() + live.depot.promise_s;
  // An order that is brought forward must not wait for its old ready time.
  const isBroughtForward =
    patch.delivery?.latest <
    Math.min(seconds(order.pickup.earliest), seconds(order.delivery.earliest ?? order.delivery.latest));
  if (isBroughtForward && !isEdited(["ready"])) patch.pickup = { ...patch.pickup, earliest: null };
  return patch;
}

/** The form's values for an order as the API gives it. */
export function valuesFor(order) {
  const { pickup, delivery } = order,
    [from, by, ready] = [delivery.earliest, delivery.latest, pickup.earliest].map(seconds);
  const isFromDepot = placeText(pickup) === placeText(live.depot.depot, true);
  return {
    ...order,
    order: order.id,
    items: order.items.map(({ name, quantity }) => `${quantity} × ${name}`).join("\n"),
    collect: order.collect?.toFixed(Math.round(order.collect * 1000) % 10 ? 3 : 2),
    load: [order.load].flat().join(", "),
    skills: order.skills.join(", "),
    address: delivery.address,
    place: placeText(delivery),
    notes: delivery.notes,
    service: delivery.service_s / 60,
    day: (from ?? by) && dayOf(from ?? by),
    from: from && clock(from),
    by: by && clock(by),
    ready: ready && clock(ready),
    kitchen: pickup.notes,
    origin: pickup.address,
    pickup: isFromDepot ? "" : placeText(pickup),
  };
}

/** `afterPhone` and `afterPlace` go under those fields. */
export function orderFields({ isNew, afterPhone, afterPlace }) {
  const [place, pickup] = [
    placeField("Location", "place", { pin: "Delivery" }),
    placeField("Pickup, if not at the depot", "pickup", { pin: "Pickup" }),
  ];
  const { currency } = live.depot,
    number = { type: "number", min: 0, step: "any" };
  return [
    pair(field("Phone", "phone", { type: "tel" }), field("Customer", "customer")),
    afterPhone,
    addressField("Address", "address", place),
    place,
    afterPlace,
    field("Notes for the courier", "notes"),
    h(
      "label.field",
      {},
      "Items",
      h("textarea", { name: "items", rows: 2, placeholder: "One to a line, like 2 Margherita" }),
    ),
    pair(
      field(`Cash to collect${currency ? `, ${currency}` : ""}`, "collect", {
        inputmode: "decimal",
        placeholder: "nothing",
      }),
      field("Notes for the kitchen", "kitchen"),
    ),
    h(
      "div",
      {},
      h(
        "div.when",
        {},
        field("Day", "day", { type: "date", max: "2999-12-31" }),
        field("Deliver from", "from", { type: "time" }),
        field("Deliver by", "by", { type: "time" }),
      ),
      h("small.muted", {}, "Leave them empty for as soon as possible."),
    ),
    h(
      "details",
      {},
      h("summary", {}, "E-mail, number, load and pickup"),
      h(
        "div.stack",
        {},
        field("E-mail", "email", { inputmode: "email" }),
        pair(field("Ticket number", "reference"), field("Order id", "order", { disabled: !isNew })),
        pair(field("Ready at", "ready", { type: "time" }), field("Minutes at the door", "service", number)),
        pair(
          field("Load", "load", { pattern: "[\\d., ]*", title: "Numbers, separated by commas" }),
          field("Priority", "priority", { ...number, max: 100, step: 1 }),
        ),
        field("Skills needed", "skills", {}, "Separated by commas."),
        addressField("Collect from", "origin", pickup),
        pickup,
      ),
    ),
  ];
}
