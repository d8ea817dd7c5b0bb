// A courier's colour and initials, and a stop's words: the same wherever they appear.

import { h, spoken } from "../common/dom.js";
import { span, time, windowText } from "../common/time.js";

// No red, which is kept for trouble. White text is legible on each.
const COLOURS = ["#2f6fc4", "#b85f0a", "#1f8467", "#8a56c2", "#b04a8c", "#6b7a14", "#5d7280", "#8d6548", "#0f7f9b", "#5560d6"];
const given = new Map();

/** A courier keeps its colour while others come and go. */
export function colourOf(id) {
  if (!given.has(id)) given.set(id, COLOURS[given.size % COLOURS.length]);
  return given.get(id);
}

function initials(name) {
  const number = name.match(/(\d{1,3})$/);
  if (number) return number[1];
  const [first, second] = name.split(/[\s_-]+/).filter(Boolean).map((word) => [...word]);
  return first ? first[0].toUpperCase() + (second?.[0].toUpperCase() ?? first[1] ?? "") : "?";
}

export const badge = ({ id, name }) =>
  h("span.badge", { style: { "--colour": colourOf(id) }, "aria-hidden": "true" }, initials(name));

export const byName = new Intl.Collator("en", { numeric: true }).compare;

export function stopName(stop) {
  return { pickup: `Pick up ${spoken(stop)}`, delivery: `Deliver ${spoken(stop)}`, depot: "Drive back", move: "Move", break: "Break" }[stop.kind];
}

export function stopText(stop) {
  const due = windowText(stop);
  return `${time(stop.start)} ${stopName(stop)}${due && ` (${due})`}${stop.late_s ? `, ${span(stop.late_s)} late` : ""}`;
}

/** A route in words, for those who do not read it from the map. */
export const stopList = (stops) =>
  h("ol.stops", {}, stops.map((stop) =>
    h("li", {}, h("b", {}, time(stop.start)), h("span", {}, stopName(stop)),
      stop.late_s ? h("span.tag.bad", {}, `${span(stop.late_s)} late`) : h("span.muted", {}, windowText(stop)))));
