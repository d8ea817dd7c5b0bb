// What needs the dispatcher, worst first: couriers, orders, feeds and messages that were set aside.

import { now } from "../common/time.js";
import { live } from "./live.js";
import { CONCERNS } from "./words.js";

const URGENCY = Object.keys(CONCERNS);

/** A breakdown is dealt with by itself, but keeps a courier from the shifts that it still has. */
export function courierConcern({ fault, silent_since: silentSince, duty, shift }) {
  if (duty === "broken_down") return shift.earliest && shift.latest > now() && "broken_down";
  return fault ? "no_route" : silentSince && "silent";
}

export const feedTrouble = (feed) => `It ${live.health.feeds[feed]}. It keeps trying, and will catch up.`;

/** Each has its `concern` and a `name`, and one of `courier`, `order`, `feed` and `letter`. */
export function concerns() {
  const { couriers, orders } = live.depot;
  const all = [
    ...couriers.filter(courierConcern).map((courier) => ({
      courier,
      concern: courierConcern(courier),
      name: courier.id,
      worse: -(courier.silent_since ?? 0),
    })),
    ...orders
      .filter((order) => order.concern)
      .map((order) => ({ order, concern: order.concern, name: order.id, worse: -order.spare_min })),
    ...Object.keys(live.health?.feeds ?? {}).map((feed) => ({ feed, concern: "feed", name: feed, worse: 0 })),
    ...(live.health?.set_aside ?? []).map((letter) => ({ letter, concern: "set_aside", name: letter.id, worse: 0 })),
  ];
  return all.sort((a, b) => URGENCY.indexOf(a.concern) - URGENCY.indexOf(b.concern) || b.worse - a.worse);
}
