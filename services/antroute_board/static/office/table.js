// A table whose rows each have a name, and which folds on a phone.

import { h } from "../common/dom.js";

/** Each row is its name and then its cells. `total` is one more, for the foot. */
export function table(headings, rows, total) {
  const row = ([name, ...cells]) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, name),
      cells.map((cell, index) => h("td", { "data-heading": headings[index + 1] }, cell)),
    );
  const head = headings.map((text) => h("th", { scope: "col" }, text));
  return h(
    "table",
    {},
    h("thead", {}, h("tr", {}, head)),
    h("tbody", {}, rows.map(row)),
    total && h("tfoot", {}, row(total)),
  );
}

/** Rounded down, so that 100% means all. */
export const percent = (share) => `${Math.floor(100 * share + 1e-9)}%`;
