/** Distances from one position to the points and boxes in a page, many at a time. */
import { SLACK } from '../geometry/metric.js';
import { cosLatitude, RADIANS, SphereMetric } from '../geometry/sphere.js';
import { sideAt } from './page-format.js';

/** Ranks grow with distance, as a `Metric`'s do. A bound is never above the rank of a point that it stands for. */
export interface Gauge {
  moveTo(position: Float64Array, at: number): void;
  /** Fills `bounds` for boxes that are `stride` bytes apart. */
  boundBoxes(first: number, stride: number, count: number, isRounded: boolean, bounds: Float64Array): void;
  boundPoints(first: number, count: number, bounds: Float64Array): void;
  distanceTo(point: number): number;
  /** Never less than the rank of a point at this distance. */
  rankOf(distance: number): number;
}

/** Euclidean distance. A rank is its square. */
export class EuclideanGauge implements Gauge {
  private readonly origin: Float64Array;

  constructor(
    private readonly view: DataView,
    dimensions: number,
  ) {
    this.origin = new Float64Array(dimensions);
  }

  moveTo(position: Float64Array, at: number): void {
    for (let axis = 0; axis < this.origin.length; axis++) this.origin[axis] = position[at + axis];
  }

  boundBoxes(first: number, stride: number, count: number, isRounded: boolean, bounds: Float64Array): void {
    const { view, origin } = this;
    for (let index = 0, box = first; index < count; index++, box += stride) {
      let rank = 0;
      for (let axis = 0; axis < origin.length; axis++) {
        const below = sideAt(view, box, 2 * axis, isRounded) - origin[axis];
        const above = origin[axis] - sideAt(view, box, 2 * axis + 1, isRounded);
        const gap = below > 0 ? below : Math.max(above, 0);
        rank += gap * gap;
      }
      bounds[index] = rank;
    }
  }

  boundPoints(first: number, count: number, bounds: Float64Array): void {
    for (let index = 0; index < count; index++) bounds[index] = this.rankAt(first + 8 * this.origin.length * index);
  }

  distanceTo(point: number): number {
    return Math.sqrt(this.rankAt(point));
  }

  rankOf(distance: number): number {
    return distance * distance * (1 + SLACK);
  }

  private rankAt(point: number): number {
    const { view, origin } = this;
    let rank = 0;
    for (let axis = 0; axis < origin.length; axis++) {
      const gap = view.getFloat64(point + 8 * axis, true) - origin[axis];
      rank += gap * gap;
    }
    return rank;
  }
}

/** More than the rounding error of a longitude measured across 180°, and of a cosine. */
const SEAM_ERROR = 1e-12;
const COSINE_ERROR = 1e-15;
/** Below this angle two terms of the sine's series are within 1e-8 of it. */
const SMALL_ANGLE = 1 / 32;

/** From 0 to π/2, just under the sine: its series, cut after a negative term. It takes a third as long. */
function sineFromBelow(angle: number): number {
  const square = angle * angle;
  if (angle < SMALL_ANGLE) return angle - angle * square * (1 / 6);
  const tail = 1 / 362880 - square * (1 / 39916800 - square * (1 / 6227020800 - square * (1 / 1307674368000)));
  return angle - angle * square * (1 / 6 - square * (1 / 120 - square * (1 / 5040 - square * tail)));
}

/** Metres on the sphere, as `SphereMetric` gives them. Its bounds take each term of the haversine at its least. */
export class GlobeGauge implements Gauge {
  private metric = new SphereMetric(0.5, 0.5);
  private x = 0.5;
  private y = 0.5;
  private cos = 0.5;

  constructor(private readonly view: DataView) {}

  moveTo(position: Float64Array, at: number): void {
    this.x = position[at];
    this.y = position[at + 1];
    this.cos = cosLatitude(this.y);
    this.metric = new SphereMetric(this.x, this.y);
  }

  boundBoxes(first: number, stride: number, count: number, isRounded: boolean, bounds: Float64Array): void {
    const { view, x, y } = this;
    for (let index = 0, box = first; index < count; index++, box += stride) {
      const west = sideAt(view, box, 0, isRounded);
      const east = sideAt(view, box, 1, isRounded);
      const south = sideAt(view, box, 2, isRounded);
      const north = sideAt(view, box, 3, isRounded);
      const gap = x < west ? west - x : x > east ? x - east : 0;
      const rise = y < south ? south - y : y > north ? y - north : 0;
      bounds[index] = this.bound(gap, east - west, rise, Math.max(north, -south));
    }
  }

  boundPoints(first: number, count: number, bounds: Float64Array): void {
    const { view, x, y } = this;
    for (let index = 0; index < count; index++) {
      const longitude = view.getFloat64(first + 16 * index, true);
      const latitude = view.getFloat64(first + 16 * index + 8, true);
      bounds[index] = this.bound(Math.abs(longitude - x), 0, Math.abs(latitude - y), Math.abs(latitude));
    }
  }

  distanceTo(point: number): number {
    const { metric, view } = this;
    return metric.distanceOf(metric.toPoint(view.getFloat64(point, true), view.getFloat64(point + 8, true)));
  }

  rankOf(distance: number): number {
    return this.metric.rankOf(distance);
  }

  /** For a box this wide, `gap` and `rise` degrees away on the map, that reaches this far from the equator. */
  private bound(gap: number, width: number, rise: number, reach: number): number {
    const round = 360 - SEAM_ERROR - gap - width;
    const across = sineFromBelow((RADIANS / 2) * (gap <= round ? gap : Math.max(round, 0)));
    const up = sineFromBelow((RADIANS / 2) * rise);
    const cos = sineFromBelow(RADIANS * (90 - reach)) - COSINE_ERROR;
    return (up * up + this.cos * cos * across * across) * (1 - SLACK);
  }
}
