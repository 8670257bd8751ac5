/** How two geometries lie to each other, by methods that share nothing with the engine's. */
import { orient2d } from 'robust-predicates';
import { boundsOf, locate, partsOf } from './shapes-model.js';

export function edgesOf(parts) {
  return parts.flatMap(({ paths }) => paths.flatMap((path) => path.slice(1).map((to, index) => [path[index], to])));
}

/** Whether a line along one of the axes separates them. */
function areApart(first, second) {
  const [a, b] = [first, second].map((parts) => boundsOf(parts.flatMap(({ paths }) => paths)));
  return a.east < b.west || b.east < a.west || a.north < b.south || b.north < a.south;
}

/** For any doubles: two edges cross, or a vertex of one geometry is in the other. */
export function intersects(first, second) {
  const [a, b] = [partsOf(first), partsOf(second)];
  if (areApart(a, b)) return false;
  const holdsVertex = (parts, other) =>
    other.some(({ paths }) => paths.flat().some((point) => parts.some((part) => locate(part, point) !== 'outside')));
  const splits = ([p, q], [r, s]) =>
    Math.sign(orient2d(p[0], p[1], q[0], q[1], r[0], r[1])) * Math.sign(orient2d(p[0], p[1], q[0], q[1], s[0], s[1])) <
    0;
  const others = edgesOf(b);
  const crosses = (edge) => others.some((other) => splits(edge, other) && splits(other, edge));
  return edgesOf(a).some(crosses) || holdsVertex(a, b) || holdsVertex(b, a);
}

/** The closed intervals in which the line x = top / bottom meets the parts. Equal fractions give equal doubles. */
function section(parts, [top, bottom]) {
  const intervals = [];
  for (const part of parts) {
    const crossings = [];
    for (const edge of part.edges) {
      const before = edge[0][0] * bottom - top;
      const after = edge[1][0] * bottom - top;
      if (before * after > 0) continue;
      const [[ax, ay], [bx, by]] = edge;
      const y = (ay * after - by * before) / (after - before);
      intervals.push(ax === bx ? [Math.min(ay, by), Math.max(ay, by)] : [y, y]);
      if (part.isArea && before > 0 !== after > 0) crossings.push(y);
    }
    crossings.sort((a, b) => a - b);
    for (let index = 0; index < crossings.length; index += 2) intervals.push(crossings.slice(index, index + 2));
  }
  return intervals;
}

/**
 * For small whole coordinates. Nothing changes between one vertex or crossing and the next, so it tries a vertical
 * line through each of those and one between each two, and on each line every end of an interval and every gap.
 */
export function relate(first, second) {
  const [a, b] = [first, second].map((each) => partsOf(each).map((part) => ({ ...part, edges: edgesOf([part]) })));
  if (areApart(a, b)) return { intersects: false, covers: false, coveredBy: false };
  const edges = edgesOf([...a, ...b]);
  const stops = new Map(edges.flat().map(([x]) => [x, [x, 1]]));
  for (const [[ax, ay], [bx, by]] of edges) {
    for (const [[cx, cy], [dx, dy]] of edges) {
      const whole = (bx - ax) * (dy - cy) - (by - ay) * (dx - cx);
      const share = (cx - ax) * (dy - cy) - (cy - ay) * (dx - cx);
      const top = ax * whole + share * (bx - ax);
      if (whole > 0 && share > 0 && share < whole) stops.set(top / whole, [top, whole]);
    }
  }
  const sorted = [...stops].sort(([p], [q]) => p - q).map(([, fraction]) => fraction);
  const gaps = sorted.slice(1).map(([top, bottom], index) => [top + sorted[index][0], bottom + sorted[index][1]]);
  const seen = new Set();
  for (const x of [...sorted, ...gaps]) {
    const sections = [section(a, x), section(b, x)];
    const ends = [...new Set([].concat(...sections[0], ...sections[1]))].sort((p, q) => p - q);
    for (const y of [...ends, ...ends.slice(1).map((end, index) => (end + ends[index]) / 2)]) {
      const holds = (interval) => interval[0] <= y && y <= interval[1];
      const [inFirst, inSecond] = [sections[0].some(holds), sections[1].some(holds)];
      if (inFirst || inSecond) seen.add(inFirst && inSecond ? 'both' : inFirst ? 'first' : 'second');
    }
  }
  const meet = seen.has('both');
  return { intersects: meet, covers: meet && !seen.has('second'), coveredBy: meet && !seen.has('first') };
}

const RADIANS = Math.PI / 180;

function unitVector([x, y]) {
  const radius = Math.cos(y * RADIANS);
  return [radius * Math.cos(x * RADIANS), radius * Math.sin(x * RADIANS), Math.sin(y * RADIANS)];
}

export function metresBetween(from, to) {
  const p = unitVector(from);
  const q = unitVector(to);
  const apart = Math.sqrt((p[0] - q[0]) ** 2 + (p[1] - q[1]) ** 2 + (p[2] - q[2]) ** 2);
  const together = Math.sqrt((p[0] + q[0]) ** 2 + (p[1] + q[1]) ** 2 + (p[2] + q[2]) ** 2);
  return 2 * 6_371_008.8 * Math.atan2(apart, together);
}

export function planarDistance([ax, ay], [bx, by]) {
  return Math.hypot(bx - ax, by - ay);
}

/** Samples the edge, then narrows in on the nearest sample. */
export function distanceToEdge(point, [[ax, ay], [bx, by]], measure, samples = 8) {
  const at = (share) => measure(point, [ax + share * (bx - ax), ay + share * (by - ay)]);
  let best = 0;
  let least = at(0);
  const attempt = (share) => {
    const distance = share >= 0 && share <= 1 ? at(share) : Infinity;
    if (distance < least) [best, least] = [share, distance];
  };
  for (let index = 1; index <= samples; index++) attempt(index / samples);
  for (let step = 0.5 / samples; step > 1e-10; step /= 2)
    for (const share of [best - step, best + step]) attempt(share);
  return least;
}
