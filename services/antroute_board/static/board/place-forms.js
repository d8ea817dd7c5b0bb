// Placing the depot, and an order's pin.

import { h } from "../common/dom.js";
import { addressField } from "./address-field.js";
import { placeField, pointOf, valuesOf } from "./fields.js";
import { act, live, pathOf } from "./live.js";
import { attempts, closePanel, confirmed, openPanel } from "./panel.js";
import { picture } from "./picture.js";

function placeForm(intro, place, save, more) {
  const [errors, attempt] = attempts(), located = placeField("Location", "place", { required: true, ...place });
  return h("form.stack", { onsubmit: attempt((event) => save(valuesOf(event.target))) },
    h("p", {}, intro), live.depot.searches && addressField("Address", "address", located), located, more, errors, h("button.primary", {}, "Save"));
}

export function openDepotForm() {
  const intro = "Orders are picked up here and couriers start here, unless they say otherwise.";
  openPanel("Place the depot", () => placeForm(intro, { pin: "Depot", at: live.depot.depot }, async ({ place, address }) => {
    confirmed(await act("PUT", "/v1/depot", { ...pointOf(place), address }), "The depot is placed.");
    closePanel();
  }));
}

/** The pickup if that is what has no place, and otherwise the delivery. */
export const stopToPlace = (order) => (order.pickup.address && !order.pickup.at ? "pickup" : "delivery");

export async function placeStop(order, point, remember) {
  const changes = { [stopToPlace(order)]: { lat: null, lon: null, x: null, y: null, ...point } };
  confirmed(await act("PATCH", `${pathOf("orders", order.id)}?remember=${remember}`, changes), "The pin is placed.");
}

export function openPinForm(order, then) {
  const kind = stopToPlace(order), { address, at } = order[kind], [nearest] = order.candidates ?? [];
  const intro = `Where is the ${kind}${address ? ` at ${address}` : ""}?`;
  const remember = address && h("label.tick", {}, h("input", { type: "checkbox", name: "remember", checked: true }), "Remember this pin for next time");
  openPanel(`Pin for ${order.id}`, () => placeForm(intro, { pin: order.id, at }, async (values) => {
    await placeStop(order, pointOf(values.place), Boolean(values.remember));
    then();
  }, remember), { chosen: { order: order.id } });
  if (at || nearest) picture.map.show(at ?? { x: nearest.lon, y: nearest.lat });
}
