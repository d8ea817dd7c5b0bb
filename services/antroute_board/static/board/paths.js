// The streets of each leg, asked for a few at a time and kept while the leg is on a route.

import { call } from "../common/http.js";

const AT_A_TIME = 25;
const RETRY_MS = 10000;
const MOST_LEGS = 600; // of more, only the chosen courier's follow the streets

let known = new Map(),
  version,
  isAsking = false;

async function ask(legs, redraw) {
  isAsking = true;
  const answer = await call(
    "POST",
    "/board/paths",
    legs.map((leg) => JSON.parse(leg)),
  ).catch(() => null);
  for (const [index, leg] of legs.entries())
    known.set(leg, { path: answer?.body.paths[index] ?? undefined, at: Date.now() });
  isAsking = false;
  redraw();
}

/** The couriers, with a `path` on each stop whose streets are known. `redraw` is called when more are. */
export function withPaths(couriers, roads, chosen, redraw) {
  if (!roads) return couriers;
  const before = roads === version ? known : new Map(),
    wanted = new Set();
  const isFew = couriers.reduce((sum, courier) => sum + courier.stops.length, 0) <= MOST_LEGS;
  [known, version] = [new Map(), roads];

  function withPath({ profile, origin, stops }, stop, index) {
    const from = index ? stops[index - 1].at : origin,
      to = stop.at;
    if (!from || !to || (from.x === to.x && from.y === to.y)) return stop;
    const leg = JSON.stringify([profile, [from.x, from.y], [to.x, to.y]]),
      { path, at = -Infinity } = before.get(leg) ?? {};
    if (before.has(leg)) known.set(leg, before.get(leg));
    if (!path && Date.now() - at > RETRY_MS) wanted.add(leg);
    return path ? { ...stop, path } : stop;
  }

  const drawn = couriers.map((courier) =>
    isFew || courier.id === chosen
      ? { ...courier, stops: courier.stops.map((stop, index) => withPath(courier, stop, index)) }
      : courier,
  );
  if (wanted.size && !isAsking) ask([...wanted].slice(0, AT_A_TIME), redraw);
  return drawn;
}
