// The courier's page.

import { badge } from "../common/badge.js";
import { creditGoogle } from "../common/credit.js";
import { byId, fill, h, reconcile, spoken } from "../common/dom.js";
import { call, repeat } from "../common/http.js";
import { decimal, messagesUrl, plural, t, useMessages } from "../common/text.js";
import { clock, now, setClock, span, time } from "../common/time.js";
import { idleCard, keptList, laterList, nextCard, ordersText, silenceCard } from "./cards.js";
import { DOUBLE_TAP_MS } from "./dialogs.js";
import { dutyButtons } from "./duty.js";
import { forget, memory, remember } from "./memory.js";
import { flush, post, postDuty, prune, waiting } from "./outbox.js";
import { positionText, sharePosition } from "./position.js";
import { dropProofsOf, forgetProofs, sendProofs, unsentProofs } from "./proof-store.js";
import { checkPush, push, pushCard } from "./push.js";
import { aboardIn, changes, dutyWithTaps, keyOf, visitsOf, withTaps } from "./route.js";
import { drawWay } from "./way.js";

const POLL_MS = 2000;
const UNDO_FOR_S = 3600;
let online = true,
  isDead = false,
  hasMessages = false,
  announced = "",
  tappedAt = -Infinity;

const route = () => withTaps(memory.view.stops, memory.taps);

/** The next stop's button appears under the finger that pressed the last, so a second press at once is a slip. */
function slipped() {
  const soon = performance.now() - tappedAt < DOUBLE_TAP_MS;
  if (!soon) tappedAt = performance.now();
  return soon;
}

function report(stops, what) {
  for (const stop of stops) post(stop, what);
  memory.known = withTaps(
    memory.known,
    stops.map((stop) => ({ stop, body: what })),
  );
  update();
  sync();
}

async function tap(stops, what, askFirst) {
  if (slipped()) return;
  const answer = askFirst ? await askFirst() : {};
  if (!answer) return;
  tappedAt = performance.now();
  const earlier = memory.undoable.filter((done) => !done.stops.some(({ order }) => order === stops[0].order));
  if (what.outcome !== "arrived") memory.undoable = [...earlier, { stops, outcome: what.outcome, at: now() }];
  report(stops, { ...what, ...answer });
}

function undo() {
  if (slipped()) return;
  const { stops, outcome } = memory.undoable.pop();
  if (outcome === "delivered") dropProofsOf(stops[0].order);
  report(stops.toReversed(), { outcome, undo: true });
}

function undoButton({ stops, outcome }) {
  const order = stops.length > 1 ? ordersText(stops.length) : spoken(stops[0]);
  const texts = {
    picked_up: t("Undo: picked up {order}", { order }),
    delivered: stops[0].going_back
      ? t("Undo: handed back {order}", { order })
      : t("Undo: delivered {order}", { order }),
    failed: t("Undo: could not deliver {order}", { order }),
  };
  return h("button", { onclick: undo, "data-key": "undo" }, texts[outcome]);
}

function reportDuty(what) {
  postDuty(what);
  update();
  sync();
}

function notice({ title, lines, tone }) {
  function dismiss() {
    Object.assign(memory, tone === "bad" ? { refusals: [] } : { known: route() });
    update();
  }
  return h(
    `div.notice.stack.${tone}`,
    {},
    h(
      "div",
      {},
      h("h2", {}, title),
      lines.map((line) => h("p", {}, line)),
    ),
    h("button", { onclick: dismiss, "data-key": tone }, t("Got it")),
  );
}

function drawNotices(stops) {
  const failed = memory.undoable.filter(({ outcome }) => outcome === "failed").map((done) => done.stops[0].order);
  const lines = changes(memory.known, stops, failed),
    text = lines.join();
  if (text && !announced && navigator.userActivation?.hasBeenActive) navigator.vibrate?.([200, 100, 200]);
  announced = text;
  document.title = text ? `(!) ${t("Your route has changed")}` : t("Your route");
  reconcile(
    byId("notices"),
    [
      { title: t("Your route has changed"), lines, tone: "warn" },
      { title: t("That was not recorded"), lines: memory.refusals, tone: "bad" },
    ].filter((each) => each.lines.length),
    notice,
  );
}

function instruction(stop) {
  const wait = (stop.km ? stop.set_off : stop.start) - now();
  if (wait > 30) {
    const when = stop.km
      ? t("Leave at {time}", { time: time(stop.set_off) })
      : t("Wait until {time}", { time: time(stop.start) });
    return [when, t("in {span}", { span: span(wait) })];
  }
  if (stop.kind === "break" && stop.start <= now() + 30) return [t("Until {time}", { time: time(stop.finish) })];
  if (!stop.km) return [t("Now")];
  return [t("Go now"), t("{km} km, arrive {time}", { km: decimal(stop.km), time: time(Math.max(now(), stop.arrive)) })];
}

