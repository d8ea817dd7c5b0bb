// Charts of bars.

import { seconds } from "../board/api.js";
import { h } from "../common/dom.js";
import { clock } from "../common/time.js";

const SERIES = { placed: "Placed", on_time: "Delivered on time", late: "Delivered late" };
const MOST_LABELS = 8;

/** The evening by the half hour: orders placed beside deliveries. */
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

/** Each column is `{label, value, text}`, and `tone` may name another series' colour. */
export function barChart(title, columns, highest = Math.max(...columns.map(({ value }) => value))) {
  const every = Math.ceil(columns.length / (2 * MOST_LABELS));
  function column({ label, value, text, tone = "on_time" }, index) {
    const bar = h(`i.${tone}`, { style: { "--share": value / (highest || 1) } });
    return h(
      "li",
      { title: `${label}: ${text}`, "aria-label": `${label}: ${text}` },
      h("span.bars", {}, h("span.bar", {}, h("small", {}, text), bar)),
      h("span.label", {}, index % every === 0 && label),
    );
  }
  return h("div.chart.single", {}, h("h3", {}, title), h("ol", { "aria-label": title }, columns.map(column)));
}
