// Taps wait here until the depot has them. Each has a key, so sending one twice counts once.

import { sentence } from "../common/dom.js";
import { call, newKey } from "../common/http.js";
import { now } from "../common/time.js";
import { memory, remember } from "./memory.js";

const REFUSED = [403, 409, 422];

export function post(stop, report) {
  const body = { ...report, order: stop.order, proof: stop.proof, key: newKey(), at: now() };
  memory.taps.push({ stop, body, state: "waiting" });
  remember();
}

/** A break stands in the route until the depot's own does. */
export function postDuty(report) {
  const at = now(),
    times = { set_off: at, arrive: at, start: at, finish: at + report.duration_s };
  const stop = report.duty === "break" ? { kind: "break", visit: `${at}`, ...times } : {};
  memory.taps.push({ stop, body: { ...report, key: newKey(), at }, state: "waiting" });
  remember();
}

export const waiting = () => memory.taps.filter((tap) => tap.state === "waiting");

/** Send in order. Throws, leaving the rest, at the first that does not get through. */
export async function flush() {
  while (waiting().length) {
    const [tap] = waiting();
    let state = "applied";
    try {
      if ((await call("POST", tap.body.duty ? "duty" : "taps", tap.body)).status === 202) state = "stored";
    } catch (trouble) {
      if (!REFUSED.includes(trouble.status)) throw trouble;
      memory.refusals.push(`${sentence(trouble.message)}.`);
      memory.undoable = [];
    }
    memory.taps = memory.taps.map((each) => (each.body.key === tap.body.key ? { ...each, state } : each));
    remember();
  }
}

/** Drop the taps that a view, fetched after `flush`, already shows. */
export function prune(view) {
  memory.taps = memory.taps.filter(({ state }) => state === "waiting" || (state === "stored" && !view.settled));
}