function drawTime() {
  if (!memory.view) return;
  const [stop] = route(),
    [what, detail] = stop ? instruction(stop) : [];
  byId("clock").textContent = clock(now());
  fill(byId("when"), what && h("b", {}, what), detail && h("span.muted", {}, detail));
}

function drawSignal() {
  const taps = waiting().length,
    proofs = unsentProofs();
  const parts = [
    t("No signal"),
    taps && plural("{count} tap saved", "{count} taps saved", taps),
    proofs && plural("{count} proof saved", "{count} proofs saved", proofs),
  ];
  reconcile(byId("signal"), online ? [] : [parts.filter(Boolean).join(", ")], (text) => h("span.tag.warn", {}, text));
}

function drawDuty(stops, duty) {
  const isResting = stops[0]?.kind === "break" && stops[0].start <= now() + 30;
  reconcile(byId("duty"), [{ duty, isResting, aboard: aboardIn(stops) }], (state) => dutyButtons(state, reportDuty));
  sharePosition(duty === "on" || stops.some((stop) => stop.order));
  reconcile(byId("phone"), [push, positionText()].filter(Boolean), (item) =>
    item.state ? pushCard(item, update) : h("small.muted", {}, item),
  );
}

function update() {
  if (isDead) return;
  remember();
  drawSignal();
  if (!memory.view) return;
  const { view } = memory,
    stops = route(),
    [next, ...later] = visitsOf(stops),
    duty = dutyWithTaps(view.duty, memory.taps);
  const underWay = view.sent && next !== undefined && view.stops.length > 0 && keyOf(next[0]) === keyOf(view.stops[0]);
  const timeless = next?.map(({ set_off, arrive, start, finish, late_s, km, ...stop }) => ({
    ...stop,
    under_way: underWay,
  }));
  const idle = { duty, startsAt: duty === "early" ? view.shift?.earliest : view.back_at, nextAt: view.next_at };
  byId("name").textContent = view.name;
  reconcile(byId("badge"), [{ name: view.name, number: view.number ?? 0 }], badge);
  drawNotices(stops);
  reconcile(byId("silence"), view.silent && !memory.taps.length ? [true] : [], () =>
    silenceCard(() => report([{}], { outcome: "here" })),
  );
  drawTime();
  reconcile(byId("next"), [timeless ?? idle], () =>
    next
      ? nextCard(
          next.map((stop) => ({ ...stop, under_way: underWay })),
          tap,
        )
      : idleCard(idle),
  );
  drawWay(view, next?.[0]);
  creditGoogle(view.google, document.querySelector("main"));
  reconcile(byId("later"), later.length ? [later] : [], laterList);
  reconcile(byId("kept"), view.kept?.length ? [view.kept] : [], keptList);
  reconcile(byId("undo"), memory.undoable.slice(-1), undoButton);
  drawDuty(stops, duty);
}

/** The last ones serve until then, so that the page opens in its language with no signal. */
async function fetchMessages() {
  const before = memory.messages?.language ?? "en";
  memory.messages = (await call("GET", messagesUrl())).body;
  hasMessages = true;
  useMessages(memory.messages);
  remember();
  if (memory.view && before !== memory.messages.language) location.reload();
  checkPush().catch(() => {});
}

if (memory.messages) useMessages(memory.messages);
if (memory.view) setClock(memory.view.time);
update();
setInterval(drawTime, 1000);
navigator.serviceWorker?.register("offline.js").catch(() => {}); // without it, the page only needs a signal to open

const sync = repeat(async () => {
  try {
    await flush();
    if (!hasMessages) await fetchMessages();
    const view = (await call("GET", "state")).body;
    memory.view = { ...view, time: { ...view.time, heard: Date.now() } };
    setClock(memory.view.time);
    prune(view);
    memory.known ??= route();
    memory.undoable = memory.undoable.filter(({ at }) => now() - at < UNDO_FOR_S);
    online = true;
  } catch (trouble) {
    [online, isDead] = [false, trouble.status === 404];
  }
  if (!isDead) return update();
  forget();
  await forgetProofs();
  location.reload();
}, POLL_MS);

// Apart from the taps, which a slow picture must not hold up.
repeat(() => online && !waiting().length && sendProofs(), POLL_MS);
