// The map of couriers, routes and stops.

import { badge, colourOf } from "../common/badge.js";
import { fill, h } from "../common/dom.js";
import { createGround, latLng, marker } from "./ground.js";
import { spread } from "./spread.js";
import { stopText } from "./stops.js";

const TOO_WIDE_ZOOMS = 2;

/** Layers that are rebuilt only when the item that they draw changes. */
function layersOf(map, build) {
  let drawn = new Map();
  return (items) => {
    const kept = new Map();
    for (const item of items) {
      const signature = JSON.stringify(item);
      if (!kept.has(signature)) kept.set(signature, drawn.get(signature) ?? build(item).addTo(map));
    }
    for (const [signature, layer] of drawn) if (!kept.has(signature)) layer.remove();
    drawn = kept;
    return [...kept.values()];
  };
}

/** The point that far along a path. */
function along(path, share) {
  const narrowing = Math.cos((path[0][1] * Math.PI) / 180);
  const lengths = path
    .slice(1)
    .map(([x, y], index) => Math.hypot((x - path[index][0]) * narrowing, y - path[index][1]));
  let left = share * lengths.reduce((sum, length) => sum + length),
    index = 0;
  for (; index < lengths.length - 1 && left > lengths[index]; index++) left -= lengths[index];
  const part = Math.min(1, left / (lengths[index] || 1)),
    [[x, y], [toX, toY]] = path.slice(index);
  return { x: x + part * (toX - x), y: y + part * (toY - y) };
}

/** On the way to the stop that it has been sent to. */
function whereIs({ origin, seen_at: seenAt = 0, stops: [next], sent }, now) {
  if (!sent || !next?.at) return origin;
  const left = Math.max(next.set_off, seenAt);
  const share = Math.min(1, Math.max(0, (now - left) / Math.max(1, next.arrive - left)));
  return share === 1
    ? next.at
    : along(
        next.path ?? [
          [origin.x, origin.y],
          [next.at.x, next.at.y],
        ],
        share,
      );
}

const legOf = ({ path, at }) => path?.map(([x, y]) => [y, x]) ?? (at ? [latLng(at)] : []);

