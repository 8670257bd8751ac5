/** Distances from one position to the points and boxes in a page, many at a time. */
import { type Metric, SLACK } from '../../../geometry/metric.js';
import { cosLatitude, EARTH_RADIUS, RADIANS, SphereMetric } from '../../../geometry/sphere.js';
import { sideAt } from '../index/page-format.js';
import type { Space } from '../space.js';

/** Ranks grow with distance, as a `Metric`'s do. A bound is never above the rank of a point that it stands for. */
export interface Distances {
  moveTo(position: Float64Array): void;
  /** Fills `bounds` for boxes that are `stride` bytes apart. */
  boundBoxes(first: number, stride: number, count: number, isRounded: boolean, bounds: Float64Array): void;
  boundPoints(first: number, count: number, bounds: Float64Array): void;
  distanceTo(point: number): number;
  /** Never less than the rank of a point at this distance. */
  rankOf(distance: number): number;
  /**
   * Fills `corners` with the least and then the greatest corner of a box that holds every point within a distance.
   * Returns false if there is no simple one.
   */
  surround(distance: number, corners: Float64Array): boolean;
}

/** The square of a shorter distance loses its digits. */
const LEAST_MEASURED = 1e-150;

/** Euclidean distance. A rank is its square. */
class EuclideanDistances implements Distances {
  private readonly origin: Float64Array;

  constructor(
    private readonly view: DataView,
    dimensions: number,
  ) {
    this.origin = new Float64Array(dimensions);
  }

