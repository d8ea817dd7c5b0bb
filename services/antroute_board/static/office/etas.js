// How true the ETAs have been, and what the depot has learnt.

import { ask, get } from "../board/api.js";
import { attempts, confirmed } from "../board/feedback.js";
import { badge, byName } from "../common/badge.js";
import { fill, h, terms } from "../common/dom.js";
import { decimal } from "../common/text.js";
import { dayName } from "../common/time.js";
import { section, showPage } from "./page.js";
import { percent, table } from "./table.js";

const minutes = (amount) => `${decimal(amount)} min`;
const either = (amount, text, more, less, same) => (/[1-9]/.test(text) ? `${text} ${amount > 0 ? more : less}` : same);
const lateness = (amount) => either(amount, minutes(Math.abs(amount)), "late", "early", "on time");
const longer = (amount) => either(amount, minutes(Math.abs(amount)), "longer", "shorter", "as set");
const paceText = (pace) => either(pace - 1, `${Math.round(100 * Math.abs(pace - 1))}%`, "longer", "shorter", "as set");

function accuracySection(days) {
  if (!days.length) return section("First ETAs", h("p.muted.empty", {}, "Nothing has been delivered yet."));
  const cells = (day) => [
    day.deliveries,
    minutes(day.mean_error_minutes),
    lateness(day.median_error_minutes),
    percent(day.within_five),
    percent(day.in_range),
  ];
  return section(
    "First ETAs",
    table(
      ["Day", "Deliveries", "Off by, on average", "Typically", "Within 5 min", "In its range"],
      days.map((day) => [dayName(day.day), ...cells(day)]),
    ),
    h("small.muted", {}, "Each delivery against the first ETA that it was given. The range should hold about 85%."),
  );
}

function paceSection({ profiles, couriers, lately }, vehicles) {
  const named = new Map(vehicles.map(({ id, number, vehicle }) => [id, { name: vehicle.name?.trim() || id, number }]));
  const who = (id) => named.get(id) ?? { name: id, number: 0 };
  const usual = profiles.map(({ name, pace }) => [name === "default" ? "Usually" : `By ${name}`, paceText(pace)]);
  const rows = couriers
    .toSorted((a, b) => byName(who(a.name).name, who(b.name).name))
    .map(({ name, pace, seen }) => [h("span.name", {}, badge(who(name)), who(name).name), paceText(pace), seen]);
  return section(
    "Travel, against the settings",
    h(
      "dl.figures",
      {},
      terms([...usual, ["The last few hours", lately ** 2 < 1e-4 ? "as usual" : paceText(1 + lately)]]),
    ),
    rows.length > 0 && table(["Courier", "Takes, now", "Drives timed"], rows),
  );
}

const delaySection = (title, headings, delays, text) =>
  section(
    title,
    table(
      headings,
      delays.map(({ place, extra_s: extra, seen }) => [place ?? "Usually", text(extra / 60), seen]),
    ),
  );

showPage(async () => {
  const content = h("div.stack.wide"),
    [errors, attempt] = attempts();

  function action(text, done, method, body, question) {
    const act = attempt(async () => {
      if (question && !confirm(question)) return;
      confirmed(await ask(method, "/v1/learning", body), done);
      await load();
    });
    return h(question ? "button.danger" : "button", { onclick: act }, text);
  }

  function switches({ is_on: isOn, is_allowed: isAllowed }) {
    const state = !isAllowed
      ? "Learning is off, by policy.learn in the configuration file."
      : isOn
        ? "The depot learns from couriers’ taps and positions, and plans with the times below."
        : "Learning is off. Plans use the settings’ times, and what was learnt is kept.";
    const next = isOn ? "off" : "on";
    return section(
      "Learning",
      h(isAllowed && isOn ? "p.muted" : "p.note.warn", {}, state),
      errors,
      h(
        "div.actions",
        {},
        isAllowed && action(`Switch ${next}`, `Learning is ${next}.`, "PUT", { is_on: !isOn }),
        action("Forget it all", "It is forgotten.", "DELETE", undefined, "Forget all that the depot has learnt?"),
      ),
    );
  }

  async function load() {
    const [learning, vehicles] = await Promise.all([get("/v1/learning"), get("/v1/vehicles")]);
    fill(
      content,
      accuracySection(learning.first_etas),
      switches(learning),
      learning.is_on &&
        learning.is_allowed && [
          paceSection(learning, vehicles),
          delaySection("At the door", ["Door", "Takes", "Visits timed"], learning.doors, longer),
          delaySection("Kitchens", ["Kitchen", "Runs", "Orders timed"], learning.kitchens, lateness),
        ],
    );
  }

  await load();
  return content;
});
