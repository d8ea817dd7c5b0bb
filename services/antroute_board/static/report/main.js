// The offline report.

import { byName } from "../common/badge.js";
import { creditGoogle } from "../common/credit.js";
import { byId, count, fill, h, sentence, terms } from "../common/dom.js";
import { useZone } from "../common/time.js";
import { createMap } from "../drawing/map.js";
import { stopList, stopText } from "../drawing/stops.js";
import { createTimeline } from "../drawing/timeline.js";
import { courierAt, setUpReplay } from "./replay.js";

const report = JSON.parse(byId("data").textContent);
const couriers = report.couriers.sort((a, b) => byName(a.name, b.name));
const stops = couriers.flatMap((courier) => courier.stops);
const from = stops.reduce((first, stop) => Math.min(first, stop.set_off), stops[0]?.set_off ?? 0);
const to = stops.reduce((last, stop) => Math.max(last, stop.finish), from + 600);
const amount = (number) => number.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
let chosen, moment;

useZone(report.zone, report.in_minutes);
const map = createMap(byId("map"), report, { onChoose: choose });
const timeline = createTimeline(byId("timeline"), choose);

function choose({ courier: id, order }) {
  chosen = id === chosen && !order ? undefined : id;
  const courier = couriers.find((each) => each.id === chosen);
  const heading = courier && h("h2", {}, `${courier.name}: ${amount(courier.km)}${report.in_km ? " km" : ""}`);
  fill(
    byId("route"),
    courier
      ? [heading, stopList(courier.stops)]
      : h("p.muted", {}, "Choose a vehicle in the timeline to list its stops."),
  );
  timeline.draw(couriers, from, to + (to - from) / 100, chosen);
  drawMap();
}

function drawMap() {
  const shown = moment === undefined ? couriers : couriers.map((courier) => courierAt(courier, moment));
  const served = shown.flatMap((courier) => courier.done ?? courier.stops.filter((stop) => stop.late_s));
  const flags = [
    ...served
      .filter((stop) => stop.late_s || stop.kind === "delivery")
      .map((stop) => ({
        at: stop.at,
        text: stopText(stop),
        tone: stop.late_s ? "bad" : "done",
        sign: stop.late_s && "!",
      })),
    ...report.unserved.map(({ id, at, reason }) => ({ at, text: `${id}: ${reason}`, tone: "warn", sign: "×" })),
  ];
  map.draw({ depot: report.depot, couriers: shown, flags }, chosen);
  map.move(moment);
  timeline.move(moment);
}

function drawCost() {
  const total = report.cost.reduce((sum, [, cost]) => sum + cost, 0);
  const row = (name, cost, bar) =>
    h("tr", {}, h("th", { scope: "row" }, name), h("td", {}, bar), h("td", {}, amount(cost)));
  const bar = (cost) => h("i", { style: { width: `${total && (100 * cost) / total}%` } });
  fill(
    byId("cost"),
    report.cost.map(([term, cost]) => row(sentence(term.replace("_", " ")), cost, bar(cost))),
    row("Total", total),
  );
}

fill(byId("figures"), terms(report.figures));
fill(
  byId("unserved"),
  report.estimated && h("p.note.warn", {}, "Some travel is a straight-line estimate: the provider had no answer."),
  report.unserved.length > 0 && [
    h("h2", {}, `${count(report.unserved.length, "order")} left out`),
    h(
      "ul",
      {},
      report.unserved.map(({ id, reason }) => h("li", {}, h("b", {}, id), `: ${reason}`)),
    ),
  ],
);
creditGoogle(report.google, document.querySelector("body > header"));
drawCost();
choose({});
map.fit();
if (report.replay && stops.length)
  setUpReplay(from, to, (now) => {
    moment = now;
    drawMap();
  });
