// What needs the dispatcher, worst first: couriers, orders and messages that were set aside.

import { now } from "../common/time.js";
import { live } from "./live.js";
import { CONCERNS } from "./words.js";

const URGENCY = Object.keys(CONCERNS);

/** How far past its window an order is, or will be. Before that it is negative. */
const lateness = ({ eta, delivery }) => Math.max(eta ?? 0, now()) - (delivery.latest ?? Number.MAX_SAFE_INTEGER);

export const courierConcern = (courier) => (courier.fault ? "no_route" : courier.silent_since && "silent");

/** Each has its `concern` and a `name`, and one of `courier`, `order` and `letter`. */
export function concerns() {
  const { couriers, orders } = live.depot;
  const all = [
    ...couriers
      .filter(courierConcern)
      .map((courier) => ({
        courier,
        concern: courierConcern(courier),
        name: courier.id,
        worse: -(courier.silent_since ?? 0),
      })),
    ...orders
      .filter((order) => order.concern)
      .map((order) => ({ order, concern: order.concern, name: order.id, worse: lateness(order) })),
    ...(live.health?.set_aside ?? []).map((letter) => ({ letter, concern: "set_aside", name: letter.id, worse: 0 })),
  ];
  return all.sort((a, b) => URGENCY.indexOf(a.concern) - URGENCY.indexOf(b.concern) || b.worse - a.worse);
}
