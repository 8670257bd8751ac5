/** Rings in longitude and latitude, cut down to the part of the globe where a projection can be trusted. */
import type { Position } from 'geojson';
import type { BBox } from '../../engine/index.js';

/**
 * Sutherland and Hodgman's method. The result is open, and may run to and fro along the box's sides, which changes no
 * point's side of the ring within the box.
 */
export function clipRing(ring: Position[], box: BBox): Position[] {
  let kept = ring;
  for (const [side, limit] of box.entries()) {
    const axis = side & 1;
    const isIn = (point: Position) => (side < 2 ? point[axis] >= limit : point[axis] <= limit);
    const points = kept;
    kept = [];
    for (const [index, to] of points.entries()) {
      const from = points.at(index - 1) as Position;
      if (isIn(from) !== isIn(to)) {
        const share = (limit - from[axis]) / (to[axis] - from[axis]);
        const other = from[1 - axis] + share * (to[1 - axis] - from[1 - axis]);
        kept.push(axis === 0 ? [limit, other] : [other, limit]);
      }
      if (isIn(to)) kept.push(to);
    }
  }
  return kept;
}

/** A ring whose wide edges take the short way, made continuous. One that circles a pole is closed over that pole. */
export function unrollRing(ring: Position[]): Position[] {
  const closed = [...ring, ring[0]];
  let turns = 0;
  const points = closed.map(([x, y], index) => {
    const step = index === 0 ? 0 : x - closed[index - 1][0];
    // An edge from -180 to 180 between two edges along those meridians is the top or bottom of a box of the world.
    const runsOn = (at: number, next: number) => ring.at(at % ring.length)?.[0] === ring.at(next % ring.length)?.[0];
    const spansMap = Math.abs(step) === 360 && runsOn(index - 1, index - 2) && runsOn(index, index + 1);
    if (Math.abs(step) > 180 && !spansMap) turns -= Math.round(step / 360);
    return [x + 360 * turns, y];
  });
  if (turns === 0) return points;
  const pole = ring.reduce((sum, [, y]) => sum + y, 0) < 0 ? -90 : 90;
  return [...points, [ring[0][0] + 360 * turns, pole], [ring[0][0], pole]];
}
