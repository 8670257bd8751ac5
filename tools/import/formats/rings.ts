/** Polygons from lists of rings that do not say which hole is in which shell. */
import type { Position } from 'geojson';

/** Testing a hole costs a pass over its shell. With this many, a hole that only one shell could hold is not tested. */
const MANY_RINGS = 1000;

interface Ring {
  positions: Position[];
  /** Twice the area, positive if the ring is clockwise. */
  area: number;
  box: [number, number, number, number];
  holes: Position[][];
  /** For a hole, the ring that it is in. */
  shell?: Ring;
}

function measure(positions: Position[]): Ring {
  const [originX, originY] = positions[0];
  const box: Ring['box'] = [originX, originY, originX, originY];
  let area = 0;
  for (const [index, [x, y]] of positions.entries()) {
    const [nextX, nextY] = positions[(index + 1) % positions.length];
    area += (nextX - x) * (nextY + y - 2 * originY);
    box[0] = Math.min(box[0], x);
    box[1] = Math.min(box[1], y);
    box[2] = Math.max(box[2], x);
    box[3] = Math.max(box[3], y);
  }
  return { positions, area, box, holes: [] };
}

/** Undefined for a point on the ring. */
function isInside(x: number, y: number, ring: Position[]): boolean | undefined {
  let inside = false;
  for (let index = 0, before = ring.length - 1; index < ring.length; before = index++) {
    const from = ring[before];
    const to = ring[index];
    if ((from[1] < y && to[1] < y) || (from[1] > y && to[1] > y)) continue;
    const side = (to[0] - from[0]) * (y - from[1]) - (to[1] - from[1]) * (x - from[0]);
    if (side === 0 && (from[0] - x) * (to[0] - x) <= 0) return undefined;
    if (from[1] > y !== to[1] > y && side > 0 === to[1] > from[1]) inside = !inside;
  }
  return inside;
}

function boxHolds({ box: outer }: Ring, { box: inner }: Ring): boolean {
  return outer[0] <= inner[0] && outer[1] <= inner[1] && outer[2] >= inner[2] && outer[3] >= inner[3];
}

/** A hole may touch its shell, so the first vertex or middle of an edge that is clear of the shell decides. */
function holds(outer: Ring, inner: Ring): boolean {
  const { positions } = inner;
  for (const [index, [x, y]] of positions.entries()) {
    const [nextX, nextY] = positions[(index + 1) % positions.length];
    const inside = isInside(x, y, outer.positions) ?? isInside((x + nextX) / 2, (y + nextY) / 2, outer.positions);
    if (inside !== undefined) return inside;
  }
  return true;
}

/**
 * Clockwise rings are shells, and each of the others is a hole in the smallest shell that holds it. A ring that no
 * shell holds was wound the wrong way, and so is a shell itself.
 */
export function groupRings(parts: Position[][]): Position[][][] {
  if (parts.length === 1) return [parts];
  const rings = parts.map(measure);
  const largestFirst = rings.toSorted((a, b) => Math.abs(b.area) - Math.abs(a.area));
  // The largest ring cannot be a hole. If it is wound as one, the writer had the rule backwards.
  const shellSign = Math.sign(largestFirst[0].area);
  const shells: Ring[] = [];
  for (const ring of largestFirst) {
    const around = Math.sign(ring.area) === shellSign ? [] : shells.filter((each) => boxHolds(each, ring));
    const isPlain = around.length === 1 && rings.length > MANY_RINGS;
    ring.shell = isPlain ? around[0] : around.findLast((each) => holds(each, ring));
    if (!ring.shell) shells.push(ring);
  }
  for (const ring of rings) ring.shell?.holes.push(ring.positions);
  return rings.filter((ring) => !ring.shell).map((ring) => [ring.positions, ...ring.holes]);
}

/** The same where winding means nothing: a ring is a hole if the smallest ring round it is not one. */
export function nestRings(parts: Position[][]): Position[][][] {
  const largestFirst = parts.map(measure).sort((a, b) => Math.abs(b.area) - Math.abs(a.area));
  const placed: Ring[] = [];
  for (const ring of largestFirst) {
    const around = placed.findLast((each) => boxHolds(each, ring) && holds(each, ring));
    if (!around?.shell) ring.shell = around;
    ring.shell?.holes.push(ring.positions);
    placed.push(ring);
  }
  return placed.filter((ring) => !ring.shell).map((ring) => [ring.positions, ...ring.holes]);
}
