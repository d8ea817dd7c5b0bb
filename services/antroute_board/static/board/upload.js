// A spreadsheet of orders: first how it is read, then the import.

import { count, fill, focusOn, h } from "../common/dom.js";
import { windowText } from "../common/time.js";
import { seconds } from "./api.js";
import { attempts, toast } from "./feedback.js";
import { choice, field, pair, valuesOf } from "./fields.js";
import { act } from "./live.js";
import { closePanel, openPanel } from "./panel.js";
import { columnChoices, hintedFields, inBoardWords } from "./upload-columns.js";

const MOST_FAULTS = 20;
const MOST_ORDERS = 5;

function send(form, chosen, flags) {
  const { file, ...options } = valuesOf(form);
  const query = new URLSearchParams({ name: file.name, ...options, ...flags });
  for (const [column, name] of chosen) query.append("column", `$${column}=${name}`);
  return act("POST", `/v1/imports?${query}`, file);
}

const newIn = ({ orders }) => orders.filter((order) => order.outcome === "new").length;

function sample({ row, order: { customer, pickup, delivery, collect } }) {
  const due = windowText({ earliest: seconds(delivery.earliest), latest: seconds(delivery.latest) });
  const place = delivery.address ?? `${delivery.lat}, ${delivery.lon}`;
  return h(
    "li",
    {},
    h("b", {}, `Row ${row}: `),
    [customer, pickup?.address && `from ${pickup.address}`, place, due, collect && `collect ${collect}`]
      .filter(Boolean)
      .join(" · "),
  );
}

function preview(outcome) {
  const { reading, orders, faults, left_out: leftOut = [] } = outcome,
    repeats = orders.length - newIn(outcome);
  const where = ({ row, column, header }) => `Row ${row}${column ? `, column ${column} (${header})` : ""}: `;
  const counts = [
    count(newIn(outcome), "new order"),
    repeats && `${repeats} already here`,
    leftOut.length && `${leftOut.length} left out`,
  ];
  return [
    h(newIn(outcome) ? "p.note.good" : "p.note", {}, `${counts.filter(Boolean).join(", ")}.`),
    faults.length > 0 &&
      h(
        "ul.note.bad",
        {},
        faults.slice(0, MOST_FAULTS).map((fault) => h("li", {}, h("b", {}, where(fault)), inBoardWords(fault.message))),
        faults.length > MOST_FAULTS && h("li", {}, `and ${faults.length - MOST_FAULTS} more`),
      ),
    orders.length > 0 && h("ul.note", {}, orders.slice(0, MOST_ORDERS).map(sample)),
    reading.notes.filter((note) => !note.includes("are ignored")).map((note) => h("p.muted", {}, inBoardWords(note))),
  ];
}

function uploadForm() {
  const [errors, attempt] = attempts();
  const answer = h("div.stack", { role: "status" }),
    columns = h("div.stack"),
    submit = h("button.primary", { hidden: true }),
    chosen = new Map();
  let checks = 0,
    skips = false;

  function drawColumns(read, hints) {
    const focused = document.activeElement.dataset.key;
    fill(
      columns,
      read.length > 0 && h("h3", {}, "What each column holds"),
      columnChoices(read, chosen, hints.flatMap(hintedFields), (column, name) => chosen.set(column, name)),
      chosen.size > 0 && h("p.muted", {}, "Once it is imported, files with these headers are read this way."),
    );
    if (focused) focusOn(focused);
  }

  async function check(event) {
    const mine = ++checks;
    if (["file", "sheet"].includes(event?.target.name)) chosen.clear();
    [submit.hidden, errors.textContent] = [true, ""];
    const hasFile = form.elements.file.files.length > 0;
    const { body, message, more } = hasFile
      ? await send(form, chosen, { dry_run: true }).catch((trouble) => trouble)
      : {};
    if (mine !== checks) return;
    fill(answer, body && preview(body));
    fill(errors, message && inBoardWords(message));
    const hints = body?.faults.map((fault) => fault.message) ?? [message ?? ""];
    if (body || more?.columns || !chosen.size) drawColumns(body?.reading.columns ?? more?.columns ?? [], hints);
    if (event?.target.name === "file") (body ? answer.firstChild : errors).scrollIntoView({ block: "center" });
    if (!body) return;
    skips = body.faults.length > 0;
    submit.textContent = `Import ${count(newIn(body), "order")}${skips ? ", and skip the bad rows" : ""}`;
    submit.hidden = !newIn(body) || body.faults.some((fault) => fault.is_of_column);
  }

  const store = attempt(async () => {
    if (submit.hidden) return check();
    const { body } = await send(form, chosen, { skip_bad_rows: skips });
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
      { type: "file", accept: ".csv,.tsv,.txt,.xlsx,.xls,.ods" },
      "CSV, xlsx, xls or ods, or a shop's export. You see how it is read before anything is added.",
    ),
    h(
      "details",
      {},
      h("summary", {}, "More options"),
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
      ),
    ),
    errors,
    answer,
    columns,
    h("footer.stack", {}, submit),
  );
  return form;
}

export const openUpload = () => openPanel("Upload orders", uploadForm);
