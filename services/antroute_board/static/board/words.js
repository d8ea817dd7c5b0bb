// How the board names the state of an order or a courier.

import { count, h, sentence } from "../common/dom.js";
import { span, time } from "../common/time.js";

/** In order of urgency: the label, the tone, and the sign on the map. */
export const CONCERNS = {
  silent: ["Silent", "bad"],
  no_route: ["No route", "bad"],
  late: ["Late", "bad", "!"],
  unserved: ["Unserved", "bad", "×"],
  feed: ["Failing", "bad"],
  needs_location: ["No location", "warn", "?"],
  broken_down: ["Broken down", "warn"],
  set_aside: ["Set aside", "warn"],
  at_risk: ["At risk", "warn", "~"],
  returning: ["Going back", "warn", "↩"],
};

/** What the taps mean for an order with that status. */
export const tapsOf = (status) => ({
  picked_up: "picked up",
  delivered: ["returning", "failed", "cancelled"].includes(status) ? "handed back" : "delivered",
  failed: "could not deliver",
});

export function statusText({ status, late_s: lateS, ready_at: readyAt }) {
  if (status === "assigned" && readyAt) return "Ready to collect";
  if (status === "delivered" && lateS > 1) return `Delivered ${span(lateS)} late`;
  return (
    { assigned: "To collect", picked_up: "On its way", returning: "Going back" }[status] ??
    sentence(status.replace("_", " "))
  );
}

export const concernTag = (concern) => concern && h(`span.tag.${CONCERNS[concern][1]}`, {}, CONCERNS[concern][0]);

export function dutyText({
  duty,
  shift,
  stops,
  fault,
  silent_since: silentSince,
  back_at: backAt,
  break_until: breakUntil,
}) {
  if (duty === "broken_down") return "Broken down, and gets no work until put on duty";
  if (fault) return `No route: ${fault}`;
  if (silentSince) return `Silent since ${time(silentSince)}`;
  if (breakUntil) return `On a break until ${time(breakUntil)}`;
  const orders = stops.filter((stop) => stop.kind === "delivery").length;
  if (duty === "off")
    return orders ? `Off duty after ${count(orders, "order")}` : backAt ? `Off until ${time(backAt)}` : "Off duty";
  if (orders) return `${count(orders, "order")}, free at ${time(stops.findLast((stop) => stop.order).finish)}`;
  if (duty === "early") return `Starts at ${time(shift.earliest)}`;
  return stops.length
    ? { depot: "Driving back", move: "Moving", break: `Free until a break at ${time(stops[0].start)}` }[stops[0].kind]
    : "Free";
}
