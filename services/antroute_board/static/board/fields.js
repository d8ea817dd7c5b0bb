// The parts of forms.

import { byId, h } from "../common/dom.js";
import { live } from "./live.js";
import { picture } from "./picture.js";

const NUMBER = String.raw`(-?\d+(?:\.\d+)?)`;
const PAIR = new RegExp(String.raw`^\(?${NUMBER}\s*[,;\s]\s*${NUMBER}\)?$`);

export const field = (label, name, attributes = {}, hint) =>
  h("label.field", {}, label, h("input", { name, autocomplete: "off", ...attributes }), hint && h("small", {}, hint));

export const choice = (label, attributes, options, selected) =>
  h("label.field", {}, label,
    h("select", attributes, options.map(([value, text]) => h("option", { value, selected: value === selected }, text))));

export const pair = (...children) => h("div.pair", {}, children);

/** A form's values by name. Those left blank are absent. */
export const valuesOf = (form) =>
  Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, value.trim?.() ?? value]).filter(([, value]) => value));

export const numberOf = (text, times = 1) => (text === undefined ? undefined : Number(text) * times);
export const listOf = (text) => text?.split(",").map((word) => word.trim()).filter(Boolean);

const onMap = () => live.depot.surface === "map";

function spotIn(text) {
  const [first, second] = text.trim().match(PAIR)?.slice(1).map(Number) ?? [];
  if (first === undefined || (onMap() && (Math.abs(first) > 90 || Math.abs(second) > 180))) return undefined;
  return onMap() ? { x: second, y: first } : { x: first, y: second };
}

/** A place field's text as the API's point. */
export function pointOf(text) {
  const at = text && spotIn(text);
  return at && (onMap() ? { lat: at.y, lon: at.x } : at);
}

const written = ({ x, y }) => (onMap() ? [y, x] : [x, y]).map((number) => Number(number.toFixed(6))).join(", ");

/** Put a point that was searched for into a place field's input, or with none, empty it. */
export function putPoint(input, at) {
  input.value = at ? written(at) : "";
  input.oninput();
  if (at) picture.map.show(at);
}

/** Coordinates, typed or clicked. A click on the map goes to the place field that last had the focus. */
export function placeField(label, name, { pin, required = false, at }) {
  const [shape, example] = onMap() ? ["latitude, longitude", "60.1699, 24.9384"] : ["x, y", "3.5, -2"];
  const element = field(label, name, { required, placeholder: shape, value: at && written(at), "data-pin": pin }, "Click the map, or paste coordinates.");
  const input = element.querySelector("input");

  function onPoint(point) {
    input.value = written(point);
    input.dispatchEvent(new Event("input", { bubbles: true }));
    input.form.querySelector("button.primary").focus({ preventScroll: true });
  }

  input.onfocus = () => (picture.onPoint = onPoint);
  input.onchange = () => spotIn(input.value) && picture.map.include([spotIn(input.value)]);
  input.oninput = () => {
    input.setCustomValidity(input.value.trim() && !spotIn(input.value) ? `Write ${shape}, like ${example}` : "");
    const pins = [...input.form.querySelectorAll("[data-pin]")].map((each) => ({ at: spotIn(each.value), label: each.dataset.pin }));
    picture.map.mark(pins.filter((each) => each.at));
  };
  picture.onPoint ??= onPoint;
  byId("map").classList.add("picking");
  return element;
}
