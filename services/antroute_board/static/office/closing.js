// Closing the day.

import { ask, get, seconds } from "../board/api.js";
import { cashForm } from "../board/cash.js";
import { attempts } from "../board/feedback.js";
import { badge, byName } from "../common/badge.js";
import { count, fill, h, sentence, spoken, terms } from "../common/dom.js";
import { decimal, money } from "../common/text.js";
import { clock, dayName, span } from "../common/time.js";
import { chart } from "./chart.js";
import { section, showPage } from "./page.js";
import { percent, table } from "./table.js";

const HEADINGS = ["Courier", "Deliveries", "Late", "Failed", "km", "Hours", "Cash to hand in", "Pay"];

const nameOf = ({ name, vehicle }) => name?.trim() || vehicle;
const finishedAt = (order) => clock(seconds(order.finished_at));

function figures(report) {
  const { total, currency, on_time_share: share } = report;
  return h(
    "dl.figures",
    {},
    terms([
      ["Placed", report.placed],
      ["Delivered", total.deliveries],
      ["On time", share === null ? "–" : percent(share)],
      ["Failed", total.failed],
      ["Cancelled", report.cancelled],
      ["Cash", money(total.cash, currency)],
    ]),
  );
}

function courierTable({ couriers, total, currency }, pay) {
  function row(name, each) {
    const hours = `${decimal(each.hours, 2)}${each.hours_from_stops ? "*" : ""}`;
    const amounts = [each.cash, each.pay].map((amount) => money(amount, currency));
    return [name, each.deliveries, each.late, each.failed, decimal(each.km), hours, ...amounts];
  }
  const rule = [
    [pay.per_hour, "an hour"],
    [pay.per_delivery, "a delivery"],
    [pay.per_km, "a km"],
  ]
    .filter(([rate]) => rate)
    .map(([rate, unit]) => `${money(rate, currency)} ${unit}`)
    .join(" + ");
  return [
    table(
      HEADINGS,
      couriers.map((each) => row(h("span.name", {}, badge({ ...each, name: nameOf(each) }), nameOf(each)), each)),
      row("Total", total),
    ),
    h(
      "small.muted",
      {},
      rule ? `Pay is ${rule}.` : "No pay is set in the settings.",
      couriers.some((each) => each.hours_from_stops) &&
        " * On duty across the start or the end of the day, so counted there from the first stop or to the last.",
    ),
  ];
}

/** Every delivery is listed, since one that was taken for paid may have been paid at the door. */
function cashSection({ couriers, orders, currency }, reload) {
  const [errors, attempt] = attempts();
  async function send(...request) {
    const answer = await ask(...request);
    await reload();
    return answer;
  }
  function line(order) {
    const correct = () =>
      fill(item, cashForm(order, attempt, send, `Cash taken for ${spoken(order)}`))
        .querySelector("input")
        .select();
    const item = h(
      order.collect ? "li" : "li.no-cash",
      {},
      h("span.muted", {}, finishedAt(order)),
      h("b", {}, spoken(order)),
      h(
        "button.quiet",
        { onclick: correct, title: "Correct it" },
        order.collect ? money(order.collect, currency) : "no cash",
      ),
    );
    return item;
  }
  const delivered = Map.groupBy(
    orders.filter((order) => order.status === "delivered"),
    (order) => order.vehicle,
  );
  return (
    delivered.size > 0 &&
    section(
      "Cash by order",
      errors,
      h(
        "div.columns",
        {},
        couriers
          .filter(({ vehicle }) => delivered.has(vehicle))
          .map((courier) =>
            h(
              "div",
              {},
              h("h3", {}, nameOf(courier), h("span", {}, money(courier.cash, currency))),
              h("ul.lines", {}, delivered.get(courier.vehicle).map(line)),
            ),
          ),
      ),
    )
  );
}

function troubleSection({ orders, couriers }) {
  const names = new Map(couriers.map((each) => [each.vehicle, nameOf(each)]));
  const troubles = orders.filter((order) => order.late_s || order.status === "failed");
  return (
    troubles.length > 0 &&
    section(
      "Late and failed",
      h(
        "ul.lines.troubles",
        {},
        troubles.map((order) =>
          h(
            "li",
            {},
            h("span.muted", {}, finishedAt(order)),
            h("b", {}, spoken(order)),
            h(
              "span",
              {},
              [names.get(order.vehicle), order.late_s ? `${span(order.late_s)} late` : sentence(order.reason)]
                .filter(Boolean)
                .join(" · "),
            ),
          ),
        ),
      ),
    )
  );
}

showPage(async () => {
  const settings = await get("/v1/settings"),
    content = h("div.stack.wide");
  let asked = new URLSearchParams(location.search).get("day") ?? "";
  const picker = h("input", { type: "date", "aria-label": "Day", min: "2000-01-01", max: "2998-12-31" }),
    title = h("h2");
  const exported = h("a.button", { download: true }, "Export CSV"),
    errors = h("p.note.bad", { role: "alert" });

  async function load() {
    const day = asked,
      report = await get(`/v1/closing${day && `?day=${encodeURIComponent(day)}`}`);
    if (day !== asked) return;
    report.couriers.sort((a, b) => byName(nameOf(a), nameOf(b)));
    [picker.value, exported.href, errors.textContent] = [report.day, `/v1/closing.csv?day=${report.day}`, ""];
    title.textContent = [settings.name, `${dayName(report.day)} ${report.day.slice(0, 4)}`].filter(Boolean).join(" · ");
    fill(
      content,
      report.open > 0 &&
        h(
          "p.note.warn",
          {},
          `${count(report.open, "order")} ${report.open > 1 ? "are" : "is"} still open, and not counted.`,
        ),
      report.is_partial &&
        h("p.note.warn", {}, "This day began before the depot’s retention, so some or all of it is gone."),
      section(
        "The day",
        figures(report),
        report.slots.length ? chart(report.slots) : h("p.muted.empty", {}, "No orders on this day."),
      ),
      report.couriers.length > 0 && section("Couriers", courierTable(report, settings.pay)),
      cashSection(report, load),
      troubleSection(report),
    );
  }

  picker.onchange = () => {
    if (!picker.value || !picker.validity.valid) return;
    asked = picker.value;
    history.replaceState(null, "", `?day=${asked}`);
    load().catch((trouble) => fill(errors, sentence(trouble.message)));
  };
  await load();
  return [
    h(
      "div.toolbar.wide",
      {},
      title,
      h("div.actions", {}, picker, h("button", { onclick: () => print() }, "Print"), exported),
    ),
    errors,
    content,
  ];
});
