/** A spatial clause as the part of space in which a point meets it. */

import { invalid, isRecord } from '../../../arguments.js';
import { isBox } from '../../../geometry/boxes.js';
import { figureOfPoint, OUTSIDE, type Overlap, PARTLY, QueryArea, WHOLLY } from '../../../geometry/query-area.js';
import { positionOf, readArea } from '../../../geometry/read-area.js';
import type { Rectangle } from '../../../geometry/segment.js';
import { WindowArea } from '../../../geometry/window-area.js';
import type { Clause } from '../../../query/request.js';
import type { Space } from '../space.js';

export interface Region {
  /** A box that holds it, as the least and the greatest value on one axis after another. */
  bounds: number[];
  /** What the first two coordinates must also lie in, if the box is not all there is to it. */
  area: Pick<QueryArea, 'holds' | 'overlap'> | undefined;
}

function regionOfBox({ min, max }: { min: ArrayLike<number>; max: ArrayLike<number> }): Region {
  const bounds: number[] = [];
  for (let axis = 0; axis < min.length; axis++) bounds.push(min[axis], max[axis]);
  return { bounds, area: undefined };
}

const NOWHERE = (dimensions: number): Region =>
  regionOfBox({ min: Array(dimensions).fill(1), max: Array(dimensions).fill(0) });

/** The next double inwards from a side of a box. */
function inside(side: number, direction: number): number {
  if (!Number.isFinite(side)) return side;
  const bits = new BigInt64Array(Float64Array.of(side).buffer);
  bits[0] += side > 0 === direction > 0 ? 1n : -1n;
  return side === 0 ? direction * Number.MIN_VALUE : new Float64Array(bits.buffer)[0];
}

/** An area without what only touches it. */
function interiorOf(area: QueryArea): NonNullable<Region['area']> {
  const isClear = (box: Rectangle): boolean => area.disc !== undefined || !area.edges.hasEdgeIn(box);
  return {
    holds: (x, y) => area.holds(x, y) && area.overlapsInterior(figureOfPoint(x, y)),
    overlap(box): Overlap {
      const overlap = area.overlap(box);
      return overlap === OUTSIDE ? OUTSIDE : overlap === WHOLLY && isClear(box) ? WHOLLY : PARTLY;
    },
  };
}

/** The one place that an area has, if it has only one. */
function placeOf(area: QueryArea, space: Space): Float64Array | undefined {
  const { xy, vertexCount } = area.figure;
  const [first, other] = [new Float64Array(space.dimensions), new Float64Array(space.dimensions)];
  for (let vertex = 0; vertex < vertexCount; vertex++) {
    const place = vertex === 0 ? first : other;
    place.set(xy.subarray(2 * vertex, 2 * vertex + 2));
    space.normalise(place, 0);
    // Both ends of an edge along a parallel can be one place, though the edge is not.
    const spans = Math.abs(xy[2 * vertex] - xy[0]) === 360 && Math.abs(first[1]) < 90;
    if (place[0] !== first[0] || place[1] !== first[1] || spans) return undefined;
  }
  return vertexCount > 0 ? first : undefined;
}

export function readRegion(clause: Clause, subject: unknown, includesBoundary: boolean, space: Space): Region {
  const { dimensions, isGlobe } = space;
  if (clause === 'at') {
    const place = new Float64Array(dimensions);
    space.readPosition(positionOf(subject), place);
    return regionOfBox({ min: place, max: place });
  }
  let given = subject;
  if (!Array.isArray(subject) && isRecord(subject) && subject.type === undefined && 'min' in subject) {
    if (!isBox(subject, dimensions)) {
      throw invalid('A box', `{ min, max } with ${dimensions} numbers each, and min at most max`, subject);
    }
    const { min, max } = subject;
    if (!isGlobe) {
      if (clause === 'enclosing' && Array.from(min).some((least, axis) => least < max[axis]))
        return NOWHERE(dimensions);
      if (includesBoundary) return regionOfBox({ min, max });
      const inwards = (bounds: number[], direction: number): number[] =>
        Array.from(bounds, (side, axis) => (min[axis] < max[axis] ? inside(side, direction) : side));
      return regionOfBox({ min: inwards(min, 1), max: inwards(max, -1) });
    }
    given = [min[0], min[1], max[0], max[1]];
  }
  const area = given instanceof QueryArea ? given : readArea(given, isGlobe ? 'literal' : undefined);
  const { west, south, east, north } = area.bounds;
  const region: Region = { bounds: [west, east, south, north], area: includesBoundary ? area : interiorOf(area) };
  if (clause === 'enclosing') {
    const place = placeOf(area, space);
    if (!place) return NOWHERE(dimensions);
    region.bounds = [place[0], place[0], place[1], place[1]];
  }
  if (includesBoundary && area instanceof WindowArea && area.rectangles.length === 1) region.area = undefined;
  for (let axis = 2; axis < dimensions; axis++) region.bounds.push(-Infinity, Infinity);
  return region;
}

export function regionHolds({ bounds, area }: Region, place: Float64Array): boolean {
  const isInBox = place.every((value, axis) => value >= bounds[2 * axis] && value <= bounds[2 * axis + 1]);
  return isInBox && (area === undefined || area.holds(place[0], place[1]));
}
