// What lies under the routes: tiles if there are any, and rings of distance from the depot for when there are none.

import { h } from "../common/dom.js";

const RINGS = 6;

export const latLng = ({ x, y }) => [y, x];

// Leaflet places a marker with a 3D transform, for which browsers keep a layer each. Hundreds of them slow every frame.
const FlatMarker = L.Marker.extend({
  _setPos(point) {
    L.Marker.prototype._setPos.call(this, point);
    this.getElement().style.transform = `translate(${point.x}px, ${point.y}px)`;
  },
});

/** A marker that is an element, centred on its point. */
export const marker = (at, element, options = {}) =>
  new FlatMarker(latLng(at), { icon: L.divIcon({ html: element, className: "pin", iconSize: [0, 0] }), keyboard: false, ...options });

export function createGround(element, { surface, tiles, in_km: inKm = true }) {
  const onMap = surface === "map";
  const zooms = onMap ? { minZoom: 1, maxZoom: 19 } : { crs: L.CRS.Simple, minZoom: -14, maxZoom: 14 };
  const map = L.map(element, { ...zooms, zoomSnap: 0.25, renderer: L.canvas({ tolerance: 5 }), attributionControl: false });
  map.setView(onMap ? [25, 0] : [0, 0], 2);
  if (onMap) L.control.scale({ imperial: false }).addTo(map);
  if (onMap && tiles) {
    const credit = h("a", { href: tiles.attribution_url, target: "_blank", rel: "noreferrer" }, tiles.attribution);
    L.control.attribution({ prefix: false }).addAttribution(credit.outerHTML).addTo(map);
    L.tileLayer(tiles.url, { maxZoom: 19, referrerPolicy: "strict-origin" }).addTo(map);
  }
  map.createPane("rings").style.zIndex = 100;
  const rings = L.layerGroup().addTo(map);
  const ringStyle = { renderer: L.svg({ pane: "rings" }), className: "ring", fill: false, weight: 1, interactive: false };
  let depot;

  function drawRings() {
    rings.clearLayers();
    if (!depot) return;
    const perKm = onMap ? 1000 : 1;
    const wanted = map.distance(map.containerPointToLatLng([0, 0]), map.containerPointToLatLng([0, 70])) / perKm;
    if (!(wanted > 0) || (onMap && wanted > 100)) return;
    const step = [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(wanted))).find((km) => km >= wanted);
    for (let ring = 1; ring <= RINGS; ring++) {
      const km = Number((ring * step).toPrecision(3));
      const circle = L.circle(latLng(depot), { ...ringStyle, radius: km * perKm }).addTo(rings);
      const label = h("span.ring-label", {}, inKm ? `${km} km` : km);
      marker({ x: circle.getBounds().getEast(), y: depot.y }, label, { pane: "rings", interactive: false }).addTo(rings);
    }
  }

  map.on("zoomend", drawRings);
  new ResizeObserver(() => map.invalidateSize()).observe(element);
  return {
    map,
    centreOn(place) {
      depot = place;
      drawRings();
    },
  };
}
