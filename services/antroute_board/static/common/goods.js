// What an order holds, on a screen and on its slip.

import { h, spoken } from "./dom.js";
import { money } from "./text.js";
import { clock, dayName, dayOf, windowText } from "./time.js";

export const itemList = (items) =>
  items &&
  h(
    "ul.items",
    {},
    items.map(({ name, quantity }) => h("li", {}, h("b", {}, `${quantity} ×`), h("span", {}, name))),
  );

/** The page prints only the slip, which fits a receipt printer's paper. */
export function printSlip(order, { name, currency }) {
  const { customer, phone, items, collect, pickup, delivery } = order;
  const due = delivery.earliest ?? delivery.latest;
  document.querySelector(".slip")?.remove();
  document.body.append(
    h(
      "section.slip",
      {},
      name && h("p", {}, name),
      h("h2", {}, spoken(order)),
      due && h("p", {}, `${dayName(dayOf(due))}, ${windowText(delivery, clock)}`),
      itemList(items),
      pickup.notes && h("p", {}, h("b", {}, pickup.notes)),
      h(
        "div",
        {},
        [customer, phone, delivery.address, delivery.notes].map((line) => line && h("p", {}, line)),
      ),
      h("h3", {}, collect ? `Collect ${money(collect, currency)}` : "Nothing to collect"),
    ),
  );
  document.body.classList.add("printing-slip");
  addEventListener("afterprint", () => document.body.classList.remove("printing-slip"), { once: true });
  print();
}
