// A message that could not be used, or could not be sent.

import { fill, h, sentence } from "../common/dom.js";
import { ask, get, pathOf } from "./api.js";
import { attempts, toast } from "./feedback.js";
import { live } from "./live.js";
import { closePanel, openPanel } from "./panel.js";

export function openSetAside(id) {
  const [errors, attempt] = attempts(),
    body = h("div"),
    { reason } = live.health.set_aside.find((letter) => letter.id === id);
  const dismiss = attempt(async () => {
    await ask("DELETE", pathOf("set-aside", id));
    toast("The message is dismissed.");
    closePanel();
  });
  openPanel("Set aside", () => [
    h("p.note.warn", {}, `${sentence(reason)}.`),
    body,
    errors,
    h("div.actions", {}, h("button", { onclick: dismiss }, "Dismiss")),
  ]);
  get("/v1/set-aside").then(
    (letters) => {
      const text = letters.find((letter) => letter.id === id)?.body;
      fill(body, text && [h("h3", {}, "The message"), h("pre.note", {}, text)]);
    },
    () => {},
  );
}
