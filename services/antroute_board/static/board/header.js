// The clock, today's figures and the system's health.

import { byId, count, fill, h, reconcile, sentence, terms } from "../common/dom.js";
import { chimeFor } from "../common/sound.js";
import { clock, now, time } from "../common/time.js";
import { concerns } from "./attention.js";
import { isOpen, live, watch } from "./live.js";
import { setUpPages } from "./pages.js";

const MILD = ["at_risk", "returning"];

function drawFigures() {
  const { today, orders, couriers, zone } = live.depot;
  const ofDelivered = (text) => (today.delivered > 0 ? text : "–");
  fill(
    byId("figures"),
    terms([
      ["Open", orders.filter(isOpen).length],
      ["Delivered", today.delivered],
      ["On time", ofDelivered(`${Math.floor((100 * (today.delivered - today.late)) / today.delivered)}%`)],
      ["Click to door", ofDelivered(`${Math.round(today.click_to_door_s / today.delivered / 60)} min`)],
      ["Driven", `${today.km.toFixed(today.km < 100 ? 1 : 0)} km`],
      ["On duty", couriers.filter((courier) => courier.duty === "on").length],
    ]),
  );
  byId("zone").textContent = zone.split("/").at(-1).replaceAll("_", " ");
}

/** The worst thing that is wrong: its tone, a label, and for the gravest an explanation. */
function diagnosis({ health, depot }) {
  if (!health) return ["bad", "✕ Offline", "The depot does not answer, so this board is out of date. Trying again."];
  if (!health.services.scheduler)
    return ["bad", "✕ Not dispatching", "No scheduler is running. New orders are stored, and wait for it."];
  if (health.trouble)
    return ["bad", "✕ Not dispatching", `${sentence(health.trouble)}. New orders and taps are stored.`];
  if (!health.services.worker) return ["warn", "! No workers"];
  return depot.estimated ? ["warn", "! Travel is estimated"] : ["good", "✓ Running"];
}

function drawHealth() {
  const { health, depot } = live,
    [tone, label, alarm = ""] = diagnosis(live);
  reconcile(byId("verdict"), [label], () => h(`span.tag.${tone}`, {}, label));
  if (byId("alarm").textContent !== alarm) byId("alarm").textContent = alarm;
  fill(
    byId("health-details"),
    health
      ? terms([
          ["Scheduler", health.services.scheduler ? "running" : "not running"],
          ["Workers", health.services.worker ?? "none, so plans are not improved"],
          [
            "Last interval",
            depot.planned_at ? `number ${depot.interval}, planned ${time(depot.planned_at)}` : "none yet",
          ],
          ["Travel times", `${health.provider}${depot.estimated ? ", some estimated" : ""}`],
          ["Map", depot.base_map && !depot.paths && depot.placed && "prepared, but its roads are not in use"],
          ["Matrix service", health.services.matrix ? "running" : "not running"],
          ["Queued", count(health.backlog, "message")],
        ])
      : terms([["Depot", "does not answer"]]),
  );
}

export function setUpHeader() {
  const tick = () => live.depot && reconcile(byId("clock"), [clock(now())], (text) => h("time", {}, text));
  watch("depot", drawFigures);
  const announce = chimeFor(byId("sound"), "board");
  watch("health", () => {
    drawHealth();
    tick();
    if (!live.depot || !live.health) return;
    const all = concerns();
    document.title = all.length ? `(${all.length}) antroute` : "antroute";
    announce(all.filter(({ concern }) => !MILD.includes(concern)).map(({ concern, name }) => `${concern} ${name}`));
  });
  setInterval(tick, 250);
  addEventListener("click", (event) => byId("health").contains(event.target) || byId("health").removeAttribute("open"));
  setUpPages().catch(() => {}); // the board itself says when the depot does not answer
}
