// A small map of the streets to the next stop. It is shown only where the depot has roads.

import { byId, h } from "../common/dom.js";
import { call } from "../common/http.js";
import { createSmallMap } from "../common/small-map.js";
import { t } from "../common/text.js";

const RETRY_MS = 15000;
let ground,
  baseMap,
  legs = [],
  asked,
  askedAt = 0,
  drawn;

async function draw(to) {
  const path = to && legs.find((leg) => leg.to.x === to.x && leg.to.y === to.y)?.path;
  byId("way").hidden = !path;
  if (!path || drawn === `${path}`) return;
  ground ??= createSmallMap(byId("way"));
  byId("way").ariaLabel = t("The way there");
  const { map, lay, marker, layer: line } = await ground,
    points = path.map(([x, y]) => [y, x]);
  drawn = `${path}`;
  lay({ base_map: baseMap, paths: true });
  line.clearLayers();
  line.addLayer(L.polyline(points, { renderer: L.svg(), className: "way", weight: 5, interactive: false }));
  line.addLayer(marker({ x: path[0][0], y: path[0][1] }, h("span.way-start"), { interactive: false }));
  line.addLayer(marker(to, h("span.way-end"), { interactive: false }));
  map.invalidateSize().fitBounds(points, { padding: [24, 24], maxZoom: 17, animate: false });
}

/** `view` is the depot's answer, and `next` the stop that the courier is on the way to, which may be further on. */
export async function drawWay(view, next) {
  const route = view.paths && JSON.stringify([view.paths, view.from, view.stops.map((stop) => stop.at)]);
  const isLacking = next?.km > 0 && byId("way").hidden && Date.now() - askedAt > RETRY_MS;
  try {
    if (route && (route !== asked || isLacking)) {
      [asked, askedAt] = [route, Date.now()];
      ({ legs, base_map: baseMap } = await call("GET", "way").then(
        ({ body }) => body,
        () => ({ legs, base_map: baseMap }),
      ));
    }
    await draw(route && next?.km > 0 && next.at);
  } catch {
    [ground, byId("way").hidden] = [undefined, true];
  }
}
