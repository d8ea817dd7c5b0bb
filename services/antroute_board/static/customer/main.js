// The customer's page.

import { creditGoogle } from "../common/credit.js";
import { byId, h, reconcile } from "../common/dom.js";
import { call, repeat } from "../common/http.js";
import { messagesUrl, money, plural, t, useMessages } from "../common/text.js";
import { now, setClock, time, windowText } from "../common/time.js";
import { drawCourier } from "./courier-map.js";

const POLL_MS = 4000;
const ENDED = ["failed", "cancelled", "refused"];
let hasMessages = false;

function headline({ status, retrying, is_next: isNext }) {
  if (isNext) return t("You are next");
  const headlines = {
    assigned: t("We are getting your order ready"),
    picked_up: retrying ? t("We missed you, and will try again") : t("Your order is on its way"),
    delivered: t("Your order has been delivered"),
    failed: t("We could not deliver your order"),
    cancelled: t("Your order was cancelled"),
    refused: t("We could not take your order"),
  };
  return headlines[status] ?? t("We have your order");
}

function expectation(order, minutes) {
  const due = windowText(order) && t("due {window}", { window: windowText(order) });
  if (!order.eta) return h("p.muted", {}, t("A time will appear here once it has a courier."), due && ` (${due})`);
  const soon =
    minutes > 1
      ? minutes < 120 && plural("In about {count} minute", "In about {count} minutes", minutes)
      : t("Any moment now");
  return h(
    "p.eta",
    {},
    t("Expected at"),
    h("b", {}, time(order.eta)),
    order.likely && h("span.likely", {}, t("Most likely {window}", { window: windowText(order.likely) })),
    h("span.muted", {}, [soon, due].filter(Boolean).join(" · ")),
  );
}

function card({ order, name, minutes }) {
  const delivered = order.status === "delivered",
    ended = ENDED.includes(order.status),
    { collect } = order;
  const steps = [
    [t("Order received"), order.placed_at],
    [t("Picked up"), order.picked_up_at],
    [t("Delivered"), delivered && order.eta],
  ];
  const called = /^order/i.test(order.id) ? order.id : t("Order {order}", { order: order.id });
  return h(
    "div.card.stack",
    {},
    h("div", {}, h("p.muted", {}, name && `${name} · `, called), h("h1", {}, headline(order))),
    !delivered && !ended && expectation(order, minutes),
    !delivered &&
      !ended &&
      collect &&
      h("p.note", {}, t("To pay at the door: {amount}", { amount: money(collect.amount, collect.currency) })),
    ended
      ? h("p.muted", {}, t("Please contact the shop if you have a question."))
      : h(
          "ol.steps",
          {},
          steps.map(([step, at]) =>
            h(
              at ? "li.done" : "li",
              {},
              h("i", { "aria-hidden": "true" }, at ? "✓" : ""),
              step,
              at ? h("span.muted", {}, time(at)) : "",
            ),
          ),
        ),
  );
}

repeat(async () => {
  try {
    if (!hasMessages) useMessages((await call("GET", messagesUrl())).body);
    hasMessages = true;
    const { order, name, way, google, time: depotTime } = (await call("GET", "state")).body;
    setClock(depotTime);
    document.title = t("Your delivery");
    const minutes = order.status === "delivered" ? 0 : Math.round((order.eta - now()) / 60);
    reconcile(byId("order"), [{ order, name, minutes }], card);
    creditGoogle(google, document.querySelector("main"));
    byId("connection").textContent = "";
    await drawCourier(way);
  } catch (trouble) {
    if (trouble.status === 404) location.reload();
    byId("connection").textContent = t("No connection, so this may be out of date.");
  }
}, POLL_MS);
