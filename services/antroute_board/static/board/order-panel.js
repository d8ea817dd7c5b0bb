// One order: how it stands, and what can be done to it.

import { fill, h, orderName, reconcile, sentence, spoken, terms } from "../common/dom.js";
import { itemList } from "../common/goods.js";
import { money } from "../common/text.js";
import { time, windowText } from "../common/time.js";
import { activityOf } from "./activity.js";
import { hasNumbersOf } from "./address-field.js";
import { ask, pathOf } from "./api.js";
import { attempts, toast } from "./feedback.js";
import { copyLink, linkCard } from "./link.js";
import { isOpen, live, nameOf } from "./live.js";
import { moveForm } from "./move.js";
import { orderActions, possible } from "./order-actions.js";
import { openPanel } from "./panel.js";
import { picture } from "./picture.js";
import { placeStop, stopToPlace } from "./place-forms.js";
import { CONCERNS, statusText } from "./words.js";

function facts(order) {
  if (!order)
    return h("p.note", {}, "This order is not on the board: the scheduler has yet to take it, or it is long finished.");
  const { concern, reason, delivery, pickup } = order,
    [label, tone = ""] = CONCERNS[concern] ?? [],
    standing = order.pinned_to ? " (pinned)" : order.tentative ? " (tentative, not told yet)" : "";
  return h(
    "div.stack",
    {},
    reason && h(`p.note.${tone}`, {}, label && h("b", {}, `${label}. `), `${sentence(reason)}.`),
    h(
      "dl.facts",
      {},
      terms([
        ["Status", statusText(order)],
        ["Courier", order.vehicle && `${nameOf(order.vehicle)}${standing}`],
        isOpen(order) ? ["Expected", order.eta && time(order.eta)] : ["Finished", time(order.finished_at)],
        ["First ETA", order.first_eta && time(order.first_eta)],
        ["Due", windowText(delivery)],
        ["Placed", order.placed_at && time(order.placed_at)],
        ["Ready", order.ready_at ? `since ${time(order.ready_at)}` : pickup.earliest && time(pickup.earliest)],
        ["Pickup", pickup.address],
        ["Address", delivery.address],
        ["Id", order.reference && order.id],
        ["Customer", order.customer],
        ["Phone", order.phone],
        ["E-mail", order.email],
        ["Notes", delivery.notes],
        ["Items", itemList(order.items)],
        ["Kitchen", pickup.notes],
        ["Cash", order.collect && h("b", {}, money(order.collect, live.depot.currency))],
      ]),
    ),
  );
}

/** Each has a pin on the map, and one click settles the order. A bare street is not remembered as a house. */
function candidateList(id, candidates, attempt) {
  const settle = (match) =>
    attempt(() => {
      const order = live.orders.get(id);
      return placeStop(
        order,
        { lat: match.lat, lon: match.lon },
        hasNumbersOf(match, order[stopToPlace(order)].address),
      );
    });
  const pins = candidates.map(({ lat, lon }, index) => ({ at: { x: lon, y: lat }, label: `${index + 1}` }));
  picture.map.mark(pins);
  picture.map.include(pins.map((pin) => pin.at));
  return h(
    "div.candidates",
    { role: "group", "aria-label": "Which is it?" },
    h("h3", {}, "Which is it?"),
    candidates.map((match, index) => h("button", { onclick: settle(match) }, h("b", {}, index + 1), match.address)),
  );
}

function customerLink(id, attempt) {
  const path = `${pathOf("orders", id)}/link`,
    card = h("div");
  const show = (link) => fill(card, linkCard(link, "Customer’s link"));
  async function copy() {
    const { body } = await ask("POST", path);
    if (!(await copyLink(body.url))) show(body).querySelector("input").select();
  }
  async function send() {
    const { state, channel } = (await ask("POST", `${path}/send`)).body;
    toast(
      `The link ${state === "sent" ? "has already been sent" : "is on its way"} by ${channel === "sms" ? "SMS" : "e-mail"}.`,
    );
  }
  return [
    h(
      "div.group",
      { role: "group", "aria-label": "For the customer" },
      h("small.muted", {}, "For the customer"),
      h(
        "div.actions",
        {},
        h("button", { onclick: attempt(copy) }, "Copy link"),
        live.depot.sends.length > 0 && h("button", { onclick: attempt(send) }, "Send link"),
        h(
          "button",
          {
            onclick: attempt(async () =>
              show((await ask("POST", path)).body)
                .querySelector("button")
                .focus(),
            ),
          },
          "Show link",
        ),
      ),
    ),
    card,
  ];
}

function movable({ status, pinned_to: pinned = "" }) {
  if (status === "picked_up" || status === "returning") return [];
  const couriers = live.depot.couriers.filter(
    (courier) => ["on", "early"].includes(courier.duty) || courier.back_at || courier.id === pinned,
  );
  return [{ pinned, couriers: couriers.map((each) => [each.id, each.name]) }];
}

export function openOrder(id) {
  const [errors, attempt] = attempts(),
    [about, candidates, controls, move] = [h("div"), h("div"), h("div"), h("div")];

  function draw() {
    const order = live.orders.get(id),
      open = order && isOpen(order),
      unsure = open && order.candidates;
    reconcile(about, [order ?? null], facts);
    if (!unsure && candidates.hasChildNodes()) picture.map.mark([]);
    reconcile(candidates, unsure ? [unsure] : [], (matches) => candidateList(id, matches, attempt));
    reconcile(controls, order ? [possible(order)] : [], (state) => orderActions(state, attempt, () => openOrder(id)));
    reconcile(move, open ? movable(order) : [], ({ pinned, couriers }) => moveForm(id, pinned, couriers, attempt));
  }

  const content = () => [about, candidates, errors, controls, customerLink(id, attempt), move, activityOf(id)];
  openPanel(orderName(spoken(live.orders.get(id) ?? { id })), content, { chosen: { order: id }, draw });
  picture.map.include([live.orders.get(id)?.delivery.at]);
}
