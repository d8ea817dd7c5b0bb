// The customer's page.

import { creditGoogle } from "../common/credit.js";
import { byId, h, orderName, reconcile } from "../common/dom.js";
import { call, repeat } from "../common/http.js";
import { now, setClock, time, windowText } from "../common/time.js";

const POLL_MS = 4000;
const HEADLINES = {
  assigned: "We are getting your order ready",
  picked_up: "Your order is on its way",
  delivered: "Your order has been delivered",
  failed: "We could not deliver your order",
  cancelled: "Your order was cancelled",
  refused: "We could not take your order",
};

function card({ order, minutes }) {
  const delivered = order.status === "delivered", ended = ["failed", "cancelled", "refused"].includes(order.status);
  const headline = order.retrying && order.status === "picked_up" ? "We missed you, and will try again" : HEADLINES[order.status];
  const steps = [["Order received", order.placed_at], ["Picked up", order.picked_up_at], ["Delivered", delivered && order.eta]];
  const asked = windowText(order);
  return h("div.card.stack", {},
    h("div", {}, h("p.muted", {}, orderName(order.id)), h("h1", {}, headline ?? "We have your order")),
    !delivered && !ended && (order.eta
      ? h("p.eta", {}, "Expected at", h("b", {}, time(order.eta)),
        h("span.muted", {}, minutes > 1 ? (minutes < 120 ? `In about ${minutes} minutes` : "") : "Any moment now"),
        asked && h("span.muted", {}, `${minutes < 120 ? " · " : ""}due ${asked}`))
      : h("p.muted", {}, `${asked && `Due ${asked}. `}A time will appear here once it has a courier.`)),
    ended ? h("p.muted", {}, "Please contact the shop if you have a question.") : h("ol.steps", {}, steps.map(([name, at]) =>
      h(at ? "li.done" : "li", {}, h("i", { "aria-hidden": "true" }, at ? "✓" : ""), name, at ? h("span.muted", {}, time(at)) : ""))));
}

repeat(async () => {
  try {
    const { order, google, time: depotTime } = (await call("GET", "state")).body;
    setClock(depotTime);
    const minutes = order.status === "delivered" ? 0 : Math.round((order.eta - now()) / 60);
    reconcile(byId("order"), [{ order, minutes }], card);
    creditGoogle(google, document.querySelector("main"));
    byId("connection").textContent = "";
  } catch (trouble) {
    if (trouble.status === 404) location.reload();
    byId("connection").textContent = "No connection, so this may be out of date.";
  }
}, POLL_MS);
