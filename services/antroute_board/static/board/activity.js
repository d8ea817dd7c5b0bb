// Who did what to an order, what its customer was sent, and its proof of delivery.

import { h, reconcile } from "../common/dom.js";
import { time } from "../common/time.js";
import { get, pathOf, seconds } from "./api.js";
import { live, nameOf } from "./live.js";
import { tapsOf } from "./words.js";

const LOOK_EVERY_MS = 2000;
const ACTIONS = {
  placed: "placed",
  cancelled: "cancelled",
  ready: "ready",
  delayed: "ready later",
  stranded: "its courier broke down",
  erased: "details erased",
};
const FIELDS = {
  collect: "cash",
  pinned_to: "courier",
  reference: "ticket number",
  "delivery.address": "address",
  "delivery.notes": "notes",
  "delivery.service_s": "time at the door",
  "pickup.notes": "kitchen’s notes",
  "pickup.earliest": "ready time",
};
const STATES = { waiting: "about to be sent", sending: "being sent", sent: "sent", failed: "could not be sent" };

function fieldName(field) {
  if (/^delivery\.(earliest|latest|windows)$/.test(field)) return "time";
  if (/^delivery\.(lat|lon|x|y)$/.test(field)) return "pin";
  return FIELDS[field] ?? (field.startsWith("pickup.") ? "pickup" : field.replaceAll(/[._]/g, " "));
}

function who({ role, name }) {
  const names = {
    dispatcher: name,
    courier: `${nameOf(name)} (courier)`,
    feed: `${name} (feed)`,
    kitchen: "The kitchen",
    key: "The depot’s key",
  };
  return names[role] ?? "Another system";
}

function what({ action, undo, fields }, status) {
  if (action === "changed") return `changed ${[...new Set(fields.map(fieldName))].join(", ") || "it"}`;
  const done = tapsOf(status)[action] ?? ACTIONS[action];
  return undo ? `took back “${done}”` : done;
}

function proofCard({ id, proof }) {
  if (!proof) return h("p.note.warn", {}, "There is no proof of delivery yet.");
  const src = `${pathOf("orders", id)}/proof.jpg?at=${seconds(proof.at)}`;
  return h(
    "div.stack",
    {},
    h("h3", {}, "Proof of delivery"),
    proof.name && h("p", {}, `Taken by ${proof.name}`),
    proof.has_picture && h("a", { href: src, target: "_blank" }, h("img.proof", { src, alt: `The ${proof.kind}` })),
  );
}

function history({ actions, messages, status }) {
  const sent = messages.map(({ at, kind, channel, state }) => [
    at,
    kind === "link" ? "The link" : "“You are next”",
    `${STATES[state]} by ${channel === "sms" ? "SMS" : "e-mail"}`,
  ]);
  const lines = [...actions.map((each) => [each.at, who(each), what(each, status)]), ...sent].sort(
    ([a], [b]) => seconds(a) - seconds(b),
  );
  return h(
    "div",
    {},
    h("h3", {}, "History"),
    h(
      "ol.stops.history",
      {},
      lines.map(([at, subject, text]) =>
        h("li", {}, h("span.muted", {}, time(seconds(at))), h("span", {}, h("b", {}, subject), `: ${text}`)),
      ),
    ),
  );
}

/** It keeps itself up to date for as long as it is on the page. */
export function activityOf(id) {
  const proof = h("div"),
    lines = h("div");
  async function look() {
    const found = await get(`${pathOf("orders", id)}/activity`).catch(() => null);
    const status = live.orders.get(id)?.status,
      isOwed = live.depot.proof !== "none" && status === "delivered";
    if (found) reconcile(proof, found.proof || isOwed ? [{ id, proof: found.proof }] : [], proofCard);
    if (found) reconcile(lines, found.actions.length || found.messages.length ? [{ ...found, status }] : [], history);
    setTimeout(() => lines.isConnected && look(), LOOK_EVERY_MS);
  }
  look();
  return [proof, lines];
}
