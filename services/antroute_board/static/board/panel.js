// The side panel, which takes the lists' place to show one order, one courier or a form. The map stays in reach.

import { byId, fill, focusOn, h, sentence } from "../common/dom.js";
import { setChosen, watch } from "./live.js";
import { picture } from "./picture.js";

const TOAST_MS = 6000;
let redraw, opener, scrolled, toastTimer;

function leave() {
  [redraw, picture.onPoint] = [null, null];
  picture.map.mark([]);
  byId("map").classList.remove("picking");
}

/** `build` returns the content. If given, `draw` runs now and whenever the depot changes. */
export function openPanel(title, build, { chosen = {}, draw } = {}) {
  if (byId("panel").hidden) [opener, scrolled] = [document.activeElement, byId("scroller").scrollTop];
  leave();
  const heading = h("h2", { id: "panel-title", tabindex: -1 }, title);
  const close = h("button.quiet", { onclick: closePanel, "aria-keyshortcuts": "Escape" }, "Close");
  fill(byId("panel"), h("header", {}, heading, close), h("div.stack", {}, build()));
  [byId("lists").hidden, byId("panel").hidden, redraw] = [true, false, draw];
  setChosen(chosen);
  (byId("panel").querySelector("form input") ?? heading).focus();
}

export function closePanel() {
  if (byId("panel").hidden) return;
  leave();
  fill(byId("panel"));
  [byId("lists").hidden, byId("panel").hidden] = [false, true];
  setChosen({});
  byId("scroller").scrollTop = scrolled;
  if (opener.isConnected && opener !== document.body) opener.focus({ preventScroll: true });
  else focusOn(opener.dataset.key ?? "") ?? byId("show-orders").focus();
}

export function toast(text) {
  byId("toast").textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").textContent = ""), TOAST_MS);
}

/** Say that something was done, or that it is only stored. */
export const confirmed = ({ status }, text) => toast(status === 202 ? "Stored. The scheduler has yet to apply it." : text);

/** A place for errors, and a wrapper that runs one action at a time and puts its error there. */
export function attempts() {
  const errors = h("p.note.bad", { role: "alert" });
  let busy = false;
  const attempt = (action) => async (event) => {
    event?.preventDefault();
    if (busy) return;
    [busy, errors.textContent] = [true, ""];
    try {
      await action(event);
    } catch (trouble) {
      errors.textContent = sentence(trouble.message);
      errors.scrollIntoView({ block: "nearest" });
    }
    busy = false;
  };
  return [errors, attempt];
}

watch("depot", () => redraw?.());
