// Saying what became of an action.

import { byId, h, sentence } from "../common/dom.js";

const TOAST_MS = 6000;
let toastTimer;

export function toast(text) {
  byId("toast").textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => byId("toast").replaceChildren(), TOAST_MS);
}

/** Say that something was done, or that it is only stored. */
export const confirmed = ({ status }, text) =>
  toast(status === 202 ? "Stored. The scheduler has yet to apply it." : text);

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
