// The courier's page.

import { creditGoogle } from "../common/credit.js";
import { byId, count, fill, h, reconcile, spoken } from "../common/dom.js";
import { call, repeat } from "../common/http.js";
import { clock, now, setClock, span, time } from "../common/time.js";
import { idleCard, keptList, laterList, nextCard, silenceCard } from "./cards.js";
import { forget, memory, remember } from "./memory.js";
import { flush, post, prune, waiting } from "./outbox.js";
import { changes, keyOf, visitsOf, withTaps } from "./route.js";
import { drawWay } from "./way.js";

const POLL_MS = 2000;
const DOUBLE_TAP_MS = 500;
const UNDO_FOR_S = 3600;
const OUTCOMES = { picked_up: "picked up", delivered: "delivered", failed: "could not deliver" };
let online = true, announced = "", tappedAt = -Infinity;

const route = () => withTaps(memory.view.stops, memory.taps);

/** The next stop's button appears under the finger that pressed the last, so a second press at once is a slip. */
function slipped() {
  const soon = performance.now() - tappedAt < DOUBLE_TAP_MS;
  if (!soon) tappedAt = performance.now();
  return soon;
}

function report(stops, what) {
  for (const stop of stops) post(stop, what);
  memory.known = withTaps(memory.known, stops.map((stop) => ({ stop, body: what })));
  update();
  sync();
}

function tap(stops, what) {
  if (what.outcome !== "failed" && slipped()) return;
  const earlier = memory.undoable.filter((done) => !done.stops.some(({ order }) => order === stops[0].order));
  if (what.outcome !== "arrived") memory.undoable = [...earlier, { stops, outcome: what.outcome, at: now() }];
  report(stops, what);
}

function undo() {
  if (slipped()) return;
  const { stops, outcome } = memory.undoable.pop();
  report(stops.toReversed(), { outcome, undo: true });
}

function notice({ title, lines, tone }) {
  function dismiss() {
    Object.assign(memory, tone === "bad" ? { refusals: [] } : { known: route() });
    update();
  }
  return h(`div.notice.stack.${tone}`, {},
    h("div", {}, h("h2", {}, title), lines.map((line) => h("p", {}, line))),
    h("button", { onclick: dismiss, "data-key": tone }, "Got it"));
}

function drawNotices(stops) {
  const lines = changes(memory.known, stops), text = lines.join();
  if (text && !announced && navigator.userActivation?.hasBeenActive) navigator.vibrate?.([200, 100, 200]);
  announced = text;
  document.title = text ? "(!) Your route has changed" : "Your route";
  reconcile(byId("notices"), [
    { title: "Your route has changed", lines, tone: "warn" },
    { title: "That was not recorded", lines: memory.refusals, tone: "bad" },
  ].filter((each) => each.lines.length), notice);
}

function drawTime() {
  if (!memory.view) return;
  const [stop] = route(), wait = stop && (stop.km ? stop.set_off : stop.start) - now();
  byId("clock").textContent = clock(now());
  if (!stop) return fill(byId("when"));
  const soon = wait > 30 && `${stop.km ? `Leave at ${time(stop.set_off)}` : `Wait until ${time(stop.start)}`}`;
  const detail = soon ? `in ${span(wait)}` : stop.km > 0 && `${stop.km.toFixed(1)} km, arrive ${time(Math.max(now(), stop.arrive))}`;
  const atOnce = stop.kind === "break" && stop.start <= now() ? `Until ${time(stop.finish)}` : stop.km ? "Go now" : "Now";
  fill(byId("when"), h("b", {}, soon || atOnce), detail && h("span.muted", {}, detail));
}

function update() {
  remember();
  const unsent = waiting().length;
  const signal = `No signal${unsent ? `, ${count(unsent, "tap")} saved` : ""}`;
  reconcile(byId("signal"), online ? [] : [signal], (text) => h("span.tag.warn", {}, text));
  if (!memory.view) return;
  const { name, duty, sent } = memory.view, stops = route(), [next, ...later] = visitsOf(stops);
  const underWay = sent && next !== undefined && keyOf(next[0]) === keyOf(memory.view.stops[0]);
  const timeless = next?.map(({ set_off, arrive, start, finish, late_s, km, ...stop }) => ({ ...stop, under_way: underWay }));
  byId("name").textContent = name;
  drawNotices(stops);
  reconcile(byId("silence"), memory.view.silent && !memory.taps.length ? [true] : [], () => silenceCard(() => report([{}], { outcome: "here" })));
  drawTime();
  reconcile(byId("next"), [timeless ?? duty], () => (next ? nextCard(next.map((stop) => ({ ...stop, under_way: underWay })), tap) : idleCard(duty)));
  drawWay(memory.view, next?.[0]);
  creditGoogle(memory.view.google, document.querySelector("main"));
  reconcile(byId("later"), later.length ? [later] : [], laterList);
  reconcile(byId("kept"), memory.view.kept?.length ? [memory.view.kept] : [], keptList);
  reconcile(byId("undo"), memory.undoable.slice(-1), ({ stops: done, outcome }) =>
    h("button", { onclick: undo, "data-key": "undo" }, `Undo: ${OUTCOMES[outcome]} ${done.length > 1 ? count(done.length, "order") : spoken(done[0])}`));
}

if (memory.view) setClock(memory.view.time);
update();
setInterval(drawTime, 1000);
navigator.serviceWorker?.register("offline.js").catch(() => {}); // without it, the page only needs a signal to open

const sync = repeat(async () => {
  try {
    await flush();
    const view = (await call("GET", "state")).body;
    memory.view = { ...view, time: { ...view.time, heard: Date.now() } };
    setClock(memory.view.time);
    prune(view);
    memory.known ??= route();
    memory.undoable = memory.undoable.filter(({ at }) => now() - at < UNDO_FOR_S);
    online = true;
  } catch (trouble) {
    if (trouble.status === 404) return forget(), location.reload();
    online = false;
  }
  update();
}, POLL_MS);
