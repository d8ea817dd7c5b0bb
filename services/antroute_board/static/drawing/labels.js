// The base map's names. The most important come first, and one that would touch another is left out.

const CELL = 8;
const SAME_NAME_APART = 280;
const FONT = '-apple-system, "Segoe UI", Roboto, "Liberation Sans", sans-serif';
/** By kind, in order of importance: the first and the last zoom, and the font. */
const SETTLEMENTS = {
  city: [0, 14, "700 15px"],
  town: [8, 15, "600 14px"],
  village: [10.5, 16, "600 13px"],
  borough: [11, 15, "500 12px"],
  suburb: [12, 16, "500 12px"],
  quarter: [12.5, 16, "500 12px"],
  neighbourhood: [13, 16, "500 12px"],
  hamlet: [13, 17, "500 12px"],
};
/** By class, in order of importance: the first zoom. */
const STREETS = { main: 13.5, motorway: 13.5, through: 14, minor: 15, pedestrian: 15, service: 17, path: 17 };
const NUMBERS_FROM = 17.5;

/** One layer's entries from every tile, each as its texts and then its points in pixels. */
const entries = (tiles, layer, texts) =>
  tiles.flatMap(({ data, x, y, scale }) =>
    (data[layer] ?? []).map((entry) => [
      ...entry.slice(0, texts),
      ...[texts, texts + 2]
        .filter((at) => at < entry.length)
        .map((at) => L.point(x + entry[at] * scale, y + entry[at + 1] * scale)),
    ]),
  );

/** `view` is the part of the canvas that is in sight. */
export function drawLabels(pen, tiles, zoom, colour, view) {
  const taken = new Set(),
    written = new Map();
  Object.assign(pen, {
    textAlign: "center",
    textBaseline: "middle",
    lineJoin: "round",
    lineWidth: 3,
    strokeStyle: colour("halo"),
  });

  function write(text, at, angle = 0, room = Infinity) {
    const half = pen.measureText(text).width / 2 + 3,
      cells = [];
    if (2 * half > room) return false;
    for (let along = -half; along <= half; along += CELL / 2) {
      for (const across of [-7, 0, 7]) {
        const x = at.x + along * Math.cos(angle) - across * Math.sin(angle),
          y = at.y + along * Math.sin(angle) + across * Math.cos(angle);
        cells.push(`${Math.floor(x / CELL)} ${Math.floor(y / CELL)}`);
      }
    }
    if (cells.some((cell) => taken.has(cell))) return false;
    for (const cell of cells) taken.add(cell);
    pen.save();
    pen.translate(at.x, at.y);
    pen.rotate(angle);
    pen.strokeText(text, 0, 0.5);
    pen.fillText(text, 0, 0.5);
    pen.restore();
    return true;
  }

  const settlements = entries(tiles, "settlements", 2);
  pen.fillStyle = colour("settlement");
  for (const [wanted, [first, last, font]] of Object.entries(SETTLEMENTS)) {
    pen.font = `${font} ${FONT}`;
    for (const [name, kind, at] of settlements) if (kind === wanted && zoom >= first && zoom <= last) write(name, at);
  }

  const classes = Object.keys(STREETS),
    stretches = [];
  for (const [name, kind, ...ends] of entries(tiles, "streets", 2)) {
    const [from, to] = (zoom >= STREETS[kind] && L.LineUtil.clipSegment(...ends, view)) || [];
    if (from) stretches.push({ name, rank: classes.indexOf(kind), from, to, length: from.distanceTo(to) });
  }
  Object.assign(pen, { font: `${zoom < 17 ? 11 : 12}px ${FONT}`, fillStyle: colour("street") });
  for (const { name, from, to, length } of stretches.sort((a, b) => a.rank - b.rank || b.length - a.length)) {
    const angle = Math.atan((to.y - from.y) / (to.x - from.x || 1e-9)),
      others = written.get(name) ?? [];
    for (const share of [0.5, 0.3, 0.7]) {
      const at = from.add(to.subtract(from).multiplyBy(share)),
        room = 2.3 * length * Math.min(share, 1 - share);
      if (others.every((other) => other.distanceTo(at) > SAME_NAME_APART) && write(name, at, angle, room))
        others.push(at);
    }
    written.set(name, others);
  }

  Object.assign(pen, { font: `10px ${FONT}`, fillStyle: colour("number"), lineWidth: 0.01 });
  if (zoom >= NUMBERS_FROM)
    for (const [number, at] of entries(tiles, "numbers", 1)) if (view.contains(at)) write(number, at);
}
