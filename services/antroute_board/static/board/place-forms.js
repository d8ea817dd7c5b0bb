// Placing the depot, and an order's pin.

import { h } from "../common/dom.js";
import { placeField, pointOf, valuesOf } from "./fields.js";
import { act, live, pathOf } from "./live.js";
import { attempts, closePanel, confirmed, openPanel } from "./panel.js";

function placeForm(intro, place, save) {
  const [errors, attempt] = attempts();
  return h("form.stack", { onsubmit: attempt((event) => save(pointOf(valuesOf(event.target).place))) },
    h("p", {}, intro), placeField("Location", "place", { required: true, ...place }), errors, h("button.primary", {}, "Save"));
}

export function openDepotForm() {
  const intro = "Orders are picked up here and couriers start here, unless they say otherwise.";
  openPanel("Place the depot", () => placeForm(intro, { pin: "Depot", at: live.depot.depot }, async (point) => {
    confirmed(await act("PUT", "/v1/depot", point), "The depot is placed.");
    closePanel();
  }));
}

/** For the pickup if that is what has no place, and otherwise for the delivery. */
export function openPinForm(order, then) {
  const kind = order.pickup.address && !order.pickup.at ? "pickup" : "delivery", { address, at } = order[kind];
  const intro = `Where is the ${kind}${address ? ` at ${address}` : ""}?`;
  openPanel(`Pin for ${order.id}`, () => placeForm(intro, { pin: order.id, at }, async (point) => {
    const changes = { [kind]: { lat: null, lon: null, x: null, y: null, ...point } };
    confirmed(await act("PATCH", pathOf("orders", order.id), changes), "The pin is placed.");
    then();
  }), { chosen: { order: order.id } });
}
