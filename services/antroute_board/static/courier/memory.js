// What the phone keeps between loads of this link: the last route, and the taps still to be sent.

import { stored } from "../common/storage.js";

const KEY = `antroute ${location.pathname}`;
const kept = stored("localStorage", KEY);

/** `view` is the depot's last answer, `taps` are not yet shown in it, and `known` is the route that was last seen. */
export const memory = { view: null, messages: null, taps: [], known: null, undoable: [], refusals: [] };

const recall = () => Object.assign(memory, kept.read());
export const remember = () => kept.write(memory);
export const forget = kept.clear;

recall();
addEventListener("storage", (event) => event.key === KEY && recall()); // the link is open in another tab too
