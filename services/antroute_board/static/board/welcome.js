// The three steps from an empty depot to a first order.

import { byId, h, reconcile } from "../common/dom.js";
import { openCourierForm } from "./courier-form.js";
import { live, watch } from "./live.js";
import { openOrderForm } from "./order-form.js";
import { openDepotForm } from "./place-forms.js";

const STEPS = [
  ["Place the depot", "Orders are picked up there, and couriers start there.", openDepotForm],
  ["Add a courier", "Each gets a private page for their phone.", openCourierForm],
  ["Enter a first order", "You see who would take it, and when, before you add it.", openOrderForm],
];

const steps = (current) =>
  h(
    "section.stack",
    {},
    h("h2", {}, "Set up your depot"),
    h(
      "ol",
      {},
      STEPS.map(([title, why, open], step) =>
        h(
          step < current ? "li.done" : "li",
          {},
          h("i", {}, step < current ? "✓" : step + 1),
          h(
            "div",
            {},
            h("b", {}, title),
            h("p.muted", {}, why),
            step === current && h("button.primary", { onclick: open, "data-key": "step" }, title),
          ),
        ),
      ),
    ),
  );

export function setUpWelcome() {
  watch("depot", () => {
    const { placed, couriers, orders, today } = live.depot;
    const current = [placed, couriers.length, orders.length || today.placed].findIndex((done) => !done);
    reconcile(byId("welcome"), current < 0 ? [] : [current], steps);
  });
}
