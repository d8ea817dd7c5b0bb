// A week's hours, typed a day at a time as "11-14, 17:30-22".

import { h } from "../common/dom.js";

export const DAYS = {
  mon: "Monday",
  tue: "Tuesday",
  wed: "Wednesday",
  thu: "Thursday",
  fri: "Friday",
  sat: "Saturday",
  sun: "Sunday",
};
const TIME = String.raw`([01]?\d|2[0-4])(?:[:.h]?([0-5]\d))?\s*([ap]m)?`;
const RANGE = new RegExp(String.raw`^${TIME}\s*(?:[-–—]|to)\s*${TIME}$`, "i");

function clockOf(hours, minutes = "00", half = "") {
  const hour = half ? (hours % 12) + (half.toLowerCase() === "pm" ? 12 : 0) : hours % 24;
  return `${String(hour).padStart(2, "0")}:${minutes}`;
}

/** In "5-10pm", the start is in the end's half of the day if that puts it first. Null if the text is not hours. */
function rangesIn(text) {
  const matches = text
    .split(/[,;]/)
    .map((part) => part.trim())
    .filter((part) => !/^(closed|off|[-–—])?$/i.test(part))
    .map((part) => part.match(RANGE));
  if (matches.includes(null)) return null;
  return matches.map(([, hours, minutes, half, ...last]) => {
    const end = clockOf(...last),
      alike = clockOf(hours, minutes, half ?? last[2]);
    return { start: alike < end ? alike : clockOf(hours, minutes, half), end };
  });
}

const written = (ranges) => ranges.map(({ start, end }) => `${start}–${end}`).join(", ");

/** An input for each day. `whose` completes their labels. */
export function weekFields(hours, whose, attributes = {}) {
  return Object.entries(DAYS).map(([day, name]) => {
    const value = written(hours.filter((each) => each.day === day));
    const input = h("input", {
      value,
      "data-day": day,
      "aria-label": `${whose}, ${name}`,
      autocomplete: "off",
      ...attributes,
    });
    input.oninput = () =>
      input.setCustomValidity(rangesIn(input.value) ? "" : "Write the hours like 17-22, or 11:30-14, 17-22");
    input.onchange = () => {
      if (rangesIn(input.value)) input.value = written(rangesIn(input.value));
    };
    return h("label.field", {}, h("span", { "aria-hidden": "true" }, name.slice(0, 3)), input);
  });
}

export const hoursIn = (element) =>
  [...element.querySelectorAll("[data-day]")].flatMap((input) =>
    (rangesIn(input.value) ?? []).map((range) => ({ day: input.dataset.day, ...range })),
  );

/** It repeats the first day that has hours on the days after it. */
export function repeatButton(find) {
  function onclick() {
    const inputs = [...find().querySelectorAll("[data-day]")],
      first = inputs.findIndex((input) => input.value.trim());
    for (const input of first < 0 ? [] : inputs.slice(first + 1)) {
      input.value ||= inputs[first].value;
      input.dispatchEvent(new Event("input", { bubbles: true }));
    }
  }
  return h(
    "button.quiet",
    { type: "button", onclick, title: "Fill the empty days after the first with its hours" },
    "Repeat",
  );
}
