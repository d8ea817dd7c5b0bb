// The evening by the half hour: orders placed beside deliveries.

import { seconds } from "../board/api.js";
import { h } from "../common/dom.js";
import { clock } from "../common/time.js";

const SERIES = { placed: "Placed", on_time: "Delivered on time", late: "Delivered late" };
const MOST_LABELS = 8;

export function chart(slots) {
  const highest = Math.max(...slots.flatMap((slot) => [slot.placed, slot.on_time + slot.late]));
  const every = Math.ceil(slots.length / MOST_LABELS);
  function bar(parts, slot) {
    const total = parts.reduce((sum, name) => sum + slot[name], 0);
    return h(
      "span.bar",
      {},
      total > 0 && h("small", {}, total),
      parts.map((name) => slot[name] > 0 && h(`i.${name}`, { style: { "--share": slot[name] / highest } })),
    );
  }
  function column(slot, index) {
    const start = clock(seconds(slot.start)),
      text = `${start}: ${slot.placed} placed, ${slot.on_time} delivered on time, ${slot.late} late`;
    return h(
      "li",
      { title: text, "aria-label": text },
      h("span.bars", {}, bar(["placed"], slot), bar(["late", "on_time"], slot)),
      h("time", {}, index % every === 0 && start),
    );
  }
  return h(
    slots.length > 16 ? "div.chart.dense" : "div.chart",
    {},
    h(
      "ul.key",
      {},
      Object.entries(SERIES).map(([name, text]) => h("li", {}, h(`i.${name}`), text)),
    ),
    h("ol", {}, slots.map(column)),
  );
}
