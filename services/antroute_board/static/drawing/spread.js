// Keeping round markers apart.

const MOST_RINGS = 8;

/** The offsets to try: none, and then ring after ring around it, each starting at the top. */
function* offsets(size) {
  yield { x: 0, y: 0 };
  for (let ring = 1; ring <= MOST_RINGS; ring++) {
    for (let step = 0; step < 6 * ring; step++) {
      const angle = (step * Math.PI) / (3 * ring);
      yield { x: Math.round(ring * size * Math.sin(angle)), y: Math.round(-ring * size * Math.cos(angle)) };
    }
  }
}

/** For each point in pixels, the first offset at which a marker of this size covers no earlier one, and nothing `taken`. */
export function spread(points, taken, size) {
  const cells = new Map(),
    cellOf = ({ x, y }, across = 0, down = 0) => `${Math.floor(x / size) + across} ${Math.floor(y / size) + down}`;
  const take = (point) => cells.set(cellOf(point), [...(cells.get(cellOf(point)) ?? []), point]);
  const isNear = (point, across, down) =>
    cells
      .get(cellOf(point, across, down))
      ?.some((other) => Math.hypot(other.x - point.x, other.y - point.y) < size - 2);
  const isFree = (point) => [-1, 0, 1].every((across) => [-1, 0, 1].every((down) => !isNear(point, across, down)));
  const tries = [...offsets(size)];
  taken.forEach(take);
  return points.map(({ x, y }) => {
    const offset = tries.find((each) => isFree({ x: x + each.x, y: y + each.y })) ?? tries[0];
    take({ x: x + offset.x, y: y + offset.y });
    return offset;
  });
}
