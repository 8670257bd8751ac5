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
