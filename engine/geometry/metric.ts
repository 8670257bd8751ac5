import type { Rectangle } from './segment.js';

/**
 * Distances from one position. They are compared as ranks, which grow with distance and are cheaper to compute.
 * Equal places have equal ranks however they are reached, so that ties can be broken by id.
 */
export interface Metric {
  toPoint(x: number, y: number): number;
  /** Never more than the rank of any point in the rectangle, rounding included. */
  toRectangle(box: Rectangle): number;
  /** To a segment that is straight in the coordinates. Any value from `limit` up stands for "no nearer than that". */
  toSegment(ax: number, ay: number, bx: number, by: number, limit: number): number;
  distanceOf(rank: number): number;
  /** Never less than the rank of any point whose `distanceOf` is at most this. */
  rankOf(distance: number): number;
}

/** Bounds are moved outwards by this share, which is far more than their rounding error. */
export const SLACK = 2 ** -36;
