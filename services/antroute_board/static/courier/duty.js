// Going on and off duty, and taking a break.

import { h } from "../common/dom.js";
import { plural, t } from "../common/text.js";
import { span } from "../common/time.js";
import { ask } from "./dialogs.js";

const BREAKS_S = [600, 900, 1800, 3600];

/** `report` gets what to tell the depot. */
export function dutyButtons({ duty, isResting, aboard }, report) {
  async function rest() {
    const waiting =
      aboard > 0 &&
      h(
        "p.note.warn",
        {},
        plural("You carry {count} order, which will wait.", "You carry {count} orders, which will wait.", aboard),
      );
    const seconds = await ask(
      t("How long a break?"),
      waiting,
      BREAKS_S.map((value) => h("button", { value }, span(value))),
    );
    if (seconds) report({ duty: "break", duration_s: Number(seconds) });
  }
  async function leave() {
    const text = aboard ? t("You deliver what you carry, and get no new orders.") : t("You will get no new orders.");
    if (await ask(t("Go off duty?"), h("p", {}, text), h("button.primary", { value: "off" }, t("Go off duty"))))
      report({ duty: "off" });
  }
  if (duty !== "on")
    return h("button.primary.big", { onclick: () => report({ duty: "on" }), "data-key": "on" }, t("Go on duty"));
  return h(
    "div.pair",
    {},
    !isResting && h("button", { onclick: rest, "data-key": "rest" }, t("Take a break")),
    h("button", { onclick: leave, "data-key": "off" }, t("Go off duty")),
  );
}
