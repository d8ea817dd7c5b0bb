// One courier: its route, its link and its shift.

import { count, fill, h, reconcile, terms } from "../common/dom.js";
import { now, windowText } from "../common/time.js";
import { stopList } from "../drawing/identity.js";
import { linkCard } from "./link.js";
import { act, live, nameOf, pathOf } from "./live.js";
import { attempts, confirmed, openPanel, toast } from "./panel.js";
import { dutyText } from "./words.js";

const facts = (courier) =>
  courier
    ? h("dl.facts", {}, terms([["Status", dutyText(courier)], ["Shift", windowText(courier.shift)], ["Aboard", count(courier.aboard, "order")]]))
    : h("p.note", {}, "The scheduler has yet to add this courier.");

export function openCourier(id, withLink = false) {
  const [errors, attempt] = attempts(), path = pathOf("vehicles", id), name = nameOf(id);
  const about = h("div"), shift = h("div.stack"), silence = h("div.stack"), link = h("div.stack"), route = h("div");

  async function showLink() {
    const { body } = await act("POST", `${path}/link`);
    fill(link, linkCard(body, "Courier’s link"), h("button.danger", { onclick: revoke }, "Revoke this link"));
    link.querySelector("button").focus();
  }

  const offerLink = () => fill(link, h("button", { onclick: attempt(showLink) }, "Show the courier’s link")).firstChild;
  const revoke = attempt(async () => {
    if (!confirm(`Revoke the link of ${name}? Their page stops working until you give them a new one.`)) return;
    await act("DELETE", `${path}/link`);
    toast("The link is revoked.");
    offerLink().focus();
  });
  const takeOff = attempt(async () => confirmed(await act("DELETE", path), `${name} delivers what is aboard, and takes no more.`));
  const bringBack = attempt(async () => {
    const { vehicle } = (await act("GET", path)).body;
    const isOver = ({ end }) => Date.parse(end) / 1000 < now();
    if (isOver(vehicle.shift)) vehicle.shift = {};
    if (vehicle.shifts?.every(isOver)) vehicle.shifts = null;
    confirmed(await act("PUT", path, vehicle), `${name} is on shift.`);
  });

  const answered = attempt(async () => confirmed(await act("POST", `${path}/reports`, { outcome: "here" }), `${name} gets new orders again.`));

  function draw() {
    const courier = live.couriers.get(id);
    reconcile(about, [courier ?? null], facts);
    reconcile(shift, courier ? [["on", "early"].includes(courier.duty)] : [], (working) =>
      h("button", { onclick: working ? takeOff : bringBack, "data-key": "shift" }, working ? "Take off shift" : "Put back on shift"));
    reconcile(silence, courier?.silent_since ? [true] : [], () => h("button.primary", { onclick: answered, "data-key": "here" }, "They have answered"));
    reconcile(route, courier?.stops.length ? [courier.stops] : [], stopList);
  }

  offerLink();
  openPanel(name, () => [about, errors, silence, link, shift, route], { chosen: { courier: id }, draw });
  if (withLink) attempt(showLink)();
}
