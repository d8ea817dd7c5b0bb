// What a dispatcher can do to an order, for the kitchen and the courier too.

import { fill, h, orderName, spoken } from "../common/dom.js";
import { printSlip } from "../common/goods.js";
import { now } from "../common/time.js";
import { pathOf } from "./api.js";
import { cashForm } from "./cash.js";
import { openEditForm } from "./edit-form.js";
import { confirmed } from "./feedback.js";
import { field, pair, valuesOf } from "./fields.js";
import { act, isOpen, live } from "./live.js";
import { openPinForm } from "./place-forms.js";
import { tapsOf } from "./words.js";

/** What the actions depend on. They are rebuilt only when it changes, so that a form in them stays as it is typed. */
export function possible(order) {
  const { id, status, stale, collect, last_tap: lastTap } = order,
    isAboard = status === "picked_up" || status === "returning";
  const [hasCourier, isReady, isLocated, hasLeft] = [
    order.vehicle,
    order.ready_at,
    order.delivery.at,
    order.picked_up_at,
  ].map(Boolean);
  return {
    id,
    name: spoken(order),
    status,
    stale,
    collect,
    lastTap,
    isOpen: isOpen(order),
    isAboard,
    hasCourier,
    isReady,
    isLocated,
    hasLeft,
  };
}

function courierActions({ id, status, isAboard, hasCourier, lastTap }, attempt, button) {
  if (!hasCourier) return [];
  async function report(what, text) {
    const path = `${pathOf("vehicles", live.orders.get(id).vehicle)}/reports`;
    confirmed(await act("POST", path, { order: id, ...what }), text);
  }
  const why = h("div");
  function askWhy() {
    const onsubmit = attempt((event) =>
      // biome-ignore lint/suspicious/noThenProperty: the API's field, which is never a function
      report({ outcome: "failed", then: event.submitter.value, ...valuesOf(event.target) }, "The failure is noted."),
    );
    fill(
      why,
      h(
        "form.stack",
        { onsubmit },
        field("What went wrong?", "note", { placeholder: "nobody home" }),
        pair(h("button", { value: "retry" }, "Try again later"), h("button", { value: "return" }, "Bring it back")),
      ),
    );
    why.querySelector("input").focus();
  }
  const tap = (text, outcome) => button(text, () => report({ outcome }, `Noted: ${text.toLowerCase()}.`));
  const buttons = [
    status === "assigned" && tap("Picked up", "picked_up"),
    (status === "assigned" || isAboard) && tap(status === "returning" ? "Handed back" : "Delivered", "delivered"),
    status === "picked_up" && button("Could not deliver", askWhy),
    lastTap &&
      button(`Undo: ${tapsOf(status)[lastTap]}`, () => report({ outcome: lastTap, undo: true }, "That is taken back.")),
  ].filter(Boolean);
  return buttons.length
    ? [
        h(
          "div.group",
          { role: "group", "aria-label": "For the courier" },
          h("small.muted", {}, "For the courier"),
          h("div.actions", {}, buttons),
        ),
        why,
      ]
    : [];
}

/** `reopen` brings the order's panel back after a form. */
export function orderActions(state, attempt, reopen) {
  const { id, name, status, stale, isAboard, isReady, isLocated } = state,
    path = pathOf("orders", id),
    isLost = status === "needs_location";
  const button = (text, action, tone = "") => h(`button.${tone}`, { onclick: attempt(action), "data-key": text }, text);
  const slip = button("Print slip", () => printSlip(live.orders.get(id), live.depot));
  if (!state.isOpen) {
    return h(
      "div.stack",
      {},
      courierActions(state, attempt, button),
      status === "delivered" && cashForm(state, attempt, act),
      h("div.actions", {}, slip),
    );
  }
  async function cancel() {
    const question = `Cancel ${name}?${isAboard ? " Its goods will go back to the depot." : ""}`;
    if (confirm(question)) confirmed(await act("DELETE", path), `${orderName(name)} is cancelled.`);
  }
  async function send() {
    const changes = { pickup: { latest: null }, delivery: { earliest: null, latest: now() + live.depot.promise_s } };
    confirmed(await act("PATCH", path, changes), `${orderName(name)} has a new window.`);
  }
  const ready = async () =>
    confirmed(
      await act(isReady ? "DELETE" : "PUT", `${path}/ready`),
      `${orderName(name)} is ${isReady ? "not " : ""}ready.`,
    );
  const delay = async () =>
    confirmed(await act("POST", `${path}/delay`, { seconds: 600 }), `${orderName(name)} will be ready 10 min later.`);
  return h(
    "div.stack",
    {},
    stale && button("Send it now", send, "primary"),
    h(
      "div.actions",
      {},
      button("Edit", () => openEditForm(id, reopen)),
      button(
        isLocated && !isLost ? "Move the pin" : "Place a pin",
        () => openPinForm(live.orders.get(id), reopen),
        isLost ? "primary" : "",
      ),
      button("Cancel order", cancel, "danger"),
    ),
    h(
      "div.group",
      { role: "group", "aria-label": "For the kitchen" },
      h("small.muted", {}, "For the kitchen"),
      h(
        "div.actions",
        {},
        !state.hasLeft && [button(isReady ? "Not ready" : "Ready", ready), button("+10 min", delay)],
        slip,
      ),
    ),
    courierActions(state, attempt, button),
  );
}
