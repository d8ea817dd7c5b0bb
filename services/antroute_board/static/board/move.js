// Moving an order to another courier. What that would do is shown first.

import { count, fill, h, sentence } from "../common/dom.js";
import { span, time } from "../common/time.js";
import { ask, pathOf, seconds } from "./api.js";
import { confirmed } from "./feedback.js";
import { choice } from "./fields.js";
import { act, nameOf } from "./live.js";

const MOST_EFFECTS = 8;

function effectRow({ order, reference, before, after }) {
  const slip = before.eta && after.eta ? seconds(after.eta) - seconds(before.eta) : 0;
  const change = Math.abs(slip) >= 30 && `${slip > 0 ? "+" : "−"}${span(Math.abs(slip))}`;
  return h(
    "li",
    {},
    h("b", {}, reference ?? order),
    h(
      "span",
      {},
      after.eta
        ? [time(seconds(after.eta)), after.vehicle && nameOf(after.vehicle), change].filter(Boolean).join(" · ")
        : sentence(after.reason ?? "no courier"),
    ),
    after.late_s > 1
      ? h("span.tag.bad", {}, `${span(after.late_s)} late`)
      : !after.eta && h("span.tag.bad", {}, "Unserved"),
  );
}

function effects({ order, others, added_km: km }) {
  const driving =
    Math.abs(km) < 0.05
      ? "The driving is the same."
      : `${Math.abs(km).toFixed(1)} km ${km > 0 ? "more" : "less"} driving.`;
  return h(
    "div.note",
    {},
    h("ol.stops", { "aria-label": "What would change" }, [order, ...others.slice(0, MOST_EFFECTS)].map(effectRow)),
    h(
      "small.muted",
      {},
      others.length > MOST_EFFECTS && `And ${count(others.length - MOST_EFFECTS, "other")}. `,
      !others.length && "No other order changes. ",
      driving,
    ),
  );
}

/** `couriers` are pairs of an id and a name. */
export function moveForm(id, pinned, couriers, attempt) {
  const path = pathOf("orders", id),
    shown = h("div.stack", { role: "status" });
  const move = attempt(async () => {
    const vehicle = form.elements.courier.value || null;
    confirmed(
      await act("PATCH", path, { pinned_to: vehicle }),
      vehicle ? `Pinned to ${nameOf(vehicle)}.` : "Any courier may take it.",
    );
    fill(shown);
  });
  async function preview({ target }) {
    const { value } = target;
    fill(shown, value !== pinned && h("p.muted", {}, "Working out what that does…"));
    if (value === pinned) return;
    const outcome = await ask("POST", `${path}/preview`, { pinned_to: value || null }).then(
      ({ body }) => effects(body),
      (trouble) => h("p.note.warn", {}, `There is no preview: ${trouble.message}`),
    );
    if (target.value === value)
      fill(shown, outcome, h("button.primary", {}, value ? `Move to ${nameOf(value)}` : "Let any courier take it"));
  }
  const form = h(
    "form.stack",
    { onsubmit: move },
    choice(
      "Move to a courier",
      { name: "courier", onchange: preview, "data-key": "move" },
      [["", "Any courier"], ...couriers],
      pinned,
    ),
    shown,
  );
  return form;
}
