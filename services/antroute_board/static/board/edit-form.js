// Editing an order.

import { h, orderName, spoken } from "../common/dom.js";
import { get, pathOf } from "./api.js";
import { attempts, confirmed } from "./feedback.js";
import { putValues, valuesOf } from "./fields.js";
import { act } from "./live.js";
import { orderFields, patchIn, valuesFor } from "./order-fields.js";
import { openPanel } from "./panel.js";
import { showPins } from "./place-field.js";

function editForm(order, done) {
  const [errors, attempt] = attempts();
  const save = attempt(async () => {
    const patch = patchIn(valuesOf(form), before, order);
    if (Object.keys(patch).length)
      confirmed(await act("PATCH", `${pathOf("orders", order.id)}?remember=false`, patch), "The order is changed.");
    done();
  });
  const form = h(
    "form.stack",
    { onsubmit: save },
    orderFields({ isNew: false }),
    h(
      "footer.stack",
      {},
      errors,
      h("div.pair", {}, h("button.primary", {}, "Save"), h("button", { type: "button", onclick: done }, "Back")),
    ),
  );
  putValues(form, valuesFor(order));
  showPins(form);
  const before = valuesOf(form);
  return form;
}

export async function openEditForm(id, done) {
  const { order } = await get(pathOf("orders", id));
  openPanel(`Edit ${orderName(spoken(order))}`, () => editForm(order, done), { chosen: { order: id } });
}
