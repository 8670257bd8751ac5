import type { Disc } from './figure.js';
import { type Metric, pastRim, planeBound, SLACK } from './metric.js';
import type { Rectangle } from './segment.js';

/** Euclidean distance. A rank is its square. */
export class PlaneMetric implements Metric {
  constructor(
    private readonly x: number,
    private readonly y: number,
  ) {}

  toPoint(x: number, y: number): number {
    return (x - this.x) ** 2 + (y - this.y) ** 2;
  }

  toRectangle({ west, south, east, north }: Rectangle): number {
    const { x, y } = this;
    return this.toPoint(Math.max(west, Math.min(east, x)), Math.max(south, Math.min(north, y))) * (1 - SLACK);
  }

  toSegment(ax: number, ay: number, bx: number, by: number, limit: number): number {
    if (bx < ax || (bx === ax && by < ay)) return this.toSegment(bx, by, ax, ay, limit);
    const { x, y } = this;
    const along = (x - ax) * (bx - ax) + (y - ay) * (by - ay);
    if (along <= 0) return this.toPoint(ax, ay);
    if ((x - bx) * (bx - ax) + (y - by) * (by - ay) >= 0) return this.toPoint(bx, by);
    if (ax === bx) return this.toPoint(ax, y);
    if (ay === by) return this.toPoint(x, ay);
    return (((x - ax) * (by - ay) - (y - ay) * (bx - ax)) / Math.hypot(bx - ax, by - ay)) ** 2;
  }

  toDisc({ x, y, radius }: Disc, toRim: boolean): number {
    return pastRim(this.distanceOf(this.toPoint(x, y)), radius, toRim);
  }

  boundRectangle(box: Rectangle): number {
    return this.toRectangle(box);
  }

  boundPath(xy: Float64Array, last: number, _box: Rectangle, error: number): number {
    return this.boundOf(planeBound(xy, last, this.x, this.y, 1, error));
  }

  boundOf(distance: number): number {
    return distance ** 2 * (1 - SLACK);
  }

  distanceOf(rank: number): number {
    return Math.sqrt(rank);
  }

  rankOf(distance: number): number {
    return distance ** 2 * (1 + SLACK);
  }
}
