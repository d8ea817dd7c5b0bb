// A row for each courier: driving, waiting and service above, and each delivery's window below.

import { badge, colourOf } from "../common/badge.js";
import { count, fill, h, reconcile } from "../common/dom.js";
import { clock, date, intoDay } from "../common/time.js";
import { stopText } from "./stops.js";

const TICKS_S = [5, 10, 15, 30, 60, 120, 180, 360, 720, 1440].map((minutes) => minutes * 60);
const TICK_PX = 70;
const LANES = 4;
const [FEW_ROWS, SPARE_ROWS] = [20, 4];
const LEGEND = {
  drive: "Driving",
  wait: "Waiting",
  break: "Break",
  pickup: "Pickup",
  delivery: "Delivery",
  window: "Window",
  late: "Late",
};

function track({ id, stops, idle, from, to }, onChoose) {
  const share = (instant) => Math.min(100, Math.max(0, (100 * (instant - from)) / (to - from)));
  const bar = (kind, starts, ends, { lane = 0, ...attributes } = {}) =>
    ends >= from &&
    starts <= to &&
    h(`i.${kind}`, {
      ...attributes,
      style: { left: `${share(starts)}%`, width: `${share(ends) - share(starts)}%`, "--lane": lane },
    });
  let deliveries = 0,
    freeAt;
  const bars = stops.map((stop) => {
    const { kind, set_off: setOff, arrive, start, finish, earliest, latest } = stop;
    const lane = kind === "delivery" ? deliveries++ % LANES : 0,
      waitedFrom = freeAt;
    freeAt = kind === "depot" ? undefined : finish; // at home it waits for nothing
    return [
      setOff > waitedFrom + 1 && bar("wait", waitedFrom, setOff),
      arrive > setOff && bar("drive", setOff, arrive),
      start > arrive && bar("wait", arrive, start),
      kind === "delivery" && latest !== undefined && bar("window", earliest ?? from, latest, { lane }),
      kind === "delivery" && latest !== undefined && bar("served", start, start, { lane }),
      stop.late_s && bar("late", latest, start, { lane }),
      kind === "break" && bar("break", start, finish),
      stop.order &&
        bar(`${kind}.${stop.late_s ? "overdue" : ""}`, start, finish, {
          onpointerenter: (event) => (event.target.title = stopText(stop)),
          onclick: () => onChoose({ order: stop.order, courier: id }),
        }),
    ];
  });
  return h("div", {}, bars, idle && h("span.muted", {}, idle));
}

function summary({ name, stops, idle }) {
  const late = stops.filter((stop) => stop.late_s).length;
  return `${name}: ${idle ?? count(stops.filter((stop) => stop.kind === "delivery").length, "order")}${late ? `, ${late} late` : ""}`;
}

const row = ({ id, name, number }, onChoose) =>
  h(
    "li",
    { style: { "--colour": colourOf(number) } },
    h(
      "button.who",
      { "data-key": `row ${id}`, onclick: () => onChoose({ courier: id }) },
      badge({ name, number }),
      h("span", {}, name),
    ),
    h("div.track", { "aria-hidden": "true" }),
  );

function ticks(from, to, width) {
  const wanted = ((to - from) * TICK_PX) / Math.max(width, TICK_PX);
  const step = TICKS_S.find((seconds) => seconds >= wanted) ?? Math.ceil(wanted / 86400) * 86400;
  const marks = [];
  for (let at = from - (intoDay(from) % step) + step; at < to - step / 4; at += step) {
    const label = clock(at) === "00:00" ? date(at) : clock(at);
    marks.push(h("span", { style: { left: `${(100 * (at - from)) / (to - from)}%` } }, label));
  }
  return marks;
}

export function createTimeline(element, onChoose) {
  const axis = h("div.axis", { "aria-hidden": "true" }),
    rows = h("ul.rows"),
    cursor = h("i.now", { hidden: true });
  const empty = h("p.muted.no-rows", {}, "Each courier’s route will appear here.");
  const legend = Object.entries(LEGEND).map(([kind, name]) => h("li", {}, h(`i.${kind}`), name));
  fill(
    element,
    h("header", {}, h("h2", {}, "Timeline"), h("ul.legend", { "aria-hidden": "true" }, legend)),
    h("div.scroll", {}, h("div.sheet", {}, h("div.axis-row", {}, axis), rows, h("div.over", {}, cursor)), empty),
  );
  let range;
  const drawAxis = () => range && fill(axis, ticks(range.from, range.to, axis.clientWidth));
  new ResizeObserver(drawAxis).observe(axis);
  let shown = [],
    printing = false;

  /** Only the rows on or near the screen get their bars, which are most of the work. */
  function drawTracks() {
    const { top, height } = rows.getBoundingClientRect(),
      frame = element.getBoundingClientRect();
    const rowAt = (y) => ((y - top) * shown.length) / height;
    const [first, last] = [
      rowAt(Math.max(0, frame.top)) - SPARE_ROWS,
      rowAt(Math.min(innerHeight, frame.bottom)) + SPARE_ROWS,
    ];
    shown.forEach(({ id, stops, idle }, index) => {
      const wanted = printing || shown.length <= FEW_ROWS || (index >= first && index <= last);
      reconcile(rows.children[index].lastChild, wanted ? [{ id, stops, idle, ...range }] : [], (item) =>
        track(item, onChoose),
      );
    });
  }

  /** Only the timeline scrolls, and not the page around it. */
  function reveal(item) {
    const scroller = element.querySelector(".scroll"),
      top = item.offsetTop - rows.offsetTop;
    const lowest = item.offsetTop + item.offsetHeight - scroller.clientHeight;
    scroller.scrollTop = Math.min(top, Math.max(scroller.scrollTop, lowest));
  }

  for (const event of ["scroll", "resize"]) addEventListener(event, drawTracks, { capture: true, passive: true });
  for (const event of ["beforeprint", "afterprint"])
    addEventListener(event, () => {
      printing = event === "beforeprint";
      drawTracks();
    });
  return {
    draw(couriers, from, to, chosenCourier) {
      if (range?.from !== from || range.to !== to) {
        range = { from, to };
        drawAxis();
      }
      shown = couriers;
      reconcile(
        rows,
        couriers.map(({ id, name, number }) => ({ id, name, number })),
        (item) => row(item, onChoose),
      );
      couriers.forEach((courier, index) => {
        const button = rows.children[index].firstChild,
          pressed = `${courier.id === chosenCourier}`;
        button.title = button.ariaLabel = summary(courier);
        if (button.ariaPressed === pressed) return;
        button.ariaPressed = pressed;
        if (courier.id === chosenCourier) reveal(rows.children[index]);
      });
      drawTracks();
      empty.hidden = couriers.length > 0;
    },
    move(now) {
      cursor.hidden = !(now >= range.from && now <= range.to);
      cursor.style.left = `${(100 * (now - range.from)) / (range.to - range.from)}%`;
    },
  };
}
