// A new courier.

import { h, sentence } from "../common/dom.js";
import { nextAt, now } from "../common/time.js";
import { pathOf } from "./api.js";
import { openCourier } from "./courier-panel.js";
import { attempts, confirmed } from "./feedback.js";
import { choice, field, listOf, numberOf, pair, tick, valuesOf } from "./fields.js";
import { act, live } from "./live.js";
import { openOrder } from "./order-panel.js";
import { openPanel } from "./panel.js";
import { openDepotForm } from "./place-forms.js";

/** An id made from the name, and never one in use: that would replace the other courier. */
function idFor(name) {
  const stem =
    [
      ...name
        .toLowerCase()
        .replace(/[^\p{L}\p{N}]+/gu, "-")
        .replace(/^-|-$/g, ""),
    ]
      .slice(0, 40)
      .join("") || "courier";
  let id = stem;
  for (let number = 2; live.couriers.has(id); number++) id = `${stem}-${number}`;
  return id;
}

function courierForm() {
  const [errors, attempt] = attempts(),
    { profiles } = live.depot;
  const add = attempt(async (event) => {
    const { name, profile, speed, capacity, until, skills, working } = valuesOf(event.target),
      id = idFor(name);
    const shift = working ? { start: now() - 60, end: until && nextAt(until, now()) } : { end: now() - 60 };
    const vehicle = {
      name,
      profile,
      speed_kmh: numberOf(speed),
      capacity: numberOf(capacity),
      skills: listOf(skills),
      shift,
    };
    const answer = await act("PUT", pathOf("vehicles", id), vehicle);
    confirmed(answer, working ? `${name} is on duty.` : `${name} can go on duty from their phone.`);
    openCourier(id, openOrder, answer.status === 200);
  });
  return h(
    "form.stack",
    { onsubmit: add },
    field("Name", "name", { required: true, pattern: ".*\\S.*" }),
    pair(
      profiles.length
        ? choice(
            "Travels by",
            { name: "profile" },
            profiles.map((each) => [each, sentence(each)]),
          )
        : field("Speed, km/h", "speed", { type: "number", min: 1, step: "any", value: 20 }),
      field("Capacity", "capacity", { type: "number", min: 0, step: "any", placeholder: "no limit" }),
    ),
    pair(field("Works until", "until", { type: "time" }), field("Skills", "skills", { placeholder: "cold, heavy" })),
    tick("On duty from now", "working", true),
    errors,
    h("button.primary", {}, "Add courier"),
  );
}

export const openCourierForm = () => (live.depot.placed ? openPanel("New courier", courierForm) : openDepotForm());
