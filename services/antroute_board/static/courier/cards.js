// The next stop, with its buttons, and the list of later ones.

import { h, spoken } from "../common/dom.js";
import { itemList } from "../common/goods.js";
import { money, plural, t } from "../common/text.js";
import { span, time, windowText } from "../common/time.js";
import { askWhy } from "./dialogs.js";
import { memory } from "./memory.js";
import { askForProof } from "./proof.js";
import { keyOf } from "./route.js";

const ticked = new Set();

const cashOf = ({ collect }) => collect && t("Collect {amount}", { amount: money(collect, memory.view.currency) });
export const ordersText = (count) => plural("{count} order", "{count} orders", count);

function placeOf({ address, at, at_depot: atDepot }) {
  return address ?? (atDepot ? t("The depot") : at ? `${at.y.toFixed(5)}, ${at.x.toFixed(5)}` : "");
}

function titleOf(visit) {
  const [{ kind, going_back: goingBack, at_depot: atDepot }] = visit,
    order = spoken(visit[0]);
  if (kind === "pickup") return t("Pick up {order}", { order: visit.length > 1 ? ordersText(visit.length) : order });
  if (kind === "delivery") return goingBack ? t("Take {order} back", { order }) : t("Deliver {order}", { order });
  if (kind === "break") return t("Break");
  return kind === "move" ? t("Go and wait") : atDepot ? t("Back to the depot") : t("Head back");
}

function pickups(visit, tap) {
  const chosen = () =>
    visit.some((stop) => ticked.has(keyOf(stop))) ? visit.filter((stop) => ticked.has(keyOf(stop))) : visit;
  const button = h("button.primary.big", {
    "data-key": "done",
    onclick() {
      const stops = chosen();
      ticked.clear();
      tap(stops, { outcome: "picked_up" });
    },
  });
  function label() {
    const counts = { some: chosen().length, all: visit.length };
    const several =
      counts.some < counts.all ? t("Picked up {some} of {all}", counts) : t("Picked up all {all}", counts);
    button.textContent = visit.length > 1 ? several : t("Picked up");
  }
  const item = (stop) =>
    h(
      "label.check",
      {},
      h("input", {
        type: "checkbox",
        "data-key": keyOf(stop),
        checked: ticked.has(keyOf(stop)),
        onchange(event) {
          ticked[event.target.checked ? "add" : "delete"](keyOf(stop));
          label();
        },
      }),
      h(
        "span",
        {},
        h("b", {}, spoken(stop)),
        stop.customer && ` · ${stop.customer}`,
        itemList(stop.items),
        stop.notes && h("small", {}, stop.notes),
        stop.collect && h("small", {}, h("b", {}, cashOf(stop))),
      ),
      stop.is_ready
        ? h("span.tag.good", {}, t("Ready"))
        : stop.earliest && h("small.muted", {}, t("ready {time}", { time: time(stop.earliest) })),
    );
  label();
  return [h("div", {}, visit.map(item)), button];
}

function buttons(visit, tap) {
  const [stop] = visit;
  const big = (text, onclick) => h("button.primary.big", { "data-key": "done", onclick }, text);
  const done = (text, outcome) => big(text, () => tap(visit, { outcome }));
  if (stop.kind === "pickup") return pickups(visit, tap);
  if (stop.kind === "break") return done(t("End the break"), "arrived");
  if (stop.kind !== "delivery") return stop.under_way && done(t("Arrived"), "arrived");
  if (stop.going_back) return done(t("Handed back"), "delivered");
  return [
    big(t("Delivered"), () => tap(visit, { outcome: "delivered" }, () => askForProof(memory.view.asks, stop))),
    h(
      "button.danger",
      { "data-key": "failed", onclick: () => tap(visit, { outcome: "failed" }, askWhy) },
      t("Could not deliver"),
    ),
  ];
}

/** `tap` gets the stops, what to report of them, and perhaps what to ask first. */
export function nextCard(visit, tap) {
  const [stop] = visit,
    handsOver = stop.kind === "delivery" && !stop.going_back;
  const digits = handsOver && stop.phone?.replace(/[^\d+]/g, "");
  const due = windowText(stop) && t("due {window}", { window: windowText(stop) });
  return h(
    "section.card.stack",
    { "aria-label": t("Next stop") },
    h(
      "div",
      {},
      h("h2", {}, titleOf(visit)),
      (stop.kind !== "break" || stop.km > 0) && h("p.place", {}, placeOf(stop)),
      stop.stranded_with && h("p", {}, t("From {name}, whose vehicle broke down", { name: stop.stranded_with })),
      handsOver && h("p.muted", {}, [stop.customer, due].filter(Boolean).join(" · ")),
    ),
    stop.going_back &&
      h(
        "p.note.warn",
        {},
        stop.going_back === "cancelled" ? t("This order was cancelled.") : t("This order could not be delivered."),
      ),
    handsOver && stop.notes && h("p.note", {}, stop.notes),
    stop.kind === "delivery" && itemList(stop.items),
    handsOver && stop.collect && h("p.note.warn.cash", {}, cashOf(stop)),
    (stop.navigate || digits) &&
      h(
        "div.pair",
        {},
        stop.navigate && h("a.button", { href: stop.navigate, target: "_blank", rel: "noreferrer" }, t("Navigate")),
        digits && h("a.button", { href: `tel:${digits}` }, t("Call")),
      ),
    buttons(visit, tap),
  );
}

export function idleCard({ duty, startsAt, nextAt }) {
  const next = startsAt && t("Your next shift starts at {time}.", { time: time(startsAt) });
  const [title, text] = {
    on: [
      t("No stops right now"),
      nextAt ? t("Your next trip may start at about {time}.", { time: time(nextAt) }) : t("New stops appear here."),
    ],
    early: [t("Your shift has not started"), next],
    off: [t("You are off duty"), next || t("You will get no new orders.")],
    broken_down: [t("Your vehicle is marked as broken down"), t("Other couriers will collect what you carry.")],
  }[duty];
  return h("section.card.idle", {}, h("h2", {}, title), h("p.muted", {}, text));
}

export const silenceCard = (answer) =>
  h(
    "div.notice.stack.warn",
    {},
    h(
      "div",
      {},
      h("h2", {}, t("Are you there?")),
      h("p", {}, t("The depot has not heard from you, and is giving new orders to others.")),
    ),
    h("button", { onclick: answer, "data-key": "here" }, t("I am here")),
  );

export const keptList = (kept) =>
  h(
    "section",
    {},
    h("h3.muted", {}, t("Keep aboard")),
    h(
      "ol",
      {},
      kept.map((goods) =>
        h(
          "li",
          {},
          h("b", {}, spoken(goods)),
          h(
            "span",
            {},
            goods.eta ? t("To deliver at {time}", { time: time(goods.eta) }) : t("Ask the depot where it goes"),
          ),
        ),
      ),
    ),
  );

export const laterList = (visits) =>
  h(
    "section",
    {},
    h("h3.muted", {}, t("After that")),
    h(
      "ol",
      {},
      visits.map(([stop, ...others]) =>
        h(
          "li",
          {},
          h("b", {}, time(stop.start)),
          h(
            "span",
            {},
            titleOf([stop, ...others]),
            stop.order && h("small.muted", {}, placeOf(stop)),
            stop.kind === "break" && h("small.muted", {}, t("Until {time}", { time: time(stop.finish) })),
          ),
          stop.late_s && h("span.tag.bad", {}, t("{span} late", { span: span(stop.late_s) })),
        ),
      ),
    ),
  );
