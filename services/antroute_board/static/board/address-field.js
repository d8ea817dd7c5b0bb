// An address, searched as it is typed. What is found goes into the place field that follows it.

import { fill, h } from "../common/dom.js";
import { call } from "../common/http.js";
import { field } from "./fields.js";
import { live } from "./live.js";
import { putPoint } from "./place-field.js";

const PAUSE_MS = 120;
const numbersIn = (text) =>
  (text.toLowerCase().match(/\d+(?:\/\d+)*(?: ?\p{L}(?!\p{L}))?/gu) ?? []).map((number) => number.replace(" ", ""));
const wordsIn = (text) =>
  text
    .toLowerCase()
    .normalize("NFD")
    .replace(/\p{M}/gu, "")
    .match(/\p{L}{2,}/gu) ?? [];

/** Whether a match has all that was typed. A word may be misspelt or cut short, so its first letter stands for it. */
function covers(match, typed) {
  const words = wordsIn(match.address),
    initials = words.map((word) => word[0]);
  const hasWord = (word) =>
    words.some((other) => other.includes(word) && !other.startsWith(word)) ||
    (initials.includes(word[0]) && initials.splice(initials.indexOf(word[0]), 1));
  const hasNumber = (number) => numbersIn(match.address).some((other) => other.startsWith(number));
  return numbersIn(typed).every(hasNumber) && wordsIn(typed).every(hasWord);
}

/** Whether a match is the typed house, and not just the street of a number that the map lacks. */
export const hasNumbersOf = (match, typed) =>
  numbersIn(typed).every((number) => numbersIn(match.address).includes(number));

/** `place` is the place field. Its input gains `data-found`, the coordinates that a search put there. The form hears `chosen`. */
export function addressField(label, name, place) {
  if (!live.depot.searches || live.depot.surface !== "map") return field(label, name);
  const list = h("ul.suggestions.card", {
    id: `${name}-suggestions`,
    role: "listbox",
    "aria-label": "Suggestions",
    hidden: true,
  });
  const combobox = {
    role: "combobox",
    "aria-autocomplete": "list",
    "aria-controls": list.id,
    "aria-expanded": "false",
    placeholder: "Street and number",
  };
  const element = field(label, name, combobox),
    input = element.querySelector("input"),
    located = place.querySelector("input");
  const note = h("small.muted", { role: "status" });
  let matches = [],
    active = -1,
    timer,
    before = "", // a clicked pin stays while this is only added to
    edits = 0;

  function show(found, chosen = -1) {
    [matches, active] = [found, chosen];
    fill(
      list,
      matches.map((match, index) =>
        h(
          "li",
          {
            id: `${list.id}-${index}`,
            role: "option",
            "aria-selected": `${index === active}`,
            onmousedown: (event) => event.preventDefault(),
            onclick: () => choose(match),
          },
          h("span", {}, match.address),
          match.sure && h("span.tag.good", {}, "Found"),
        ),
      ),
    );
    list.hidden = !matches.length || document.activeElement !== input;
    input.setAttribute("aria-expanded", !list.hidden);
    input.setAttribute("aria-activedescendant", active < 0 ? "" : `${list.id}-${active}`);
  }

  function locate(match) {
    putPoint(located, match && { x: match.lon, y: match.lat });
    located.dataset.found = located.value;
  }

  /** What was typed stays if the match lacks any of it, such as a flat, so that the courier still has that. */
  function choose(match) {
    edits++;
    const isWhole = covers(match, input.value);
    if (isWhole) input.value = match.address;
    note.textContent = isWhole ? "" : `The pin is at ${match.address}. Click the map to correct it.`;
    locate(match);
    show([]);
    input.form.dispatchEvent(new Event("chosen"));
  }

  async function search(asked) {
    const text = input.value.trim();
    const found =
      text.length < 2
        ? []
        : await call("GET", `/v1/addresses?q=${encodeURIComponent(text)}`).then(
            ({ body }) => body,
            () => null,
          );
    if (asked !== edits || !input.isConnected) return;
    note.textContent = !found
      ? "The search does not answer."
      : !found.length && text.length > 3
        ? "Nothing like it is on the map."
        : "";
    if (found?.[0]?.sure && ["", located.defaultValue].includes(located.value)) {
      locate(found[0]);
      input.form.dispatchEvent(new Event("chosen"));
    }
    show(found ?? []);
  }

  input.oninput = () => {
    const isClicked = ![located.dataset.found, located.defaultValue].includes(located.value);
    const isStale = isClicked ? !input.value.startsWith(before) : located.value === located.dataset.found;
    if (located.value && isStale) locate();
    clearTimeout(timer);
    timer = setTimeout(search, PAUSE_MS, ++edits);
  };
  input.onfocus = () => {
    before = input.value.trim();
    located.onfocus();
  };
  input.onblur = () => show([]);
  input.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (list.hidden) return;
    if (step) show(matches, Math.max(-1, Math.min(matches.length - 1, active + step)));
    else if (event.key === "Enter" && active >= 0) choose(matches[active]);
    else if (event.key === "Escape") show([]);
    else return event.key === "Enter" ? show([]) : undefined;
    event.preventDefault();
    event.stopPropagation();
  };
  return h("div.address", {}, element, list, note);
}
