// Placing the depot, and an order's pin.

import { fill, h, spoken } from "../common/dom.js";
import { addressField } from "./address-field.js";
import { pathOf } from "./api.js";
import { attempts, confirmed } from "./feedback.js";
import { field, putValues, tick, valuesOf } from "./fields.js";
import { act, live } from "./live.js";
import { closePanel, openPanel } from "./panel.js";
import { picture } from "./picture.js";
import { placeField, pointOf, spotIn } from "./place-field.js";

const SAME_DOOR_M = 100;

function placeForm(intro, place, save, more) {
  const [errors, attempt] = attempts(),
    located = placeField("Location", "place", { required: true, ...place });
  return h(
    "form.stack",
    { onsubmit: attempt((event) => save(valuesOf(event.target))) },
    h("p", {}, intro),
    live.depot.searches
      ? [addressField("Address", "address", located), located]
      : [located, field("Address", "address")],
    more,
    errors,
    h("button.primary", {}, "Save"),
  );
}

export function openDepotForm() {
  const intro = "Orders are picked up here and couriers start here, unless they say otherwise.";
  openPanel("Place the depot", () =>
    placeForm(intro, { pin: "Depot", at: live.depot.depot }, async ({ place, address }) => {
      confirmed(await act("PUT", "/v1/depot", { ...pointOf(place), address }), "The depot is placed.");
      closePanel();
    }),
  );
}

/** The pickup if that is what has no place, and otherwise the delivery. */
export const stopToPlace = (order) => (order.pickup.address && !order.pickup.at ? "pickup" : "delivery");

export async function placeStop(order, place, remember) {
  const changes = { [stopToPlace(order)]: { lat: null, lon: null, x: null, y: null, ...place } };
  confirmed(await act("PATCH", `${pathOf("orders", order.id)}?remember=${remember}`, changes), "The pin is placed.");
}

function isSameDoor(here, there) {
  const metres =
    live.depot.surface === "map"
      ? L.latLng(here.y, here.x).distanceTo([there.y, there.x])
      : 1000 * Math.hypot(here.x - there.x, here.y - there.y);
  return metres <= SAME_DOOR_M;
}

/** A pin that moves to another door leaves its address behind, unless the dispatcher says that the pin was wrong. */
function pinForm(order, done) {
  const kind = stopToPlace(order),
    { address, at } = order[kind];
  const remember = tick("Remember this pin for next time", "remember", true),
    keep = h("div");
  let isKept = false;
  const form = placeForm(
    `Where is the ${kind}${address ? ` at ${address}` : ""}?`,
    { pin: spoken(order), at },
    async (values) => {
      await placeStop(order, { ...pointOf(values.place), address: values.address ?? null }, Boolean(values.remember));
      done();
    },
    [keep, remember],
  );
  function keepAddress() {
    isKept = true;
    putValues(form, { address });
    follow();
  }
  function follow() {
    const { place, address: typed } = form.elements,
      moved = spotIn(place.value);
    if (!isKept && address && at && moved && typed.value === address && !isSameDoor(at, moved)) typed.value = "";
    fill(
      keep,
      address && !typed.value && h("button", { type: "button", onclick: keepAddress }, `It is still ${address}`),
    );
    remember.hidden = !address || typed.value !== address;
  }
  putValues(form, { address });
  form.addEventListener("input", follow);
  form.addEventListener("chosen", follow);
  follow();
  return form;
}

export function openPinForm(order, done) {
  const { at } = order[stopToPlace(order)],
    [nearest] = order.candidates ?? [];
  openPanel(`Pin for ${spoken(order)}`, () => pinForm(order, done), { chosen: { order: order.id } });
  if (at || nearest) picture.map.show(at ?? { x: nearest.lon, y: nearest.lat });
}
