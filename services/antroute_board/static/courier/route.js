// The route as the courier knows it: the depot's, with the taps that it has yet to hear.

import { spoken } from "../common/dom.js";
import { t } from "../common/text.js";
import { now } from "../common/time.js";

export const keyOf = (stop) => JSON.stringify([stop.kind, stop.order, stop.visit]);

export function withTaps(stops, taps) {
  for (const { stop, body } of taps) {
    stops = stops.filter((other) => keyOf(other) !== keyOf(stop));
    if (body.undo || (body.duty === "break" && stop.finish > now())) stops = [stop, ...stops];
  }
  return stops;
}

export const dutyWithTaps = (duty, taps) =>
  taps.findLast(({ body }) => ["on", "off"].includes(body.duty))?.body.duty ?? duty;

export function aboardIn(stops) {
  const counted = (kind) => stops.filter((stop) => stop.kind === kind).length;
  return counted("delivery") - counted("pickup");
}

/** Pickups in a row at one place are one visit. Every other stop is its own. */
export function visitsOf(stops) {
  const visits = [];
  for (const stop of stops) {
    const last = visits.at(-1)?.[0];
    if (stop.kind === "pickup" && last?.kind === "pickup" && last.visit === stop.visit) visits.at(-1).push(stop);
    else visits.push([stop]);
  }
  return visits;
}

/** What is different about a route, in sentences. The order of one visit's pickups does not count, nor
 * does the return of an order that was `tapped` as failed. */
export function changes(known, current, tapped) {
  const [before, after] = [known, current].map((stops) => stops.filter((stop) => stop.order));
  const orders = (stops) => [...new Set(stops.map((stop) => stop.order))];
  const only = (these, those) => orders(these).filter((order) => !orders(those).includes(order));
  const added = only(after, before).filter((order) => !tapped.includes(order)),
    removed = only(before, after);
  const kept = (stops) =>
    stops.filter((stop) => [before, after].every((route) => route.map(keyOf).includes(keyOf(stop))));
  const moved = orders(
    after.filter((stop) =>
      before.some((old) => old.order === stop.order && old.kind === stop.kind && old.visit !== stop.visit),
    ),
  );
  const goodsOf = ({ items, collect }) => JSON.stringify([items, collect]);
  const repriced = orders(
    after.filter((stop) => before.some((old) => old.order === stop.order && goodsOf(old) !== goodsOf(stop))),
  );
  const shape = (stops) => `${visitsOf(kept(stops)).map((visit) => visit.map(keyOf).sort())}`;
  const names = (ids) => ids.map((id) => spoken([...after, ...before].find((stop) => stop.order === id))).join(", ");
  return [
    added.length && t("New: {orders}", { orders: names(added) }),
    removed.length && t("No longer yours: {orders}", { orders: names(removed) }),
    moved.length
      ? t("Goes to another place: {orders}", { orders: names(moved) })
      : shape(before) !== shape(after) && t("The stops are in a new order"),
    repriced.length && t("The cash or the items have changed: {orders}", { orders: names(repriced) }),
  ].filter(Boolean);
}
