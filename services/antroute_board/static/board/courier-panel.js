// One courier: its route, its link and its duty.

import { count, fill, h, reconcile, terms } from "../common/dom.js";
import { time, windowText } from "../common/time.js";
import { stopList } from "../drawing/stops.js";
import { pathOf } from "./api.js";
import { attempts, confirmed } from "./feedback.js";
import { revocableLink } from "./link.js";
import { act, live, nameOf } from "./live.js";
import { openPanel } from "./panel.js";
import { picture } from "./picture.js";
import { dutyText } from "./words.js";

const BREAKS_MIN = [10, 15, 30, 60];

function facts(courier) {
  if (!courier) return h("p.note", {}, "The scheduler has yet to add this courier.");
  return h(
    "dl.facts",
    {},
    terms([
      ["Status", dutyText(courier)],
      ["Shift", ["on", "early"].includes(courier.duty) && windowText(courier.shift)],
      ["Aboard", count(courier.aboard, "order")],
      ["Position", courier.seen_at && `as of ${time(courier.seen_at)}`],
    ]),
  );
}

function possible({ duty, silent_since: silentSince, break_until: breakUntil, sent, stops: [next] }) {
  return {
    duty,
    isSilent: Boolean(silentSince),
    isResting: Boolean(breakUntil),
    isDriving: Boolean(sent && !next?.order && !breakUntil),
  };
}

function actions(id, { duty, isSilent, isResting, isDriving }, attempt) {
  const path = pathOf("vehicles", id),
    name = nameOf(id),
    lengths = h("div.actions");
  const button = (text, action, tone = "") => h(`button.${tone}`, { onclick: attempt(action), "data-key": text }, text);
  const send = (method, route, content, text) => async () => confirmed(await act(method, path + route, content), text);
  const rest = (minutes) =>
    button(`${minutes} min`, send("POST", "/break", { duration_s: minutes * 60 }, `${name} is on a break.`));
  const arrived = (text) => send("POST", "/reports", { outcome: "arrived" }, text);
  async function breakDown() {
    if (confirm(`Has ${name} broken down? Others will collect what they carry.`))
      await send("POST", "/breakdown", undefined, `${name} has broken down.`)();
  }
  return h(
    "div.stack",
    {},
    isSilent &&
      button(
        "They have answered",
        send("POST", "/reports", { outcome: "here" }, `${name} gets new orders again.`),
        "primary",
      ),
    h(
      "div.actions",
      {},
      duty !== "on" && button("Put on duty", send("POST", "/duty", undefined, `${name} is on duty.`), "primary"),
      duty === "on" &&
        button("Take off duty", send("DELETE", "", undefined, `${name} delivers what is aboard, and takes no more.`)),
      duty === "early" &&
        button("Skip the next shift", send("DELETE", "", undefined, `${name} is off for that shift.`)),
      isResting
        ? button("End the break", arrived(`${name} is back.`))
        : duty === "on" && button("Break", () => fill(lengths, BREAKS_MIN.map(rest))),
      isDriving && button("Arrived", arrived(`${name} has arrived.`)),
      duty !== "broken_down" && button("Breakdown", breakDown, "danger"),
    ),
    lengths,
  );
}

/** `openOrder` shows the order of one of its stops. */
export function openCourier(id, openOrder, withLink = false) {
  const [errors, attempt] = attempts(),
    [about, controls, route] = [h("div"), h("div"), h("div")];
  const link = revocableLink(`${pathOf("vehicles", id)}/link`, "courier", attempt, withLink);

  function draw() {
    const courier = live.couriers.get(id);
    reconcile(about, [courier ?? null], facts);
    reconcile(controls, courier ? [possible(courier)] : [], (state) => actions(id, state, attempt));
    reconcile(route, courier?.stops.length ? [courier.stops] : [], (stops) => stopList(stops, openOrder));
  }

  openPanel(nameOf(id), () => [about, errors, controls, link, route], { chosen: { courier: id }, draw });
  picture.map.include([live.couriers.get(id)?.origin]);
}
