// A spreadsheet of orders: first how it is read, then the import.

import { count, fill, h, terms } from "../common/dom.js";
import { attempts, toast } from "./feedback.js";
import { choice, field, listOf, pair, valuesOf } from "./fields.js";
import { act } from "./live.js";
import { closePanel, openPanel } from "./panel.js";

const MOST_FAULTS = 50;

function send(form, flags) {
  const { file, column, ...options } = valuesOf(form);
  const query = new URLSearchParams({ name: file.name, ...options, ...flags });
  for (const mapping of listOf(column) ?? []) query.append("column", mapping);
  return act("POST", `/v1/imports?${query}`, file);
}

const newIn = ({ orders }) => orders.filter((order) => order.outcome === "new").length;

function preview(outcome) {
  const { reading, orders, faults } = outcome,
    repeats = orders.length - newIn(outcome);
  const where = ({ row, column, header }) => `Row ${row}${column ? `, column ${column} (${header})` : ""}: `;
  return [
    h(
      newIn(outcome) ? "p.note.good" : "p.note",
      {},
      `${count(newIn(outcome), "new order")}${repeats ? `, and ${repeats} already here` : ""}.`,
    ),
    faults.length > 0 &&
      h(
        "ul.note.bad",
        {},
        faults.slice(0, MOST_FAULTS).map((fault) => h("li", {}, h("b", {}, where(fault)), fault.message)),
        faults.length > MOST_FAULTS && h("li", {}, `and ${faults.length - MOST_FAULTS} more`),
      ),
    reading.notes.map((note) => h("p.muted", {}, note)),
    h("h3", {}, "How its columns are read"),
    h(
      "dl.facts",
      {},
      terms(reading.columns.map((column) => [column.header || column.column, column.field ?? "ignored"])),
    ),
  ];
}

function uploadForm() {
  const [errors, attempt] = attempts();
  const answer = h("div.stack", { role: "status" }),
    submit = h("button.primary", { hidden: true });
  let checks = 0,
    skips = false;

  async function check() {
    const mine = ++checks;
    fill(answer);
    [submit.hidden, errors.textContent] = [true, ""];
    if (!form.elements.file.files.length) return;
    const { body, message } = await send(form, { dry_run: true }).catch((trouble) => trouble);
    if (mine !== checks) return;
    if (!body) return fill(errors, message);
    fill(answer, preview(body));
    skips = body.faults.length > 0;
    submit.textContent = `Import ${count(newIn(body), "order")}${skips ? ", and skip the bad rows" : ""}`;
    submit.hidden = !newIn(body);
  }

  const store = attempt(async () => {
    if (submit.hidden) return check();
    const { body } = await send(form, { skip_bad_rows: skips });
    if (!body.stored) return check();
    toast(`${count(newIn(body), "order")} imported.`);
    closePanel();
  });

  const form = h(
    "form.stack",
    { onchange: check, onsubmit: store },
    field(
      "Spreadsheet",
      "file",
      { type: "file", accept: ".csv,.tsv,.txt,.xlsx" },
      "CSV or xlsx, an order to the row. You see how it is read before anything is added.",
    ),
    h(
      "details",
      {},
      h("summary", {}, "If it is read wrongly"),
      h(
        "div.stack",
        {},
        pair(field("Day of its times", "date", { type: "date" }), field("Sheet", "sheet")),
        pair(
          choice("Dates", { name: "date_order" }, [
            ["", "Find out"],
            ["dmy", "Day first"],
            ["mdy", "Month first"],
          ]),
          choice("Decimal mark", { name: "decimal" }, [
            ["", "Find out"],
            ["point", "Point"],
            ["comma", "Comma"],
          ]),
        ),
        field("Encoding", "encoding", { placeholder: "cp1251" }),
        field("Columns", "column", { placeholder: "Ref=id, Internal=ignore" }),
      ),
    ),
    errors,
    answer,
    h("footer.stack", {}, submit),
  );
  return form;
}

export const openUpload = () => openPanel("Upload orders", uploadForm);
