// The depot as last heard, and what the dispatcher has chosen in it. Every part of the board draws from here.

import { call, repeat } from "../common/http.js";
import { setClock } from "../common/time.js";
import { byName, colourOf } from "../drawing/identity.js";

const POLL_MS = 1000;
const FINISHED = ["delivered", "failed", "cancelled", "refused"];
const watchers = { depot: [], health: [] };
let version = "";

/** `chosen` is `{order}`, `{courier}` or `{}`. `health` is null while the depot does not answer. */
export const live = { depot: null, health: null, chosen: {}, orders: new Map(), couriers: new Map() };

export const watch = (what, draw) => watchers[what].push(draw);
export const isOpen = (order) => !FINISHED.includes(order.status);
export const nameOf = (id) => live.couriers.get(id)?.name ?? id;
export const pathOf = (kind, id) => `/v1/${kind}/${encodeURIComponent(id)}`;

export function setChosen(chosen) {
  live.chosen = chosen;
  watchers.depot.forEach((draw) => draw());
}

function take(depot) {
  depot.couriers.sort((a, b) => byName(a.name, b.name)).forEach((courier) => colourOf(courier.id));
  const byId = (items) => new Map(items.map((item) => [item.id, item]));
  Object.assign(live, { depot, orders: byId(depot.orders), couriers: byId(depot.couriers) });
  setChosen(live.chosen);
}

async function ask(method, url, content) {
  try {
    return await call(method, url, content);
  } catch (trouble) {
    if (trouble.status === 401) location.assign("/sign-in");
    throw trouble;
  }
}

const refresh = repeat(async () => {
  const state = (await ask("GET", `/board/state?seen=${version}`).catch(() => null))?.body;
  live.health = state?.health ?? null;
  if (state) setClock(state.time);
  if (state?.depot) (version = state.version), take(state.depot);
  watchers.health.forEach((draw) => draw());
}, POLL_MS);

/** Call the API, and resolve once the board shows the outcome. */
export async function act(method, url, content) {
  const answer = await ask(method, url, content);
  await refresh();
  return answer;
}
