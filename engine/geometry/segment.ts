/**
 * Exact tests on closed segments, which may have length zero.
 *
 * Crossings are counted for a point nudged east by an infinitesimal and north by a far smaller one. The nudged point
 * lies on no edge and level with no vertex, so parities need no special cases and add up along any path.
 */
import { orientation } from './orientation.js';

/** Products of two coordinates must not overflow. */
export const MAX_COORDINATE = 1e100;

/** A closed rectangle. */
export interface Rectangle {
  west: number;
  south: number;
  east: number;
  north: number;
}

/** 1 if the segment crosses the ray going east from the nudged point, else 0. */
export function crossesEastRay(ax: number, ay: number, bx: number, by: number, x: number, y: number): number {
  if (ay > y === by > y || (ax <= x && bx <= x)) return 0;
  if (ax > x && bx > x) return 1;
  const side = orientation(ax, ay, bx, by, x, y);
  return (by > y ? side > 0 : side < 0) ? 1 : 0;
}

/** The same for the ray going north. The two rays bound a quadrant, which a segment must enter to end inside. */
export function crossesNorthRay(ax: number, ay: number, bx: number, by: number, x: number, y: number): number {
  return crossesEastRay(ax, ay, bx, by, x, y) ^ (ax > x && ay > y ? 1 : 0) ^ (bx > x && by > y ? 1 : 0);
}

export function isOnSegment(ax: number, ay: number, bx: number, by: number, x: number, y: number): boolean {
  if ((ax < x && bx < x) || (ax > x && bx > x) || (ay < y && by < y) || (ay > y && by > y)) return false;
  return orientation(ax, ay, bx, by, x, y) === 0;
}

export function meetsRectangle(ax: number, ay: number, bx: number, by: number, box: Rectangle): boolean {
  const { west, south, east, north } = box;
  if ((ax < west && bx < west) || (ax > east && bx > east)) return false;
  if ((ay < south && by < south) || (ay > north && by > north)) return false;
  if (ax >= west && ax <= east && ay >= south && ay <= north) return true;
  if (bx >= west && bx <= east && by >= south && by <= north) return true;
  if (ax === bx || ay === by) return true;
  // The bounding boxes overlap, so it misses only if the two corners farthest across it are on one side.
  const rises = ax < bx === ay < by;
  const first = orientation(ax, ay, bx, by, west, rises ? north : south);
  const second = orientation(ax, ay, bx, by, east, rises ? south : north);
  return !((first > 0 && second > 0) || (first < 0 && second < 0));
}

export function segmentsMeet(
  ax: number,
  ay: number,
  bx: number,
  by: number,
  cx: number,
  cy: number,
  dx: number,
  dy: number,
): boolean {
  if (Math.max(ax, bx) < Math.min(cx, dx) || Math.max(cx, dx) < Math.min(ax, bx)) return false;
  if (Math.max(ay, by) < Math.min(cy, dy) || Math.max(cy, dy) < Math.min(ay, by)) return false;
  // With overlapping bounds this also holds for collinear segments and for single points.
  if (Math.sign(orientation(ax, ay, bx, by, cx, cy)) * Math.sign(orientation(ax, ay, bx, by, dx, dy)) > 0) return false;
  return Math.sign(orientation(cx, cy, dx, dy, ax, ay)) * Math.sign(orientation(cx, cy, dx, dy, bx, by)) <= 0;
}

export function overlaps(a: Rectangle, b: Rectangle): boolean {
  return a.west <= b.east && b.west <= a.east && a.south <= b.north && b.south <= a.north;
}

export function encloses(outer: Rectangle, inner: Rectangle): boolean {
  return (
    outer.west <= inner.west && inner.east <= outer.east && outer.south <= inner.south && inner.north <= outer.north
  );
}

export function holdsPoint({ west, south, east, north }: Rectangle, x: number, y: number): boolean {
  return x >= west && x <= east && y >= south && y <= north;
}

/** Sets `into` to the box with a margin on every side. */
export function widened({ west, south, east, north }: Rectangle, margin: number, into: Rectangle): Rectangle {
  into.west = west - margin;
  into.south = south - margin;
  into.east = east + margin;
  into.north = north + margin;
  return into;
}
