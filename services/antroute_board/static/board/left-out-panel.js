// The orders that feeds have left out, and taking one all the same.

import { count, h, reconcile, sentence } from "../common/dom.js";
import { dayName, time } from "../common/time.js";
import { ask, get, seconds } from "./api.js";
import { attempts, toast } from "./feedback.js";
import { field, tick, valuesOf } from "./fields.js";
import { act } from "./live.js";
import { openPanel } from "./panel.js";

const MOST_SHOWN = 50;
const REFRESH_MS = 5000;

const urlOf = ({ feed, id }) => `/v1/left-out/${feed}/${encodeURIComponent(id)}`;

function card(order, refresh) {
  const [errors, attempt] = attempts(),
    { reference, feed, at, customer, address, reasons, day, unpaid } = order;
  const take = attempt(async () => {
    await act("POST", `${urlOf(order)}/take`, valuesOf(form));
    toast(`${reference} is taken.`);
    await refresh();
  });
  const dismiss = attempt(async () => {
    await ask("DELETE", urlOf(order));
    await refresh();
  });
  const form = h(
    "form.stack.left-out",
    { onsubmit: take, "aria-label": reference },
    h("p", {}, h("b", {}, reference), " ", h("span.muted", {}, `${feed}, ${time(seconds(at))}`)),
    (customer || address) && h("p", {}, [customer, address, day && `for ${dayName(day)}`].filter(Boolean).join(" · ")),
    h("p.note", {}, reasons.map((reason) => `${sentence(reason)}.`).join("\n")),
    !order.has_place && field("Address, to take it", "address", { required: true }),
    unpaid && tick(`Collect the unpaid ${unpaid} at the door`, "collect_unpaid"),
    errors,
    h(
      "div.actions",
      {},
      h("button", {}, "Take it anyway"),
      h("button", { type: "button", onclick: dismiss }, "Dismiss"),
    ),
  );
  return form;
}

export function openLeftOut() {
  const [errors, attempt] = attempts(),
    list = h("div.stack"),
    rest = h("p.muted"),
    search = h("input", { type: "search", placeholder: "Search", "aria-label": "Search the orders left out" });
  let orders = [];

  function draw() {
    const wanted = search.value.trim().toLowerCase();
    const found = orders.filter(({ reference, customer, address, reasons }) =>
      [reference, customer, address, ...reasons].some((text) => text?.toLowerCase().includes(wanted)),
    );
    reconcile(list, found.slice(0, MOST_SHOWN), (order) => card(order, refresh));
    const more = found.length - MOST_SHOWN;
    rest.textContent = more > 0 ? `Search to find ${count(more, "older order")}.` : found.length ? "" : "None.";
  }

  const refresh = attempt(async () => {
    orders = await get("/v1/left-out?limit=10000");
    draw();
  });
  search.oninput = draw;
  const timer = setInterval(refresh, REFRESH_MS);
  openPanel("Left out by feeds", () => [search, errors, list, rest], { onLeave: () => clearInterval(timer) });
  refresh();
}
