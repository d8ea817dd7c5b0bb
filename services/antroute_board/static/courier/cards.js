// The next stop, with its buttons, and the list of later ones.

import { byId, count, h, spoken } from "../common/dom.js";
import { span, time, windowText } from "../common/time.js";
import { keyOf } from "./route.js";

const ticked = new Set();

function placeOf({ address, at, at_depot: atDepot }) {
  return address ?? (atDepot ? "The depot" : at ? `${at.y.toFixed(5)}, ${at.x.toFixed(5)}` : "");
}

function titleOf(visit) {
  const [{ kind, going_back: goingBack, at_depot: atDepot }] = visit, order = spoken(visit[0]);
  if (kind === "pickup") return `Pick up ${visit.length > 1 ? count(visit.length, "order") : order}`;
  if (kind === "delivery") return goingBack ? `Take ${order} back` : `Deliver ${order}`;
  if (kind === "break") return "Take a break";
  return kind === "move" ? "Go and wait" : atDepot ? "Back to the depot" : "Head back";
}

function pickups(visit, tap) {
  const chosen = () => (visit.some((stop) => ticked.has(keyOf(stop))) ? visit.filter((stop) => ticked.has(keyOf(stop))) : visit);
  const button = h("button.primary.big", { "data-key": "done", onclick() {
    const stops = chosen();
    ticked.clear();
    tap(stops, { outcome: "picked_up" });
  } });
  function label() {
    const some = chosen().length < visit.length ? ` ${chosen().length} of` : " all";
    button.textContent = visit.length > 1 ? `Picked up${some} ${visit.length}` : "Picked up";
  }
  const item = (stop) => h("label.check", {},
    h("input", { type: "checkbox", "data-key": keyOf(stop), checked: ticked.has(keyOf(stop)), onchange(event) {
      ticked[event.target.checked ? "add" : "delete"](keyOf(stop));
      label();
    } }),
    h("span", {}, h("b", {}, spoken(stop)), stop.customer && ` · ${stop.customer}`, stop.notes && h("small", {}, stop.notes)),
    stop.earliest && h("small.muted", {}, `ready ${time(stop.earliest)}`));
  label();
  return [h("div", {}, visit.map(item)), button];
}

function askWhy(stop, tap) {
  const dialog = byId("failure");
  dialog.returnValue = "";
  dialog.onclose = () => {
    const note = dialog.querySelector("form").elements.note.value || undefined;
    if (dialog.returnValue) tap([stop], { outcome: "failed", then: dialog.returnValue, note });
  };
  dialog.showModal();
}

function buttons(visit, tap) {
  const [stop] = visit;
  const done = (text, outcome) => h("button.primary.big", { "data-key": "done", onclick: () => tap(visit, { outcome }) }, text);
  if (stop.kind === "pickup") return pickups(visit, tap);
  if (stop.kind === "break") return done("End the break", "arrived");
  if (stop.kind !== "delivery") return stop.under_way && done("Arrived", "arrived");
  if (stop.going_back) return done("Handed back", "delivered");
  return [done("Delivered", "delivered"), h("button.danger", { "data-key": "failed", onclick: () => askWhy(stop, tap) }, "Could not deliver")];
}

/** `tap` gets the stops and what to report of them. */
export function nextCard(visit, tap) {
  const [stop] = visit, handsOver = stop.kind === "delivery" && !stop.going_back;
  const digits = handsOver && stop.phone?.replace(/[^\d+]/g, "");
  return h("section.card.stack", { "aria-label": "Next stop" },
    h("div", {},
      h("h2", {}, titleOf(visit)),
      h("p.place", {}, placeOf(stop)),
      handsOver && h("p.muted", {}, [stop.customer, windowText(stop) && `due ${windowText(stop)}`].filter(Boolean).join(" · "))),
    stop.going_back && h("p.note.warn", {}, stop.going_back === "cancelled" ? "This order was cancelled." : "This order could not be delivered."),
    handsOver && stop.notes && h("p.note", {}, stop.notes),
    (stop.navigate || digits) && h("div.pair", {},
      stop.navigate && h("a.button", { href: stop.navigate, target: "_blank", rel: "noreferrer" }, "Navigate"),
      digits && h("a.button", { href: `tel:${digits}` }, "Call")),
    buttons(visit, tap));
}

export function idleCard(duty) {
  const [title, text] = {
    on: ["No stops right now", "Keep this page open. New stops appear here."],
    early: ["Your shift has not started", "Your stops will appear here."],
    off: ["You are off shift", "You will get no new orders."],
    broken_down: ["Your vehicle is marked as broken down", "Other couriers will collect what you carry."],
  }[duty];
  return h("section.card.idle", {}, h("h2", {}, title), h("p.muted", {}, text));
}

export const silenceCard = (answer) =>
  h("div.notice.stack.warn", {},
    h("div", {}, h("h2", {}, "Are you there?"), h("p", {}, "The depot has not heard from you, and is giving new orders to others.")),
    h("button", { onclick: answer, "data-key": "here" }, "I am here"));

export const keptList = (kept) =>
  h("section", {}, h("h3.muted", {}, "Keep aboard"), h("ol", {}, kept.map((goods) =>
    h("li", {}, h("b", {}, spoken(goods)), h("span", {}, goods.eta ? `To deliver at ${time(goods.eta)}` : "Ask the depot where it goes")))));

export const laterList = (visits) =>
  h("section", {}, h("h3.muted", {}, "After that"), h("ol", {}, visits.map((visit) =>
    h("li", {}, h("b", {}, time(visit[0].start)),
      h("span", {}, titleOf(visit), visit[0].order && h("small.muted", {}, placeOf(visit[0])),
        visit[0].kind === "break" && h("small.muted", {}, `until ${time(visit[0].finish)}`)),
      visit[0].late_s && h("span.tag.bad", {}, `${span(visit[0].late_s)} late`)))));
