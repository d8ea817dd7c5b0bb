// The settings page.

import { ask, get } from "../board/api.js";
import { attempts, confirmed } from "../board/feedback.js";
import { amountOf, choice, field, pair, putValues, tick, valuesOf } from "../board/fields.js";
import { revocableLink } from "../board/link.js";
import { h } from "../common/dom.js";
import { erasureSection } from "./erasure.js";
import { hoursIn, repeatButton, weekFields } from "./hours.js";
import { loginsSection } from "./logins.js";
import { guardUnsaved, section, showPage } from "./page.js";

const LANGUAGES = [
  ["en", "English"],
  ["pt", "Português"],
  ["es", "Español"],
  ["de", "Deutsch"],
  ["fr", "Français"],
];
const PROOFS = [
  ["none", "None"],
  ["photo", "A photo"],
  ["signature", "A signature"],
  ["name", "The name of who took it"],
];
const RATES = ["per_hour", "per_delivery", "per_km"];
/** The setting of each input that is not named after its own. */
const SETTING_OF = {
  within: "promise",
  not_before: "promise",
  prep: "prep_s",
  ...Object.fromEntries(RATES.map((rate) => [rate, "pay"])),
};

const options = (id, kind) =>
  h(
    "datalist",
    { id },
    Intl.supportedValuesOf(kind).map((value) => h("option", { value })),
  );

function settingsIn(form) {
  const values = valuesOf(form),
    inSeconds = (minutes = 0) => minutes * 60;
  return {
    ...Object.fromEntries(
      ["name", "timezone", "currency", "language", "day_starts", "proof"].map((name) => [name, values[name] ?? null]),
    ),
    service_radius_km: values.service_radius_km ? Number(values.service_radius_km) : null,
    promise: { earliest_s: inSeconds(values.not_before), latest_s: inSeconds(values.within) },
    prep_s: inSeconds(values.prep),
    opening_hours: hoursIn(form),
    pay: Object.fromEntries(RATES.map((rate) => [rate, values[rate] ?? 0])),
    send_link: Boolean(values.send_link),
    send_next: Boolean(values.send_next),
  };
}

function valuesFor(settings) {
  const { promise, pay } = settings;
  return {
    ...settings,
    ...pay,
    within: promise.latest_s / 60,
    not_before: promise.earliest_s / 60,
    prep: settings.prep_s / 60,
  };
}

function markFixed(form, fixed) {
  for (const input of form.elements) {
    if (!fixed.includes(input.dataset.day ? "opening_hours" : (SETTING_OF[input.name] ?? input.name))) continue;
    input.disabled = true;
    const tag = h("span.tag", { title: "Set in the configuration file or the environment" }, "Fixed"),
      label = input.closest("label");
    if (label.matches(".tick")) label.append(tag);
    else if (!input.dataset.day) label.prepend(h("span", {}, label.firstChild, " ", tag));
  }
}

function messagesNote({ sends, has_public_url: hasPublicUrl }) {
  if (!sends.length) return "Nothing is sent until messages.sms or messages.email is set in the configuration file.";
  const how = `They go by ${sends.map((channel) => (channel === "sms" ? "SMS" : "e-mail")).join(", or else by ")}, once each.`;
  return hasPublicUrl
    ? how
    : `${how} A link is sent unasked only once board.public_url is set in the configuration file.`;
}

function settingsForm(settings, session) {
  const [errors, attempt] = attempts(),
    minutes = { type: "number", min: 0, step: "any" },
    rate = { inputmode: "decimal" };
  const areHoursFixed = settings.fixed.includes("opening_hours");
  const week = h(
    "div.week",
    {},
    weekFields(settings.opening_hours, "Opening hours"),
    !areHoursFixed && repeatButton(() => week),
  );
  const edits = () =>
    Object.entries(settingsIn(form)).filter(([name, value]) => JSON.stringify(value) !== JSON.stringify(saved[name]));
  const save = attempt(async () => {
    const changes = Object.fromEntries(edits());
    if (changes.pay) changes.pay = Object.fromEntries(RATES.map((name) => [name, amountOf(`${changes.pay[name]}`)]));
    const answer = await ask("PATCH", "/v1/settings", changes);
    if (answer.status === 200) putValues(form, valuesFor(answer.body));
    saved = settingsIn(form);
    confirmed(answer, "The settings are saved.");
  });
  const form = h(
    "form.stack",
    { onsubmit: save },
    settings.fixed.length > 0 &&
      h(
        "p.note",
        {},
        "What is marked as fixed is set in the configuration file or the environment, and is changed there.",
      ),
    section(
      "Depot",
      pair(
        field("Name", "name", { maxlength: 80 }, "On slips, and in what customers see."),
        field("Currency", "currency", { list: "currencies" }),
      ),
      pair(
        field("Time zone", "timezone", { list: "zones" }),
        field(
          "Delivery area, km",
          "service_radius_km",
          { ...minutes, min: 0.1 },
          "From the depot, in a straight line.",
        ),
      ),
      options("zones", "timeZone"),
      options("currencies", "currency"),
    ),
    section(
      "Promise",
      pair(
        field("Deliver within, min", "within", { ...minutes, required: true }),
        field("But not before, min", "not_before", minutes),
        field("Cooking takes, min", "prep", minutes),
      ),
      h("small.muted", {}, "For an order that is wanted as soon as possible, counted from when it is placed."),
    ),
    section(
      "Opening hours",
      areHoursFixed && h("p", {}, h("span.tag", {}, "Fixed")),
      week,
      h("small.muted", {}, "Like 17-22 or 11:30-14, 17-22. With no hours on any day, the depot is always open."),
    ),
    section(
      "Couriers",
      pair(
        choice("Proof of delivery", { name: "proof" }, PROOFS),
        field("A new day starts at", "day_starts", { type: "time" }, "For the closing report."),
      ),
      pair(
        field("Pay per hour", "per_hour", rate),
        field("Pay per delivery", "per_delivery", rate),
        field("Pay per km", "per_km", rate),
      ),
    ),
    section(
      "Messages to customers",
      tick("Send every customer their link", "send_link"),
      tick("Tell them when they are next", "send_next"),
      pair(choice("Language of messages", { name: "language" }, LANGUAGES), h("span")),
      h("small.muted", {}, messagesNote(session)),
    ),
    h("footer.stack", {}, errors, h("div.actions", {}, h("button.primary", {}, "Save the settings"))),
  );
  putValues(form, valuesFor(settings));
  markFixed(form, settings.fixed);
  let saved = settingsIn(form);
  guardUnsaved(() => edits().length > 0);
  return form;
}

function kitchenSection() {
  const [errors, attempt] = attempts();
  return section(
    "Kitchen",
    h("p.muted", {}, "Open this link on the kitchen’s tablet. It reaches nothing else."),
    errors,
    revocableLink("/v1/kitchen/link", "kitchen", attempt),
  );
}

showPage(async (session) => [
  settingsForm(await get("/v1/settings"), session),
  kitchenSection(),
  await loginsSection(session),
  erasureSection(),
]);
