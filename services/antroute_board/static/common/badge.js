// A courier's colour and initials. Both follow from what the depot stores, so they are the same on every page.

import { h } from "./dom.js";

// No red, which is kept for trouble. White text is legible on each.
const COLOURS = [
  "#2f6fc4",
  "#b85f0a",
  "#1f8467",
  "#8a56c2",
  "#b04a8c",
  "#6b7a14",
  "#5d7280",
  "#8d6548",
  "#0f7f9b",
  "#5560d6",
];

export const colourOf = (number) => COLOURS[number % COLOURS.length];

function initials(name) {
  const number = name.match(/(\d{1,3})$/);
  if (number) return number[1];
  const [first, second] = name
    .split(/[\s_-]+/)
    .filter(Boolean)
    .map((word) => [...word]);
  return first ? first[0].toUpperCase() + (second?.[0].toUpperCase() ?? first[1] ?? "") : "?";
}

export const badge = ({ name, number }) =>
  h("span.badge", { style: { "--colour": colourOf(number) }, "aria-hidden": "true" }, initials(name));

export const byName = new Intl.Collator("en", { numeric: true }).compare;
