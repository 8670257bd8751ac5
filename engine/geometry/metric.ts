import type { Disc } from './figure.js';
import type { Rectangle } from './segment.js';

/**
 * Distances from one position or area. They are compared as ranks, which grow with distance and are cheaper to
 * compute. Equal places have equal ranks however they are reached, so that ties can be broken by id.
 */
export interface Metric {
  toPoint(x: number, y: number): number;
  /** Never more than the rank of any point in the rectangle, rounding included. */
  toRectangle(box: Rectangle): number;
  /** To a segment that is straight in the coordinates. Any value from `limit` up stands for "no nearer than that". */
  toSegment(ax: number, ay: number, bx: number, by: number, limit: number): number;
  /** A distance, not a rank: to the circle, or with `toRim` to its rim. */
  toDisc(disc: Disc, toRim: boolean): number;
  /** Like `toRectangle`, but quicker and less close. */
  boundRectangle(box: Rectangle): number;
  /** The same for a path in `box`, up to the vertex at index `last`, that may be off by `error` on each axis. */
  boundPath(xy: Float64Array, last: number, box: Rectangle, error: number): number;
  /** A rank whose `distanceOf` is at most this distance. */
  boundOf(distance: number): number;
  distanceOf(rank: number): number;
  /** Never less than the rank of any point whose `distanceOf` is at most this. */
  rankOf(distance: number): number;
}

/** Bounds are moved outwards by this share, which is far more than their rounding error. */
export const SLACK = 2 ** -36;

/** `Metric.toDisc`, given the distance to the centre. */
export function pastRim(toCentre: number, radius: number, toRim: boolean): number {
  return toRim ? Math.abs(toCentre - radius) : Math.max(0, toCentre - radius);
}

/** `Metric.boundPath` on a plane whose x is stretched by `stretch`, as a distance from (x, y). */
export function planeBound(xy: Float64Array, last: number, x: number, y: number, stretch: number, error: number) {
  let least = Infinity;
  let farthest = 0;
  for (let at = 0; at < last; at += 2) {
    const [ax, ay] = [(xy[at] - x) * stretch, xy[at + 1] - y];
    const [dx, dy] = [(xy[at + 2] - xy[at]) * stretch, xy[at + 3] - xy[at + 1]];
    const along = -(ax * dx + ay * dy);
    const share = along > 0 ? Math.min(1, along / (dx * dx + dy * dy)) : 0;
    least = Math.min(least, (ax + share * dx) ** 2 + (ay + share * dy) ** 2);
    farthest = Math.max(farthest, Math.abs(ax) + Math.abs(ay));
  }
  return Math.max(0, Math.sqrt(least) - Math.SQRT2 * error - SLACK * farthest);
}
