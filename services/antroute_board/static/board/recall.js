// A phone number that is known fills in its customer.

import { fill, h } from "../common/dom.js";
import { get } from "./api.js";
import { putValues } from "./fields.js";
import { placeText, showPins } from "./place-field.js";

const PAUSE_MS = 200;

/** A note for under the phone field, and what to call when that is typed in. */
export function recall(onFilled) {
  const note = h("div", { role: "status" });
  let timer,
    filled = {};

  function put(form, values) {
    filled = values;
    putValues(form, values);
    showPins(form);
    onFilled();
  }

  /** What an earlier number filled in goes with it, unless it has been edited. */
  function takeBack(form) {
    const untouched = Object.keys(filled).filter((name) => form.elements[name].value === (filled[name] ?? ""));
    if (untouched.length) put(form, Object.fromEntries(untouched.map((name) => [name, ""])));
    filled = {};
  }

  async function look(input) {
    const { form, value } = input;
    const [known] = await get(`/v1/customers?phone=${encodeURIComponent(value)}`).catch(() => []);
    if (input.value !== value || !form.isConnected || !known) return;
    const { customer, email, delivery } = known;
    const values = { customer, email, address: delivery.address, place: placeText(delivery), notes: delivery.notes };
    function use() {
      put(form, values);
      fill(note, h("p.note.good", {}, "Filled in from this number’s last order."));
    }
    const isBlank = Object.keys(values).every((name) => !form.elements[name].value);
    if (isBlank) use();
    else
      fill(
        note,
        h(
          "button",
          { type: "button", onclick: use },
          `Use ${[customer, delivery.address].filter(Boolean).join(", ") || "its last place"}`,
        ),
      );
  }

  return [
    note,
    (input) => {
      fill(note);
      takeBack(input.form);
      clearTimeout(timer);
      timer = setTimeout(look, PAUSE_MS, input);
    },
  ];
}