/** `onChoose` gets `{courier}` or `{order}`, and `onPoint` gets the place of any click. */
export function createMap(element, ground, { onChoose, onPoint = () => {} }) {
  if (ground.surface === "none") {
    fill(element, h("p.muted.no-map", {}, "These places are rows of a matrix, with no coordinates to draw."));
    return { draw() {}, move() {}, fit() {}, include() {}, follow() {}, goBack() {}, mark() {}, lay() {}, show() {} };
  }
  const { map, centreOn, lay } = createGround(element, ground, "/board/map");
  lay(ground);
  const picked = L.layerGroup().addTo(map);
  const pointOf = (place) => ({ x: (ground.surface === "map" ? place.wrap() : place).lng, y: place.lat });
  let scene,
    riders = [],
    before,
    movedAt = 0;

  const told = (layer, describe, choice) =>
    layer
      .bindTooltip(() => h("span", {}, describe()), { direction: "top", offset: [0, -8] })
      .on("click", () => onChoose(choice));

  // The chosen route is drawn again on a pane of its own, so that the rest can fade without being drawn anew.
  map.createPane("chosen").style.zIndex = 450;
  const raised = { renderer: L.svg({ pane: "chosen" }), interactive: false };
  const drawRoutes = layersOf(map, ({ id, number, origin, stops, chosen, small }) => {
    const colour = colourOf(number),
      style = { color: colour, opacity: 0.9, ...(chosen && raised) };
    const legs = [{ at: origin }, ...stops].map(legOf).filter((leg) => leg.length);
    const homeward = legs.length > 1 && !stops.at(-1).order,
      points = (homeward ? legs.slice(0, -1) : legs).flat();
    const line = { ...style, weight: chosen ? 4.5 : small ? 1 : 3, interactive: false };
    const group = L.layerGroup([L.polyline(points, line)]);
    if (homeward && !small)
      group.addLayer(L.polyline([points.at(-1), ...legs.at(-1)], { ...line, weight: 1.5, dashArray: "3 6" }));
    stops.forEach(({ kind, order, at }, index) => {
      if (!order || !at || (kind === "pickup" && `${latLng(at)}` === `${scene.depot && latLng(scene.depot)}`)) return;
      const dot = {
        ...style,
        radius: small ? 2.5 : 5,
        weight: 2,
        fillColor: kind === "pickup" ? "#fff" : colour,
        fillOpacity: 1,
      };
      const describe = () => stopText(scene.couriers.find((courier) => courier.id === id).stops[index]);
      group.addLayer(told(L.circleMarker(latLng(at), dot), describe, { order, courier: id }));
    });
    return group;
  });
  const drawFlags = layersOf(map, ({ at, id, text, tone, sign }) =>
    told(marker(at, h(`span.flag.${tone}`, {}, sign), { zIndexOffset: tone === "chosen" ? -500 : 500 }), () => text, {
      order: id,
    }),
  );
  const drawDepot = layersOf(map, (at) => {
    centreOn(at);
    return marker(at, h("span.depot", { title: "Depot" }), { zIndexOffset: 1000, interactive: false });
  });
  const drawRiders = layersOf(map, ({ id, name, number }) =>
    told(marker({ x: 0, y: 0 }, badge({ name, number })), () => name, { courier: id }),
  );

  /** The bounds of these places and all that is drawn, but for what lies outside the delivery area. */
  function framing(also) {
    const all = [
      ...also,
      scene.depot,
      ...scene.flags.map((flag) => !flag.isFar && flag.at),
      ...scene.couriers.flatMap(placesOf),
    ];
    const places = all.filter(Boolean).map(latLng);
    const isSpread = new Set(places.map(String)).size > 1;
    const maxZoom =
      ground.surface !== "map" ? (isSpread ? 10 : 5) : element.matches(".town") ? (isSpread ? 16 : 15) : 14;
    const [west, south, east, north] = scene.bounds ?? [];
    return {
      maxZoom,
      places: places.length
        ? places
        : scene.bounds && [
            [south, west],
            [north, east],
          ],
    };
  }

  function fit(also = []) {
    const { places, maxZoom } = framing(also);
    if (places) map.invalidateSize().fitBounds(places, { padding: [36, 36], maxZoom, animate: false });
  }

  const isInView = (places) => places.every((at) => map.getBounds().pad(-0.02).contains(at));

  function noteView() {
    before ??= [map.getCenter(), map.getZoom()];
  }

  /** Badges that would cover each other, or the depot, stand beside them. */
  function move(now) {
    movedAt = now;
    const places = riders.map(([, courier]) => latLng(whereIs(courier, now))),
      points = places.map((place) => map.project(place));
    const taken = scene?.depot ? [map.project(latLng(scene.depot))] : [];
    spread(points, taken, element.matches(".crowded") ? 20 : 28).forEach(({ x, y }, index) => {
      const [pin] = riders[index],
        { style } = pin.getElement().firstChild,
        margin = `${y}px 0px 0px ${x}px`;
      if (points[index].distanceTo(map.project(pin.getLatLng())) > 0.5) pin.setLatLng(places[index]);
      style.margin = margin;
    });
  }

  map.on("zoomend", () => move(movedAt));
  const control = L.control({ position: "topright" });
  control.onAdd = () =>
    h(
      "button.fit",
      {
        onclick: (event) => {
          event.stopPropagation();
          before = undefined;
          fit();
        },
      },
      "Show all",
    );
  control.addTo(map);
  map.on("click", (event) => onPoint(pointOf(event.latlng)));

  return {
    fit(also) {
      before = undefined;
      fit(also);
    },
    lay,

    /** Close enough to see whether a pin is on the right house. */
    show(at) {
      if (!element.matches(".town")) return this.include([at]);
      noteView();
      map.setView(latLng(at), Math.max(map.getZoom(), 16.5), { animate: false });
    },

    /** Widen the view if any of these places is out of it. */
    include(points) {
      const places = points.filter(Boolean);
      if (isInView(places.map(latLng))) return;
      noteView();
      fit(places);
    },

    /** To the view from before `show` or `include` moved it. */
    goBack() {
      if (before) map.setView(...before, { animate: false });
      before = undefined;
    },

    /** Keep all that is drawn in view, and not much else. */
    follow() {
      const { places, maxZoom } = framing([]);
      if (!places) return;
      const closest = Math.min(maxZoom, map.getBoundsZoom(L.latLngBounds(places), false, L.point(72, 72)));
      if (!isInView(places) || closest - map.getZoom() >= TOO_WIDE_ZOOMS) fit();
    },

    /** `flags` are `{at, id, text, tone, sign, isFar}`. Couriers with `riding` get a marker, which `move` places. With nothing to show, `bounds` are fitted. */
    draw(next, chosenCourier) {
      scene = next;
      const small = scene.couriers.reduce((sum, courier) => sum + courier.stops.length, 0) > 250;
      const shapeOf = ({ id, number, origin, stops }) => ({
        id,
        number,
        origin,
        stops: stops.map(({ kind, order, at, path }) => ({ kind, order, at, path })),
      });
      const chosen = scene.couriers
        .filter(({ id }) => id === chosenCourier)
        .map((courier) => ({ ...shapeOf(courier), chosen: true }));
      drawRoutes([...scene.couriers.map((courier) => ({ ...shapeOf(courier), small })), ...chosen]);
      element.classList.toggle("focused", chosen.length > 0);
      drawFlags(scene.flags.filter((flag) => flag.at));
      drawDepot(scene.depot ? [scene.depot] : []);
      const riding = scene.couriers.filter((courier) => courier.riding && courier.origin);
      riders = drawRiders(riding.map(({ id, name, number }) => ({ id, name, number }))).map((pin, index) => [
        pin,
        riding[index],
      ]);
      for (const [pin, { id, stops }] of riders) {
        const height = id === chosenCourier ? 2600 : stops.length ? 2300 : 2000;
        if (pin.options.zIndexOffset !== height) pin.setZIndexOffset(height);
        pin.getElement().classList.toggle("faded", chosen.length > 0 && id !== chosenCourier);
      }
      element.classList.toggle("crowded", riding.length > 30);
    },

    move,

    /** The points that a form is about to use, as `{at, label}`. */
    mark(points) {
      picked.clearLayers();
      for (const { at, label } of points) {
        marker(at, h("span.picked", {}, label), { zIndexOffset: 3000, interactive: false }).addTo(picked);
      }
    },
  };
}

const placesOf = (courier) => [courier.origin, ...courier.stops.map((stop) => stop.at)];
