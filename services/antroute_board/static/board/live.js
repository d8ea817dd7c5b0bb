// The depot as last heard, and what the dispatcher has chosen in it. Every part of the board draws from here.

import { byName } from "../common/badge.js";
import { setClock } from "../common/time.js";
import { ask } from "./api.js";
import { follow } from "./stream.js";

const CATCH_UP_MS = 3000;
const LONGEST_REST_MS = 1000;
const FINISHED = ["delivered", "failed", "cancelled", "refused"];
const DRAWN_PARTS = ["depot", "orders", "orders_gone", "couriers", "couriers_gone"];
const inIdOrder = (a, b) => (a.id < b.id ? -1 : 1);
const watchers = { depot: [], health: [] };
/** What the stream has told, which `live` follows at each drawing. */
const heard = { revision: 0, depot: null, health: null, orders: new Map(), couriers: new Map() };
const waiting = new Set();
let isDrawn = true,
  drawTimer,
  restUntil = 0;

/** `chosen` is `{order}`, `{courier}` or `{}`. `health` is null while the depot does not answer. */
export const live = { depot: null, health: null, chosen: {}, orders: new Map(), couriers: new Map() };

export const watch = (what, draw) => watchers[what].push(draw);
export const isOpen = (order) => !FINISHED.includes(order.status);
export const nameOf = (id) => live.couriers.get(id)?.name ?? id;

export function setChosen(chosen) {
  live.chosen = chosen;
  for (const draw of watchers.depot) draw();
}

function drawDepot() {
  const began = performance.now();
  const orders = [...heard.orders.values()].sort(inIdOrder);
  const couriers = [...heard.couriers.values()].sort((a, b) => byName(a.name, b.name) || inIdOrder(a, b));
  const depot = { ...heard.depot, orders, couriers };
  Object.assign(live, { depot, orders: new Map(heard.orders), couriers: new Map(heard.couriers) });
  isDrawn = true;
  setChosen(live.chosen);
  // A large depot is drawn less often than it changes, which leaves time for the dispatcher's clicks.
  restUntil = began + Math.min(LONGEST_REST_MS, 8 * (performance.now() - began));
}

function drawHeard() {
  clearTimeout(drawTimer);
  live.health = heard.health;
  if (!isDrawn) drawDepot();
  for (const draw of watchers.health) draw();
}

function take(event, isWhole) {
  setClock(event.time);
  for (const part of ["revision", "depot", "health"]) heard[part] = event[part] ?? heard[part];
  for (const kind of ["orders", "couriers"]) {
    if (isWhole) heard[kind].clear();
    for (const item of event[kind] ?? []) heard[kind].set(item.id, item);
    for (const id of event[`${kind}_gone`] ?? []) heard[kind].delete(id);
  }
  if (DRAWN_PARTS.some((part) => part in event)) isDrawn = false;
  clearTimeout(drawTimer);
  drawTimer = setTimeout(drawHeard, restUntil - performance.now());
  for (const check of waiting) check();
}

/** Undefined if the depot does not answer. It leads to the sign-in page if the session has ended. */
const presentRevision = async () => (await ask("GET", "/board/revision").catch(() => null))?.body?.revision;

function hearOf(revision) {
  return new Promise((resolve) => {
    function finish() {
      waiting.delete(check);
      resolve();
    }
    const check = () => heard.revision >= revision && finish();
    waiting.add(check);
    setTimeout(finish, CATCH_UP_MS);
    check();
  });
}

follow("/board/events", take, () => {
  heard.health = null;
  drawHeard();
  return presentRevision();
});

/** Call the API, and resolve once the board shows the outcome. */
export async function act(method, url, content) {
  const answer = await ask(method, url, content);
  const revision = await presentRevision();
  if (revision !== undefined) await hearOf(revision);
  drawHeard();
  return answer;
}
