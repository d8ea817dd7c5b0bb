// How the board names the state of an order or a courier.

import { count, h, sentence } from "../common/dom.js";
import { now, span, time } from "../common/time.js";

/** In order of urgency: the label, the tone, and the sign on the map. */
export const CONCERNS = {
  late: ["Late", "bad", "!"],
  unserved: ["Unserved", "bad", "×"],
  needs_location: ["No location", "warn", "?"],
  at_risk: ["At risk", "warn", "~"],
  returning: ["Going back", "warn", "↩"],
};

export function statusText({ status, late_s: lateS }) {
  if (status === "delivered" && lateS > 1) return `Delivered ${span(lateS)} late`;
  return { assigned: "To collect", picked_up: "On its way", returning: "Going back" }[status] ?? sentence(status.replace("_", " "));
}

export const concernTag = (concern) => concern && h(`span.tag.${CONCERNS[concern][1]}`, {}, CONCERNS[concern][0]);

export function dutyText({ duty, shift, stops, fault, silent_since: silentSince, back_at: backAt }) {
  if (duty === "broken_down") return "Broken down";
  if (fault) return `No route: ${fault}`;
  if (silentSince) return `Silent since ${time(silentSince)}`;
  const orders = stops.filter((stop) => stop.kind === "delivery").length;
  if (duty === "off") return orders ? `Off shift after ${count(orders, "order")}` : backAt ? `Off until ${time(backAt)}` : "Off shift";
  if (stops[0]?.kind === "break" && stops[0].start <= now()) return `On a break until ${time(stops[0].finish)}`;
  if (orders) return `${count(orders, "order")}, free at ${time(stops.findLast((stop) => stop.order).finish)}`;
  if (duty === "early") return `Starts at ${time(shift.earliest)}`;
  return stops.length ? { depot: "Driving back", move: "Moving", break: `Free until a break at ${time(stops[0].start)}` }[stops[0].kind] : "Free";
}
