/** Features for tests: plain ones by hand, and awkward ones from a seed. */
import { partsOf } from './shapes-model.js';

export function ring(west, south, east, north) {
  return [
    [west, south],
    [east, south],
    [east, north],
    [west, north],
    [west, south],
  ];
}

export function polygon(...rings) {
  return { type: 'Polygon', coordinates: rings };
}

export function feature(id, geometry, properties = null) {
  return { type: 'Feature', id, properties, geometry };
}

export function box(id, west, south, east, north) {
  return feature(id, polygon(ring(west, south, east, north)));
}

export function circle(x, y, radius, sides, jitter = () => 1) {
  const points = Array.from({ length: sides }, (_, index) => {
    const reach = radius * jitter();
    const angle = (2 * Math.PI * index) / sides;
    return [x + reach * Math.cos(angle), y + reach * Math.sin(angle)];
  });
  return [...points, points[0]];
}

/** The geometry with `move` applied to each position. */
export function moved(geometry, move) {
  const nested = (value) => (typeof value[0] === 'number' ? move(value) : value.map(nested));
  if (geometry.geometries) return { ...geometry, geometries: geometry.geometries.map((each) => moved(each, move)) };
  return { ...geometry, coordinates: nested(geometry.coordinates) };
}

/** The double next to a value, above or below. */
export function nudge(value, direction) {
  if (value === 0) return direction * 2 ** -300;
  const bits = new BigInt64Array(Float64Array.of(value).buffer);
  bits[0] += value > 0 === direction > 0 ? 1n : -1n;
  return new Float64Array(bits.buffer)[0];
}

/** Random geometries stay within this box. */
export const FIELD = [-64, -64, 64, 64];

/**
 * Coordinates are raw doubles, short decimals, or multiples of a power of two. The last kind fall on cell borders
 * and on each other's vertices and edges.
 */
export function randomGeometry(random, depth = 0) {
  const unit = random.pick([1, 2, 0.25]);
  const snap = random.pick([(v) => v, (v) => Math.round(v * 100) / 100 + 0, (v) => Math.round(v / unit) * unit + 0]);
  const size = random.pick([0.5, 3, 3, 8, 20]);
  const [x, y] = [random.between(-40, 40), random.between(-40, 40)];
  const near = () => [snap(x + random.between(-size, size)), snap(y + random.between(-size, size))];
  const scribble = (most) => Array.from({ length: random.integer(1, most) }, near);
  const star = (radius) =>
    circle(x, y, radius, random.integer(3, 60), () => random.between(0.6, 1)).map((point) => point.map(snap));
  const rings = () =>
    random.pick([
      () => [star(size)],
      () => [star(size), star(size / 2)],
      () => [scribble(12)],
      () => [ring(...near(), ...near())],
    ])();
  const several = (make) => Array.from({ length: random.integer(0, 3) }, make);
  const kinds = [
    ...Array(6).fill(() => polygon(...rings())),
    () => ({ type: 'MultiPolygon', coordinates: several(rings) }),
    () => ({ type: 'LineString', coordinates: scribble(20) }),
    () => ({ type: 'MultiLineString', coordinates: several(() => scribble(6)) }),
    () => ({ type: 'Point', coordinates: near() }),
    () => ({ type: 'MultiPoint', coordinates: several(near) }),
  ];
  if (depth === 0)
    kinds.push(() => ({ type: 'GeometryCollection', geometries: several(() => randomGeometry(random, 1)) }));
  return random.pick(kinds)();
}

export function randomFeature(random, id) {
  return feature(id, random.chance(0.02) ? null : randomGeometry(random), { size: random.integer(0, 1000) });
}

/** Points on, and a hair's breadth from, the vertices and edges of these features, and on cell borders. */
export function awkwardPoints(random, features, count) {
  const paths = features.flatMap(({ geometry }) => partsOf(geometry).flatMap((part) => part.paths));
  return Array.from({ length: count }, () => {
    const path = random.pick(paths) ?? ring(0, 0, 1, 1);
    const index = random.integer(1, path.length - 1);
    const [[ax, ay], [bx, by]] = [path[index - 1], path[index]];
    const unit = 2 ** random.integer(-6, 2);
    const point = random.pick([
      [ax, ay],
      [(ax + bx) / 2, (ay + by) / 2],
      [ax + random.between(-1, 1), ay],
      [ax, ay + random.between(-1, 1)],
      [Math.round(ax / unit) * unit, Math.round(ay / unit) * unit],
      [Math.round(ax / unit) * unit, ay + random.between(-1, 1)],
      [ax + random.between(-3, 3), ay + random.between(-3, 3)],
    ]);
    return point.map((value) => (random.chance(0.2) ? nudge(value, random.pick([-1, 1])) : value));
  });
}
