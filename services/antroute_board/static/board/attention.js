// What needs the dispatcher, worst first: couriers, orders and messages that were set aside.

import { live } from "./live.js";
import { CONCERNS } from "./words.js";

const URGENCY = Object.keys(CONCERNS);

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
      .map((order) => ({ order, concern: order.concern, name: order.id, worse: -order.spare_min })),
    ...(live.health?.set_aside ?? []).map((letter) => ({ letter, concern: "set_aside", name: letter.id, worse: 0 })),
  ];
  return all.sort((a, b) => URGENCY.indexOf(a.concern) - URGENCY.indexOf(b.concern) || b.worse - a.worse);
}
