// The side panel, which takes the lists' place to show one order, one courier or a form. The map stays in reach.

import { byId, fill, focusOn, h } from "../common/dom.js";
import { setChosen, watch } from "./live.js";
import { picture } from "./picture.js";

let redraw, left, opener, scrolled;

function leave() {
  left?.();
  [redraw, left, picture.onPoint] = [null, null, null];
  picture.map.goBack();
  picture.map.mark([]);
  byId("map").classList.remove("picking");
}

/** `build` returns the content. If given, `draw` runs now and whenever the depot changes. */
export function openPanel(title, build, { chosen = {}, draw, onLeave } = {}) {
  if (byId("panel").hidden) [opener, scrolled] = [document.activeElement, byId("scroller").scrollTop];
  leave();
  const heading = h("h2", { id: "panel-title", tabindex: -1 }, title);
  const close = h("button.quiet", { onclick: closePanel, "aria-keyshortcuts": "Escape" }, "Close");
  fill(byId("panel"), h("header", {}, heading, close), h("div.stack", {}, build()));
  [byId("lists").hidden, byId("panel").hidden, redraw, left] = [true, false, draw, onLeave];
  setChosen(chosen);
  ((!draw && byId("panel").querySelector("form input")) || heading).focus({ preventScroll: true });
  // On a phone the panel is under the map, and both should show.
  if (scrollY > 0 || heading.getBoundingClientRect().bottom > innerHeight) byId("map").scrollIntoView();
}

export function closePanel() {
  if (byId("panel").hidden) return;
  leave();
  fill(byId("panel"));
  [byId("lists").hidden, byId("panel").hidden] = [false, true];
  setChosen({});
  byId("scroller").scrollTop = scrolled;
  if (opener.isConnected && opener !== document.body) opener.focus({ preventScroll: true });
  else if (!focusOn(opener.dataset.key ?? "")) byId("show-orders").focus();
}

watch("depot", () => redraw?.());
