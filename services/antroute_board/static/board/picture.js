// The live map and timeline.

import { creditGoogle } from "../common/credit.js";
import { byId, spoken } from "../common/dom.js";
import { now } from "../common/time.js";
import { createMap } from "../drawing/map.js";
import { createTimeline } from "../drawing/timeline.js";
import { live, watch } from "./live.js";
import { withPaths } from "./paths.js";
import { CONCERNS, dutyText } from "./words.js";

const STEP_S = 600;
const [SHORTEST_S, LONGEST_S] = [3600, 6 * 3600];
const FRAME_MS = 500;

/** `onPoint` is set by the form that wants clicks on the map. */
export const picture = { map: null, onPoint: null };

function isFar(at) {
  const { depot, surface, service_radius_km: radiusKm } = live.depot;
  return (
    Boolean(at && depot) && surface === "map" && L.latLng(at.y, at.x).distanceTo([depot.y, depot.x]) > 1000 * radiusKm
  );
}

function flags() {
  const chosen = live.orders.get(live.chosen.order);
  const concerns = live.depot.orders
    .filter((order) => order.concern)
    .map((order) => {
      const [label, tone, sign] = CONCERNS[order.concern];
      return {
        at: order.delivery.at,
        id: order.id,
        text: `${spoken(order)}: ${label}`,
        tone,
        sign,
        isFar: isFar(order.delivery.at),
      };
    });
  return chosen
    ? [...concerns, { at: chosen.delivery.at, id: chosen.id, text: spoken(chosen), tone: "chosen", isFar: true }]
    : concerns;
}

/** From a little before now to the last stop. It moves in steps, so that the picture holds still. */
function range(couriers) {
  const from = (Math.floor(now() / STEP_S) - 1) * STEP_S;
  const last = Math.max(from + SHORTEST_S, ...couriers.map((courier) => courier.stops.at(-1)?.finish ?? 0));
  return [from, Math.min(from + LONGEST_S, Math.ceil(last / STEP_S + 0.5) * STEP_S)];
}

export function setUpPicture(choose) {
  const timeline = createTimeline(byId("timeline"), choose);
  let surface,
    framed,
    steered = false;
  /** Finding a place for a form does not count. */
  function steer(event) {
    if (!picture.onPoint) steered = !event.target.matches(".fit");
  }
  for (const gesture of ["pointerdown", "wheel", "keydown"]) {
    byId("map").addEventListener(gesture, steer, { capture: true, passive: true });
  }

  function move() {
    picture.map?.move(now());
    if (picture.map) timeline.move(now());
  }

  function draw() {
    const { depot, chosen } = live;
    surface ??= depot.surface;
    if (surface !== depot.surface) return location.reload();
    const onChoose = (choice) => picture.onPoint || choose(choice);
    picture.map ??= createMap(byId("map"), depot, { onChoose, onPoint: (at) => picture.onPoint?.(at) });
    picture.map.lay(depot);
    creditGoogle(depot.google, byId("timeline").querySelector("header"));
    byId("map").classList.toggle("blank", !depot.placed && !depot.base_map);
    const working = depot.couriers.filter((courier) => courier.stops.length || courier.duty === "on");
    const couriers = working.map((courier) => ({
      ...courier,
      riding: true,
      idle: courier.stops.length ? undefined : dutyText(courier),
    }));
    const chosenCourier = chosen.courier ?? live.orders.get(chosen.order)?.vehicle;
    const flagged = flags();
    const routes = withPaths(couriers, depot.paths, chosenCourier, draw);
    picture.map.draw(
      { depot: depot.depot, couriers: routes, flags: flagged, bounds: depot.base_map?.bounds },
      chosenCourier,
    );
    timeline.draw(
      couriers.toSorted((a, b) => Boolean(a.idle) - Boolean(b.idle)),
      ...range(couriers),
      chosenCourier,
    );
    // The map keeps everything in view, until the dispatcher takes hold of it.
    const centre = JSON.stringify(depot.depot ?? depot.base_map?.bounds);
    if (framed !== centre) {
      [framed, steered] = [centre, false];
      picture.map.fit();
    } else if (!steered && byId("panel").hidden) picture.map.follow();
    move();
  }

  watch("depot", draw);
  setInterval(move, FRAME_MS);
}
