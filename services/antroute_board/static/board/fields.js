// The parts of forms.

import { h } from "../common/dom.js";

export const field = (label, name, attributes = {}, hint) =>
  h("label.field", {}, label, h("input", { name, autocomplete: "off", ...attributes }), hint && h("small", {}, hint));

export const choice = (label, attributes, options, selected) =>
  h(
    "label.field",
    {},
    label,
    h(
      "select",
      attributes,
      options.map(([value, text]) => h("option", { value, selected: value === selected }, text)),
    ),
  );

export const tick = (label, name, checked = false) =>
  h("label.tick", {}, h("input", { type: "checkbox", name, checked }), label);

export const pair = (...children) => h("div.pair", {}, children);

/** A form's values by name. Those left blank are absent. */
export const valuesOf = (form) =>
  Object.fromEntries(
    [...new FormData(form)].map(([name, value]) => [name, value.trim?.() ?? value]).filter(([, value]) => value),
  );

export const numberOf = (text, times = 1) => (text === undefined ? undefined : Number(text) * times);
export const listOf = (text) =>
  text
    ?.split(",")
    .map((word) => word.trim())
    .filter(Boolean);

/** As text, so that it stays exact. Either mark is the decimal one, and a currency's sign is ignored. */
export function amountOf(text) {
  const amount = text
    ?.replace(/[\s\p{Sc}]/gu, "")
    .replace(/[.,][-–—]+$/, "")
    .replace(",", ".");
  if (amount !== undefined && !/^\d+(\.\d{1,3})?$/.test(amount))
    throw new Error(`“${text}” is not an amount. Write it like 23.50.`);
  if (/^[1-9]\d{0,2}\.\d{3}$/.test(amount) && text.includes(","))
    throw new Error(`Write “${text}” with no separator of thousands, or with a point before its decimals.`);
  return amount;
}

/** Fill in the inputs that have these names. */
export function putValues(form, values) {
  for (const input of form.elements) {
    if (!Object.hasOwn(values, input.name)) continue;
    if (input.type === "checkbox") input.checked = Boolean(values[input.name]);
    else input.value = values[input.name] ?? "";
  }
}
