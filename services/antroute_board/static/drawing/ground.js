// What lies under the routes: the town's base map or a server's tiles, and rings of distance from the depot for when there are none.

import { h } from "../common/dom.js";
import { addBaseMap } from "./base-map.js";

const RINGS = 6;
const OPEN_STREET_MAP = {
  attribution: "© OpenStreetMap contributors",
  attribution_url: "https://www.openstreetmap.org/copyright",
};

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
  new FlatMarker(latLng(at), {
    icon: L.divIcon({ html: element, className: "pin", iconSize: [0, 0] }),
    keyboard: false,
    ...options,
  });

/** The base map's tiles come from below `tileUrl`. Without `scrolls`, a finger or a wheel moves the page and not the map. */
export function createGround(element, { surface, in_km: inKm = true, scrolls = true }, tileUrl) {
  const onMap = surface === "map";
  const zooms = onMap ? { minZoom: 1, maxZoom: 19 } : { crs: L.CRS.Simple, minZoom: -14, maxZoom: 14 };
  const gestures = { dragging: scrolls || !L.Browser.mobile, scrollWheelZoom: scrolls };
  const map = L.map(element, {
    ...zooms,
    ...gestures,
    zoomSnap: 0.25,
    renderer: L.canvas({ tolerance: 5 }),
    attributionControl: false,
  });
  map.setView(onMap ? [25, 0] : [0, 0], 2);
  if (onMap) L.control.scale({ imperial: false }).addTo(map);
  map.createPane("rings").style.zIndex = 100;
  const rings = L.layerGroup().addTo(map);
  const ringStyle = {
    renderer: L.svg({ pane: "rings" }),
    className: "ring",
    fill: false,
    weight: 1,
    interactive: false,
  };
  let depot,
    laid,
    removers = [];

  function drawRings() {
    rings.clearLayers();
    if (!depot || element.matches(".town")) return;
    const perKm = onMap ? 1000 : 1;
    const wanted = map.distance(map.containerPointToLatLng([0, 0]), map.containerPointToLatLng([0, 70])) / perKm;
    if (!(wanted > 0) || (onMap && wanted > 100)) return;
    const step = [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(wanted))).find((km) => km >= wanted);
    for (let ring = 1; ring <= RINGS; ring++) {
      const km = Number((ring * step).toPrecision(3));
      const circle = L.circle(latLng(depot), { ...ringStyle, radius: km * perKm }).addTo(rings);
      const label = h("span.ring-label", {}, inKm ? `${km} km` : km);
      marker({ x: circle.getBounds().getEast(), y: depot.y }, label, { pane: "rings", interactive: false }).addTo(
        rings,
      );
    }
  }

  map.on("zoomend", drawRings);
  new ResizeObserver(() => map.invalidateSize()).observe(element);
  return {
    map,

    /** Routes along the streets are OpenStreetMap's too, and credit it even with nothing under them. */
    lay({ tiles, base_map: baseMap, paths }) {
      const signature = JSON.stringify([tiles, baseMap?.version, Boolean(baseMap), Boolean(paths)]);
      if (!onMap || signature === laid) return;
      for (const remove of removers) remove();
      const source = tiles ?? ((baseMap || paths) && OPEN_STREET_MAP);
      const link =
        source && h("a", { href: source.attribution_url, target: "_blank", rel: "noreferrer" }, source.attribution);
      const parts = [
        source && L.control.attribution({ prefix: false }).addAttribution(link.outerHTML),
        tiles && L.tileLayer(tiles.url, { maxZoom: 19, referrerPolicy: "strict-origin" }),
      ]
        .filter(Boolean)
        .map((part) => part.addTo(map));
      [laid, removers] = [
        signature,
        [...parts.map((part) => () => part.remove()), ...(baseMap ? [addBaseMap(map, baseMap, tileUrl)] : [])],
      ];
      element.classList.toggle("town", Boolean(baseMap));
      drawRings();
    },

    centreOn(place) {
      depot = place;
      drawRings();
    },
  };
}