  moveTo(position: Float64Array): void {
    for (let axis = 0; axis < this.origin.length; axis++) this.origin[axis] = position[axis];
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

  surround(distance: number, corners: Float64Array): boolean {
    const { origin } = this;
    const reach = distance * (1 + SLACK) + LEAST_MEASURED;
    for (let axis = 0; axis < origin.length; axis++) {
      corners[axis] = origin[axis] - reach;
      corners[origin.length + axis] = origin[axis] + reach;
    }
    return true;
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
const HALF_RADIANS = RADIANS / 2;
/** That of about 16,000 km. */
const FAR_RANK = 0.9;

/** From 0 to π/2, within 1e-11 under the sine: its series, cut after a negative term. It takes a third as long. */
function sineFromBelow(angle: number): number {
  const square = angle * angle;
  const fourth = square * square;
  const head = 1 - square * (1 / 6) + fourth * (1 / 120 - square * (1 / 5040));
  const tail = 1 / 362880 - square * (1 / 39916800) + fourth * (1 / 6227020800 - square * (1 / 1307674368000));
  return angle * (head + fourth * fourth * tail);
}

/** The greater of a value and 0, without a branch that cannot be predicted. */
function positivePart(value: number): number {
  return 0.5 * (value + Math.abs(value));
}

/** Metres on the sphere, as `SphereMetric` gives them. Its bounds take each term of the haversine at its least. */
class GlobeDistances implements Distances {
  private metric = new SphereMetric(0.5, 0.5);
  private x = 0.5;
  private y = 0.5;
  private cos = 0.5;
  /** For each item, in degrees: how far away it is in longitude and in latitude, and how far it reaches from 0°. */
  private readonly angles: Float64Array;

  constructor(
    private readonly view: DataView,
    capacity: number,
  ) {
    this.angles = new Float64Array(3 * capacity);
  }

  moveTo(position: Float64Array): void {
    this.x = position[0];
    this.y = position[1];
    this.cos = cosLatitude(this.y);
    this.metric = new SphereMetric(this.x, this.y);
  }

  boundBoxes(first: number, stride: number, count: number, isRounded: boolean, bounds: Float64Array): void {
    const { view, x, y, angles } = this;
    for (let index = 0, box = first; index < count; index++, box += stride) {
      const west = sideAt(view, box, 0, isRounded);
      const east = sideAt(view, box, 1, isRounded);
      const south = sideAt(view, box, 2, isRounded);
      const north = sideAt(view, box, 3, isRounded);
      const gap = positivePart(west - x) + positivePart(x - east);
      const round = 360 - SEAM_ERROR - gap - (east - west);
      angles[3 * index] = gap > round ? positivePart(round) : gap;
      angles[3 * index + 1] = positivePart(south - y) + positivePart(y - north);
      angles[3 * index + 2] = Math.max(north, -south);
    }
    this.combine(count, bounds);
    for (let index = 0; index < count; index++) {
      if (bounds[index] > FAR_RANK) bounds[index] = this.farBound(first + stride * index, isRounded, bounds[index]);
    }
  }

  boundPoints(first: number, count: number, bounds: Float64Array): void {
    const { view, x, y, angles } = this;
    for (let index = 0; index < count; index++) {
      const gap = Math.abs(view.getFloat64(first + 16 * index, true) - x);
      const latitude = view.getFloat64(first + 16 * index + 8, true);
      angles[3 * index] = gap > 180 ? positivePart(360 - SEAM_ERROR - gap) : gap;
      angles[3 * index + 1] = Math.abs(latitude - y);
      angles[3 * index + 2] = Math.abs(latitude);
    }
    this.combine(count, bounds);
  }

  distanceTo(point: number): number {
    const { metric, view } = this;
    return metric.distanceOf(metric.toPoint(view.getFloat64(point, true), view.getFloat64(point + 8, true)));
  }

  rankOf(distance: number): number {
    return this.metric.rankOf(distance);
  }

  surround(distance: number, corners: Float64Array): boolean {
    const { x, y } = this;
    const rise = (distance / (EARTH_RADIUS * RADIANS)) * (1 + SLACK) + SEAM_ERROR;
    const farthest = Math.abs(y) + rise;
    const run = rise / Math.cos(farthest * RADIANS);
    corners[0] = x - run;
    corners[1] = y - rise;
    corners[2] = x + run;
    corners[3] = y + rise;
    return farthest < 89 && Math.abs(x) + run < 180;
  }

  /**
   * Near the antipode, ranks differ by far less than each term's least is off by. A rank is also 1 less that from the
   * antipode, and taking those terms at their greatest is as close there as the usual bound is near by.
   */
  private farBound(box: number, isRounded: boolean, usual: number): number {
    const [west, east, south, north] = [0, 1, 2, 3].map((side) => sideAt(this.view, box, side, isRounded));
    const antipode = this.x + 180 + 360 * Math.round(((west + east) / 2 - this.x - 180) / 360);
    const run = Math.min(180, Math.max(antipode - west, east - antipode) + SEAM_ERROR);
    const rise = Math.max(north + this.y, -this.y - south);
    const greatestCos = south * north > 0 ? cosLatitude(Math.min(Math.abs(south), Math.abs(north))) : 1;
    const farthest = Math.sin(HALF_RADIANS * rise) ** 2 + this.cos * greatestCos * Math.sin(HALF_RADIANS * run) ** 2;
    return Math.max(usual, (1 - farthest) * (1 - SLACK));
  }

  private combine(count: number, bounds: Float64Array): void {
    const { angles, cos } = this;
    for (let index = 0; index < count; index++) {
      const across = sineFromBelow(angles[3 * index] * HALF_RADIANS);
      const up = sineFromBelow(angles[3 * index + 1] * HALF_RADIANS);
      const leastCos = sineFromBelow((90 - angles[3 * index + 2]) * RADIANS) - COSINE_ERROR;
      bounds[index] = (up * up + cos * leastCos * across * across) * (1 - SLACK);
    }
  }
}

/** Distances from an area, on the first two axes. */
export class AreaDistances implements Distances {
  constructor(
    private readonly view: DataView,
    private readonly metric: Metric,
  ) {}

  moveTo(): void {}

  boundBoxes(first: number, stride: number, count: number, isRounded: boolean, bounds: Float64Array): void {
    for (let index = 0; index < count; index++) {
      const [west, east, south, north] = [0, 1, 2, 3].map((side) =>
        sideAt(this.view, first + stride * index, side, isRounded),
      );
      bounds[index] = this.metric.toRectangle({ west, south, east, north });
    }
  }

  /** A bound would cost as much as the distance. */
  boundPoints(_first: number, count: number, bounds: Float64Array): void {
    bounds.fill(0, 0, count);
  }

  distanceTo(point: number): number {
    return this.metric.toPoint(this.view.getFloat64(point, true), this.view.getFloat64(point + 8, true));
  }

  rankOf(distance: number): number {
    return this.metric.rankOf(distance);
  }

  surround(): boolean {
    return false;
  }
}

/** `capacity` is the most items that it will be asked to bound at once. */
export function distancesFor({ isGlobe, dimensions }: Space, view: DataView, capacity: number): Distances {
  return isGlobe ? new GlobeDistances(view, capacity) : new EuclideanDistances(view, dimensions);
}
