// Coordinates in a form, typed or clicked on the map.

import { byId } from "../common/dom.js";
import { field } from "./fields.js";
import { live } from "./live.js";
import { picture } from "./picture.js";

const NUMBER = String.raw`(-?\d+(?:\.\d+)?)`;
const PAIR = new RegExp(String.raw`^\(?${NUMBER}\s*[,;\s]\s*${NUMBER}\)?$`);

const onMap = () => live.depot.surface === "map";

export function spotIn(text) {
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

/** The API's point as a place field's text. With `isSpot`, it is one as the board draws it. */
export function placeText(point, isSpot = false) {
  const at = onMap() && !isSpot ? { x: point?.lon, y: point?.lat } : point;
  return typeof at?.x === "number" ? written(at) : "";
}

/** After a form is filled in for the dispatcher. Its places then belong to its addresses, and go if those are retyped. */
export function showPins(form) {
  const inputs = [...form.querySelectorAll("[data-pin]")];
  for (const input of inputs) {
    input.dataset.found = input.value;
    input.oninput();
  }
  picture.map.include(inputs.map((input) => spotIn(input.value)));
}

/** Put a point that was searched for into a place field's input, or with none, empty it. */
export function putPoint(input, at) {
  input.value = at ? written(at) : "";
  input.oninput();
  if (at) picture.map.show(at);
}

/** Coordinates, typed or clicked. A click on the map goes to the place field that last had the focus. */
export function placeField(label, name, { pin, required = false, at }) {
  const [shape, example] = onMap() ? ["latitude, longitude", "60.1699, 24.9384"] : ["x, y", "3.5, -2"];
  const element = field(
    label,
    name,
    { required, placeholder: shape, value: at && written(at), "data-pin": pin },
    "Click the map, or paste coordinates.",
  );
  const input = element.querySelector("input");

  function onPoint(point) {
    input.value = written(point);
    input.dispatchEvent(new Event("input", { bubbles: true }));
    const next = input.closest("details") ? undefined : input.form.elements.notes;
    (next ?? input.form.querySelector("button.primary")).focus({ preventScroll: true });
  }

  input.onfocus = () => {
    picture.onPoint = onPoint;
  };
  input.onchange = () => spotIn(input.value) && picture.map.include([spotIn(input.value)]);
  input.oninput = () => {
    input.setCustomValidity(input.value.trim() && !spotIn(input.value) ? `Write ${shape}, like ${example}` : "");
    const pins = [...input.form.querySelectorAll("[data-pin]")].map((each) => ({
      at: spotIn(each.value),
      label: each.dataset.pin,
    }));
    picture.map.mark(pins.filter((each) => each.at));
  };
  picture.onPoint ??= onPoint;
  byId("map").classList.add("picking");
  return element;
}
