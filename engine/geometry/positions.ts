/** Positions, as callers give them. */
import { invalid, isList } from '../arguments.js';
import type { Position } from '../types.js';
import { MAX_COORDINATE } from './segment.js';

/** In two dimensions a position may go on, as GeoJSON's does with an altitude. */
export function suitsDimensions(length: number, dimensions: number): boolean {
  return length === dimensions || (dimensions === 2 && length > 2);
}

export function isPosition(value: unknown, dimensions = 2): value is Position {
  if (!(Array.isArray(value) || isList(value)) || !suitsDimensions(value.length, dimensions)) return false;
  for (let axis = 0; axis < dimensions; axis++) if (!Number.isFinite(value[axis])) return false;
  return true;
}

export function requirePosition(value: unknown, dimensions = 2): Position {
  if (isPosition(value, dimensions)) return value;
  throw invalid('A position', dimensions === 2 ? '[x, y], both finite' : `${dimensions} finite numbers`, value);
}

/** For a position that distances are measured from. Their squares must not overflow. */
export function requireMeasurable(position: Position, dimensions = 2): void {
  for (let axis = 0; axis < dimensions; axis++) {
    if (Math.abs(position[axis]) > MAX_COORDINATE) throw invalid('A position', `within ±${MAX_COORDINATE}`, position);
  }
}
