// The kitchen's page.

import { badge } from "../common/badge.js";
import { byId, count, fill, h, reconcile, sentence, spoken } from "../common/dom.js";
import { itemList, printSlip } from "../common/goods.js";
import { call, newKey, repeat } from "../common/http.js";
import { chimeFor } from "../common/sound.js";
import { clock, now, setClock, span, time } from "../common/time.js";

const POLL_MS = 2000;
const DOUBLE_TAP_MS = 600;
const SOON_S = 300;
const announce = chimeFor(byId("sound"), "kitchen");
/** What each order held when it was first shown, or its change was last seen. */
const seen = new Map();
let view,
  refusal = "",
  tappedAt = -Infinity;

const contentOf = ({ items, pickup }) => JSON.stringify([items, pickup.notes]);

/** The next ticket moves under the finger that pressed the last, so a second press at once is a slip. */
async function tap(order, outcome) {
  if (performance.now() - tappedAt < DOUBLE_TAP_MS) return;
  tappedAt = performance.now();
  refusal = await call("POST", "taps", { order: order.id, outcome, key: newKey() }).then(
    () => "",
    (trouble) => `${spoken(order)} was not changed. ${sentence(trouble.message)}`,
  );
  await sync();
}

function collector({ courier, pickup_eta: eta }) {
  if (!courier) return h("p.muted", {}, "No courier yet");
  const arrives = courier.is_here ? "is here" : eta ? `arrives ${time(eta)}` : "collects it";
  return h("p.collector", {}, badge(courier), h("span", {}, h("b", {}, courier.name), ` ${arrives}`));
}

function buttons(order) {
  const button = (tag, text, onclick) => h(tag, { onclick, "data-key": `${text} ${order.id}` }, text);
  return h(
    "div.buttons",
    {},
    order.ready_at
      ? button("button", "Not ready", () => tap(order, "not_ready"))
      : [
          button("button.primary", "Ready", () => tap(order, "ready")),
          button("button", "+10 min", () => tap(order, "delayed")),
        ],
    button("button", "Slip", () => printSlip(order, view)),
  );
}

function ticket({ order, left, tone, isChanged }) {
  function acknowledge() {
    seen.set(order.id, contentOf(order));
    draw();
  }
  return h(
    `article.card.ticket.${order.cancelled ? "cancelled" : tone}`,
    { "aria-label": spoken(order) },
    h(
      "header",
      {},
      h("div", {}, h("h3", {}, spoken(order)), h("p.muted", {}, order.customer)),
      !order.cancelled && !order.ready_at && h("p.due", {}, h("b", {}, clock(order.due)), h("small", {}, left)),
    ),
    order.cancelled && h("p.note.bad", {}, h("b", {}, "Cancelled. Do not cook it.")),
    isChanged && h("button.changed", { onclick: acknowledge }, "Changed. Tap once you have seen it."),
    itemList(order.items) ?? h("p.muted", {}, "No items are listed."),
    order.pickup.notes && h("p.note.warn", {}, order.pickup.notes),
    !order.cancelled && h("footer.stack", {}, collector(order), buttons(order)),
  );
}

function timed(order) {
  const leftS = 60 * (Math.floor(order.due / 60) - Math.floor(now() / 60)),
    isDue = Math.abs(leftS) < 45;
  const left = isDue ? "now" : leftS > 0 ? `in ${span(leftS)}` : `${span(-leftS)} ago`;
  const tone = order.ready_at ? "" : leftS < -45 ? "overdue" : leftS < SOON_S ? "soon" : "";
  const minutes = {
    due: Math.floor(order.due / 60) * 60,
    pickup_eta: order.pickup_eta && Math.floor(order.pickup_eta / 60) * 60,
  };
  return {
    order: { ...order, ...minutes },
    left,
    tone,
    isChanged: !order.cancelled && seen.get(order.id) !== contentOf(order),
  };
}

function draw() {
  const { orders, later } = view,
    shown = new Set(orders.map(({ id }) => id));
  for (const id of seen.keys()) if (!shown.has(id)) seen.delete(id);
  for (const order of orders) if (!seen.has(order.id)) seen.set(order.id, contentOf(order));
  const isReady = (order) => order.ready_at && !order.cancelled;
  const groups = [
    ["cook", "To cook", orders.filter((order) => !isReady(order)), "Nothing to cook right now."],
    ["ready", "Ready", orders.filter(isReady), "Nothing is waiting for a courier."],
  ];
  for (const [id, title, group, empty] of groups) {
    fill(byId(`${id}-title`), title, h("span.muted", {}, group.filter((order) => !order.cancelled).length));
    reconcile(byId(id), group.length ? group.map(timed) : [empty], (item) =>
      item.order ? ticket(item) : h("p.muted.empty", {}, item),
    );
  }
  byId("later").textContent = later ? `${count(later.count, "order")} for later, from ${time(later.from)}` : "";
  byId("clock").textContent = clock(now());
  announce(orders.map((order) => `${order.id} ${order.cancelled} ${contentOf(order)}`));
}

const sync = repeat(async () => {
  try {
    view = (await call("GET", "state")).body;
    setClock(view.time);
    byId("trouble").textContent = refusal;
  } catch (trouble) {
    if (trouble.status === 404) location.reload();
    byId("trouble").textContent = "No connection to the depot, so this may be out of date. Trying again.";
  }
  if (view) draw();
}, POLL_MS);

const stayAwake = () => document.hidden || navigator.wakeLock?.request().catch(() => {});
document.addEventListener("visibilitychange", stayAwake);
stayAwake();
