/**
 * Exact tests on closed segments, which may have length zero.
 *
 * Crossings are counted for a point nudged east by an infinitesimal and north by a far smaller one. The nudged point
 * lies on no edge and level with no vertex, so parities need no special cases and add up along any path.
 */
import { orientation } from './orientation.js';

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
