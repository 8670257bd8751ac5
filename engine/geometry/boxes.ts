/** Boxes, as callers give them. Each kind of layer has its own rule for a coordinate, and its own words for a fault. */
import { isList, isRecord } from '../arguments.js';
import type { BBox, Box } from '../types.js';
import { MAX_COORDINATE } from './segment.js';

type CoordinateRule = (coordinate: number, axis: number) => boolean;

const anyNumber: CoordinateRule = () => true;
export const isInRange: CoordinateRule = (coordinate) => Math.abs(coordinate) <= MAX_COORDINATE;

/** Whether a value is a list of exactly this many numbers, which all keep the rule. */
function isCoordinates(value: unknown, length: number, rule: CoordinateRule): value is ArrayLike<number> {
  if (!isList(value) || value.length !== length) return false;
  for (let axis = 0; axis < length; axis++) {
    const coordinate = value[axis];
    if (typeof coordinate !== 'number' || !rule(coordinate, axis)) return false;
  }
  return true;
}

/** Whether a value is `{ min, max }`, where min is at most max. */
export function isBox(value: unknown, dimensions: number, rule: CoordinateRule = anyNumber): value is Box {
  if (!isRecord(value)) return false;
  const { min, max } = value;
  if (!isCoordinates(min, dimensions, rule) || !isCoordinates(max, dimensions, rule)) return false;
  for (let axis = 0; axis < dimensions; axis++) if (!(min[axis] <= max[axis])) return false;
  return true;
}

/** A copy of a box, as a lazy reader must not see later changes. Undefined if it is not one. */
export function boxFrom(value: unknown, dimensions: number, rule: CoordinateRule): Box | undefined {
  if (!isBox(value, dimensions, rule)) return undefined;
  const box: Box = { min: [], max: [] };
  for (let axis = 0; axis < dimensions; axis++) {
    // Adding 0 turns -0 into 0.
    box.min.push(value.min[axis] + 0);
    box.max.push(value.max[axis] + 0);
  }
  return box;
}

/** A copy of `[west, south, east, north]`, if it is in range. The caller says how wide it must be. */
export function extentFrom(value: unknown): BBox | undefined {
  return isCoordinates(value, 4, isInRange) ? (Array.from(value) as BBox) : undefined;
}
