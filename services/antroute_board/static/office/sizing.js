// How many couriers past days needed, and when.

import { ask, get } from "../board/api.js";
import { attempts } from "../board/feedback.js";
import { choice, field, pair, putValues, valuesOf } from "../board/fields.js";
import { count, fill, h, sentence, terms } from "../common/dom.js";
import { repeat } from "../common/http.js";
import { decimal, money } from "../common/text.js";
import { dayName } from "../common/time.js";
import { barChart } from "./chart.js";
import { section, showPage } from "./page.js";
import { percent, table } from "./table.js";

const LOOK_EVERY_MS = 1000;
const WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const DAYS = [["", "Every day"], ...WEEKDAYS.map((name) => [name.slice(0, 3).toLowerCase(), `${name}s`])];
const DATE_ORDERS = [
  ["", "As the file shows"],
  ["dmy", "Day first"],
  ["mdy", "Month first"],
];

const withFlagsExplained = (text) => (/ --[a-z]/.test(text) ? `${text} (a flag of the command antroute size)` : text);

function proposalSection({ target, is_reached: isReached, proposal, by_hour: hours, shifts }, currency) {
  return section(
    "Proposed shifts",
    !isReached && h("p.note.warn", {}, `No fleet has ${percent(target)} on time. More couriers do not help.`),
    h(
      "dl.figures",
      {},
      terms([
        ["Couriers at the peak", proposal.couriers],
        ["Hours a day", proposal.hours],
        ["On time", percent(proposal.punctuality)],
        ["On the worst day", percent(proposal.worst_day)],
        ["Cost a day", money(proposal.cost, currency)],
      ]),
    ),
    barChart(
      "Couriers by the hour",
      hours.map(({ start, couriers }) => ({ label: start, value: couriers, text: `${couriers}` })),
    ),
    table(
      ["Shift", "Couriers"],
      shifts.map(({ start, end, couriers }) => [`${start}–${end}`, couriers]),
    ),
    h("small.muted", {}, "Give your couriers these hours in the ", h("a", { href: "/rota" }, "rota"), "."),
  );
}

function fleetsSection({ target, fleets }) {
  const columns = (name, write) =>
    fleets.map((each) => ({
      label: `${each.couriers}`,
      value: each[name],
      text: write(each[name]),
      tone: each.punctuality < target ? "placed" : "on_time",
    }));
  return section(
    "With every courier there all day",
    barChart("On time, by couriers", columns("punctuality", percent), 1),
    barChart(
      "Cost a day, by couriers",
      columns("cost", (cost) => decimal(cost, 0)),
    ),
    h(
      "small.muted",
      {},
      `Grey fleets have under ${percent(target)} on time. Cost is the pay in the settings, or else the vehicles’ own costs.`,
    ),
  );
}

function resultOf({ result, request, is_of_file: isOfFile }, currency) {
  const { days, notes } = result,
    orders = days.reduce((sum, day) => sum + day.orders, 0);
  const span = [...new Set([days[0].day, days.at(-1).day])].map(dayName).join(" to ");
  const source = isOfFile ? request.name : "the depot’s history";
  return [
    h("p.muted", {}, `From ${source}: ${count(orders, "order")} on ${count(days.length, "day")}, ${span}.`),
    notes.length > 0 && h("p.note", {}, notes.map(withFlagsExplained).join("\n")),
    proposalSection(result, currency),
    fleetsSection(result),
  ];
}

showPage(async () => {
  const [{ currency }, first] = await Promise.all([get("/v1/settings"), get("/v1/sizing")]),
    [errors, attempt] = attempts();
  const bar = h("progress", { "aria-label": "Progress" }),
    doing = h("span.muted"),
    outcome = h("div.stack");
  const stop = attempt(async () => {
    await ask("DELETE", "/v1/sizing");
    await look();
  });
  const progress = h(
    "div.progress",
    { hidden: true },
    bar,
    doing,
    h("button", { type: "button", onclick: stop }, "Stop"),
  );
  let shown;

  function show(state) {
    progress.hidden = !["waiting", "running"].includes(state.status);
    [bar.value, doing.textContent] = [state.share, state.doing ?? "Waiting for a worker"];
    const version = progress.hidden && `${state.status} ${state.updated_at}`;
    if (version === shown) return;
    shown = version;
    const failure = state.reason && h("p.note.bad", { role: "alert" }, sentence(withFlagsExplained(state.reason)));
    fill(outcome, failure, state.result && resultOf(state, currency));
  }

  const start = attempt(async () => {
    const { file, punctuality, ...options } = valuesOf(form);
    const query = new URLSearchParams({ punctuality: punctuality / 100, ...options });
    if (file.name) query.set("name", file.name);
    if (file.name && !file.size) throw new Error(`${file.name} is empty.`);
    show((await ask("POST", `/v1/sizing?${query}`, file.name ? file : undefined)).body);
  });
  const form = h(
    "form",
    { onsubmit: start },
    section(
      "How many couriers?",
      h(
        "p.muted",
        {},
        "Past days are replayed with more and fewer couriers, with the time that dispatch has to spare.",
      ),
      pair(
        field("On time, %", "punctuality", { type: "number", min: 50, max: 100, step: "any", required: true }),
        choice("Days", { name: "weekday" }, DAYS),
      ),
      pair(
        field(
          "Orders from a file",
          "file",
          { type: "file" },
          "A spreadsheet or a day’s JSON. Without one, the depot’s history.",
        ),
        choice("Dates in the file", { name: "date_order" }, DATE_ORDERS),
      ),
      errors,
      h("div.actions", {}, h("button.primary", {}, "Replay")),
      progress,
    ),
  );
  const { punctuality = 0.95, weekday = [] } = first.request ?? {};
  putValues(form, { punctuality: Math.round(1000 * punctuality) / 10, weekday: weekday[0] });
  show(first);
  const look = repeat(async () => progress.hidden || show(await get("/v1/sizing")), LOOK_EVERY_MS);
  return [form, outcome];
});
