import type { Disc } from './figure.js';
import { type Metric, SLACK } from './metric.js';
import { type QueryArea, reachOf } from './query-area.js';
import type { Rectangle } from './segment.js';

/** Distances from an area, to what lies in it (0) or wholly outside it. A rank is the distance itself. */
export class AreaMetric implements Metric {
  constructor(private readonly area: QueryArea) {}

  toPoint(x: number, y: number): number {
    return this.area.distanceTo(x, y);
  }

  /** By the triangle inequality. */
  toRectangle(box: Rectangle): number {
    const reach = reachOf(box, this.area.isGlobe);
    const toMiddle = reach < Infinity ? this.toPoint((box.west + box.east) / 2, (box.south + box.north) / 2) : 0;
    // The distance to an edge on the sphere is found to within centimetres.
    return Math.max(0, toMiddle * (1 - SLACK) - reach - (this.area.isGlobe ? 0.1 : 0));
  }

  toSegment(ax: number, ay: number, bx: number, by: number, limit: number): number {
    const box = { west: Math.min(ax, bx), south: Math.min(ay, by), east: Math.max(ax, bx), north: Math.max(ay, by) };
    return this.toRectangle(box) >= limit ? limit : this.area.distanceToSegment(ax, ay, bx, by);
  }

  toDisc({ x, y, radius }: Disc, toRim: boolean): number {
    const { area } = this;
    const outside = area.distanceTo(x, y) - radius;
    if (outside >= 0 || !toRim) return Math.max(0, outside);
    return Math.max(0, radius - area.distanceToFarthest(x, y));
  }

  boundRectangle(box: Rectangle): number {
    return this.toRectangle(box);
  }

  boundPath(): number {
    return 0;
  }

  boundOf(distance: number): number {
    return distance;
  }

  distanceOf(rank: number): number {
    return rank;
  }

  rankOf(distance: number): number {
    return distance * (1 + SLACK);
  }
}
