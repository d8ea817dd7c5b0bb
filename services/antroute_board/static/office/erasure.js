// Erasing a customer's details on request.

import { ask } from "../board/api.js";
import { attempts, confirmed } from "../board/feedback.js";
import { field, pair, valuesOf } from "../board/fields.js";
import { count, h } from "../common/dom.js";
import { section } from "./page.js";

export function erasureSection() {
  const [errors, attempt] = attempts();
  const onsubmit = attempt(async ({ target }) => {
    const who = valuesOf(target),
      { orders, was_remembered: wasRemembered } = (await ask("POST", "/v1/erasures?dry_run=true", who)).body;
    if (!orders.length && !wasRemembered) throw new Error("The depot has nothing under that.");
    const what = [
      orders.length && `the details of ${count(orders.length, "order")}`,
      wasRemembered && "what their number recalls",
    ]
      .filter(Boolean)
      .join(", and ");
    if (!confirm(`Erase ${what}? It cannot be undone.`)) return;
    confirmed(await ask("POST", "/v1/erasures", who), `Erased ${what}.`);
    target.reset();
  });
  return section(
    "Erase a customer",
    h(
      "p.muted",
      {},
      "Their name, number, address, notes, items and proofs go. Times and cash stay for the books. Backups and exports are not changed.",
    ),
    h(
      "form.stack",
      { onsubmit },
      pair(
        field("Their phone", "phone", { type: "tel" }),
        field("Or their e-mail", "email"),
        field("Or an order’s id", "order"),
      ),
      errors,
      h("div.actions", {}, h("button.danger", {}, "Find and erase")),
    ),
  );
}
