// Correcting what was taken at the door.

import { h } from "../common/dom.js";
import { pathOf } from "./api.js";
import { confirmed } from "./feedback.js";
import { amountOf, field, valuesOf } from "./fields.js";

/** `send` calls the API. */
export function cashForm({ id, collect }, attempt, send, label = "Cash taken") {
  const onsubmit = attempt(async (event) => {
    const changes = { collect: amountOf(valuesOf(event.target).collect) ?? null };
    confirmed(await send("PATCH", pathOf("orders", id), changes), "The cash is corrected.");
  });
  return h(
    "form.inline",
    { onsubmit },
    field(label, "collect", { inputmode: "decimal", placeholder: "nothing", value: collect?.toFixed(2) }),
    h("button", {}, "Correct"),
  );
}
