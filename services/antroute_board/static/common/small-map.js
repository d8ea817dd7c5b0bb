// A map on a phone. Its files are fetched only by a page that has one to show.

import { h } from "./dom.js";

function loaded(element) {
  return new Promise((resolve, reject) =>
    document.head.append(Object.assign(element, { onload: resolve, onerror: reject })),
  );
}

/** The ground, with `marker`, and a `layer` to draw on. */
export async function createSmallMap(element) {
  const styles = ["leaflet.css", "drawing.css"].map((name) =>
    h("link", { rel: "stylesheet", href: `assets/drawing/${name}` }),
  );
  await Promise.all([...styles, h("script", { src: "assets/drawing/leaflet.js" })].map(loaded));
  const { createGround, marker } = await import("../drawing/ground.js");
  const ground = createGround(element, { surface: "map", scrolls: false }, "map");
  return { ...ground, marker, layer: L.layerGroup().addTo(ground.map) };
}
