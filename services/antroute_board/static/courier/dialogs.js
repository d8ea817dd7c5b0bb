// Questions that a tap needs answered first.

import { h } from "../common/dom.js";
import { t } from "../common/text.js";

export const DOUBLE_TAP_MS = 500;

/** Resolves to the value of the button that was pressed, which is empty if the courier backs out. */
export function ask(title, ...content) {
  const form = h(
    "form.stack",
    { method: "dialog" },
    h("h2", {}, title),
    content,
    h("button.quiet", { value: "", formnovalidate: true }, t("Cancel")),
  );
  const dialog = h("dialog.card", { "aria-label": title }, form);
  // Its buttons appear under the finger that opened it, so a second press at once is a slip.
  const openedAt = performance.now();
  form.onsubmit = (event) => {
    if (performance.now() - openedAt < DOUBLE_TAP_MS) event.preventDefault();
  };
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue);
    };
  });
}

/** The note is for the dispatcher, and stays in English. */
export async function askWhy() {
  const causes = [
    ["nobody home", t("Nobody home")],
    ["address not found", t("Address not found")],
    ["the customer refused it", t("The customer refused it")],
    ["", t("Something else")],
  ];
  const choices = h(
    "div",
    {},
    causes.map(([value, text], index) =>
      h("label.check", {}, h("input", { type: "radio", name: "note", value, checked: index === 0 }), text),
    ),
  );
  const next = await ask(
    t("What went wrong?"),
    choices,
    h("button", { value: "retry" }, t("Try again later")),
    h("button", { value: "return" }, t("Take it back to the depot")),
  );
  // biome-ignore lint/suspicious/noThenProperty: the API's field, which is never a function
  return next && { then: next, note: choices.querySelector(":checked").value || undefined };
}
