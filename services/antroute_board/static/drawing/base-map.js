// A prepared town's own base map, drawn on a canvas. antroute_maps/preparing/tiles.py describes a tile.

import { h } from "../common/dom.js";
import { drawLabels } from "./labels.js";

const BEYOND_VIEW = 0.25;
const MOST_TILES = 100;
const TILES_KEPT = 200;
const RETRY_MS = 5000;
const AREAS = [
  ["green", 0],
  ["sea", 0],
  ["water", 0],
  ["square", 15],
  ["building", 15.5],
];
/** From the bottom up: the layer, its first zoom, its colour, and its width in pixels at zooms 10, 14, 16 and 19. */
const LINES = [
  ["stream", 13.5, "water", [0.5, 0.8, 1.5, 4]],
  ["river", 0, "water", [1, 2.5, 5, 16]],
  ["tunnel", 12, "path", [1, 1.2, 2, 5], [5, 4]],
  ["path", 15, "path", [0.5, 0.6, 1, 2], [2.5, 2.5]],
  ["rail", 0, "rail", [0.6, 1, 1.4, 2.5]],
];
const ROADS = [
  ["service", 15, "road", [0.5, 1, 2, 11]],
  ["pedestrian", 13.5, "square", [0.5, 1.5, 4.5, 20]],
  ["minor", 12, "road", [0.4, 1.8, 5.5, 24]],
  ["through", 10, "road", [0.8, 3, 7.5, 30]],
  ["main", 0, "main", [1.5, 4, 9, 34]],
  ["motorway", 0, "motorway", [2, 4.5, 9, 34]],
];
const WIDTH_ZOOMS = [10, 14, 16, 19];

const casingOf = (colour) => (colour === "main" || colour === "motorway" ? "main-casing" : "casing");

function widthAt(widths, zoom) {
  const next = WIDTH_ZOOMS.findIndex((each) => each >= zoom);
  if (next <= 0) return widths.at(next);
  const share = (zoom - WIDTH_ZOOMS[next - 1]) / (WIDTH_ZOOMS[next] - WIDTH_ZOOMS[next - 1]);
  return widths[next - 1] * (widths[next] / widths[next - 1]) ** share;
}

function pathOf(lines = []) {
  const path = new Path2D();
  for (const line of lines) {
    path.moveTo(line[0], line[1]);
    for (let index = 2; index < line.length; index += 2) path.lineTo(line[index], line[index + 1]);
  }
  return path;
}

/** `tiles` are `{data, paths, x, y, scale}`, with the place of each one's corner in pixels. */
function drawShapes(pen, tiles, zoom, colour) {
  function each(layer, draw) {
    for (const tile of tiles.filter(({ data }) => data[layer])) {
      pen.save();
      pen.transform(tile.scale, 0, 0, tile.scale, tile.x, tile.y);
      tile.paths[layer] ??= pathOf(tile.data[layer]);
      draw(tile.paths[layer], tile.scale);
      pen.restore();
    }
  }
  const stroke = (layer, name, width, dashes = []) =>
    each(layer, (path, scale) => {
      Object.assign(pen, {
        strokeStyle: colour(name),
        lineWidth: width / scale,
        lineCap: dashes.length ? "butt" : "round",
        lineJoin: "round",
      });
      pen.setLineDash(dashes.map((length) => length / scale));
      pen.stroke(path);
    });
  const shown = (layers) => layers.filter(([, first]) => zoom >= first);

  for (const [layer] of shown(AREAS)) {
    pen.fillStyle = colour(layer === "sea" ? "water" : layer);
    each(layer, (path) => pen.fill(path));
  }
  if (zoom >= 16.5) stroke("building", "casing", 0.7);
  for (const [layer, , name, widths, dashes] of shown(LINES)) stroke(layer, name, widthAt(widths, zoom), dashes);
  for (const [layer, , name, widths] of shown(ROADS))
    stroke(layer, casingOf(name), widthAt(widths, zoom) + (zoom < 14 ? 1 : 1.4));
  for (const [layer, , name, widths] of shown(ROADS)) stroke(layer, name, widthAt(widths, zoom));
}

/** `tiles` has them all, by `zoom/x/y`. Otherwise each is fetched from below `url`. Returns what removes it. */
export function addBaseMap(map, { zooms, extent, tiles: embedded, version }, url) {
  const canvas = h("canvas.base-map"),
    kept = new Map(),
    dark = matchMedia("(prefers-color-scheme: dark)");
  const overlay = L.svgOverlay(canvas, map.getBounds(), { pane: "tilePane" }).addTo(map);
  let frame;

  /** It has no `data` until that has come. */
  function tileAt(key) {
    if (!kept.has(key)) {
      const tile = { paths: {}, data: embedded && (embedded[key] ?? {}) };
      kept.set(key, tile);
      if (kept.size > TILES_KEPT) kept.delete(kept.keys().next().value);
      if (!embedded) {
        fetch(`${url}/${encodeURIComponent(version)}/${key}`)
          .then((response) => (response.status === 204 ? {} : response.ok ? response.json() : Promise.reject()))
          .then(
            (data) => {
              tile.data = data;
              soon();
            },
            () =>
              setTimeout(() => {
                kept.delete(key);
                soon();
              }, RETRY_MS),
          );
      }
    }
    return kept.get(key);
  }

  function tilesIn(corner, size, zoom) {
    const level = zooms.findLast((each) => each <= zoom - 0.5) ?? zooms[0],
      side = 256 * 2 ** (zoom - level),
      found = [];
    const [first, last] = [corner, corner.add(size)].map((point) => point.divideBy(side).floor());
    if (!level || (last.x - first.x + 1) * (last.y - first.y + 1) > MOST_TILES) return [];
    for (let x = Math.max(0, first.x); x <= last.x; x++) {
      for (let y = Math.max(0, first.y); y <= last.y; y++) {
        found.push({
          ...tileAt(`${level}/${x}/${y}`),
          x: x * side - corner.x,
          y: y * side - corner.y,
          scale: side / extent,
        });
      }
    }
    return found.filter((tile) => tile.data);
  }

  function draw() {
    const view = map.getSize(),
      margin = view.multiplyBy(BEYOND_VIEW).round(),
      size = view.add(margin.multiplyBy(2));
    const corner = map.getPixelBounds().min.subtract(margin),
      zoom = map.getZoom(),
      sharpness = Math.min(2, devicePixelRatio);
    if (!view.x || !view.y) return;
    [canvas.width, canvas.height] = [size.x * sharpness, size.y * sharpness];
    const pen = canvas.getContext("2d"),
      style = getComputedStyle(canvas),
      colour = (name) => style.getPropertyValue(`--${name}`);
    const tiles = tilesIn(corner, size, zoom);
    pen.scale(sharpness, sharpness);
    drawShapes(pen, tiles, zoom, colour);
    drawLabels(pen, tiles, zoom, colour, L.bounds(margin, margin.add(view)));
    overlay.setBounds(L.latLngBounds(map.unproject(corner), map.unproject(corner.add(size))));
  }

  function soon() {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(draw);
  }

  map.on("moveend resize", soon);
  dark.addEventListener("change", soon);
  soon();
  return () => {
    map.off("moveend resize", soon);
    dark.removeEventListener("change", soon);
    overlay.remove();
  };
}
