import type { Disc } from './figure.js';
import { type Metric, pastRim, planeBound, SLACK } from './metric.js';
import type { Rectangle } from './segment.js';

/** The mean radius, in metres. */
export const EARTH_RADIUS = 6_371_008.8;
export const RADIANS = Math.PI / 180;

/** Over this many degrees an edge has one nearest point, or others within centimetres of being as near. */
const SIMPLE_SPAN = 0.25;
const MAX_STEPS = 40;

function haversine(degrees: number): number {
  return Math.sin((RADIANS / 2) * degrees) ** 2;
}

/** Exactly 0 at the poles, where longitude must not count. */
export function cosLatitude(latitude: number): number {
  return Math.abs(latitude) >= 90 ? 0 : Math.cos(RADIANS * latitude);
}

/**
 * A rank less its rounding error. That is not only a share of it: near a pole or across 180°, an angle is a small
 * difference of large numbers, and is off by up to about this many radians.
 */
const ANGLE_ERROR = 4e-15;
function lowered(rank: number): number {
  return Math.max(0, rank * (1 - SLACK) - 2 * ANGLE_ERROR * Math.sqrt(rank));
}

/** Into [-180, 180]. */
function shortWay(degrees: number): number {
  return Math.abs(degrees) <= 180 ? degrees : degrees - 360 * Math.round(degrees / 360);
}

/** Metres along the sphere, from a longitude and latitude. A rank is the haversine of the angle. */
export class SphereMetric implements Metric {
  private readonly cos: number;
  private readonly sin: number;
  private readonly box: Rectangle = { west: 0.5, south: 0.5, east: 0.5, north: 0.5 };

  constructor(
    private readonly x: number,
    private readonly y: number,
  ) {
    this.cos = cosLatitude(y);
    this.sin = Math.sin(RADIANS * y);
  }

  toPoint(x: number, y: number): number {
    return this.rank(shortWay((x === -180 ? 180 : x) - this.x), y);
  }

  toRectangle({ west, south, east, north }: Rectangle): number {
    const { x, y } = this;
    const nearest = x + 360 * Math.round(((west + east) / 2 - x) / 360);
    const gap = Math.max(west - nearest, nearest - east, 0);
    if (gap === 0) return lowered(haversine(Math.max(south - y, y - north, 0)));
    // Along the nearer side, the distance is least at one latitude and rises both ways from it.
    const foot = Math.atan2(this.sin, this.cos * Math.cos(RADIANS * gap)) / RADIANS;
    const isBeside = foot > south && foot < north;
    return lowered(isBeside ? this.rank(gap, foot) : Math.min(this.rank(gap, south), this.rank(gap, north)));
  }

  toSegment(ax: number, ay: number, bx: number, by: number, limit: number): number {
    if (bx < ax || (bx === ax && by < ay)) return this.toSegment(bx, by, ax, ay, limit);
    if (this.roughBound(ax, ay, bx, by) >= limit) return limit;
    return this.between(ax, ay, bx, by, Math.min(this.toPoint(ax, ay), this.toPoint(bx, by)), limit);
  }

  toDisc({ x, y, radius }: Disc, toRim: boolean): number {
    return pastRim(this.distanceOf(this.toPoint(x, y)), radius, toRim);
  }

  boundRectangle({ west, south, east, north }: Rectangle): number {
    return this.roughBound(west, south, east, north);
  }

  /** Near the position, the haversine is nearly the square of a plane distance whose x is shrunk by the cosines. */
  boundPath(xy: Float64Array, last: number, { west, south, east, north }: Rectangle, error: number): number {
    const { x, y, cos } = this;
    const rise = Math.max(north - y, y - south) + error;
    const half = (RADIANS / 2) * Math.max(east - x + error, x - west + error, rise);
    if (half > Math.PI / 2) return 0;
    const stretch = Math.sqrt(cos * Math.max(0, cos - RADIANS * rise));
    return lowered(((RADIANS / 2) * planeBound(xy, last, x, y, stretch, error) * (1 - (half * half) / 6)) ** 2);
  }

  boundOf(distance: number): number {
    return lowered(Math.sin(Math.min(Math.PI, distance / EARTH_RADIUS) / 2) ** 2);
  }

  distanceOf(rank: number): number {
    return 2 * EARTH_RADIUS * Math.asin(Math.sqrt(Math.min(1, rank)));
  }

  rankOf(distance: number): number {
    const angle = distance / EARTH_RADIUS;
    return angle >= Math.PI ? Infinity : Math.sin(angle / 2) ** 2 * (1 + SLACK);
  }

  private rank(longitudeGap: number, latitude: number): number {
    return haversine(latitude - this.y) + this.cos * cosLatitude(latitude) * haversine(longitudeGap);
  }

  /** A lower bound with no trigonometry, from sin t >= t - t^3 / 6 and cos(a + t) >= cos a - |t|. */
  private roughBound(ax: number, ay: number, bx: number, by: number): number {
    const { x, y, cos } = this;
    const rise = (RADIANS / 2) * Math.max(Math.min(ay, by) - y, y - Math.max(ay, by), 0);
    const gap = Math.max(ax - x, x - bx, 0);
    const run = (RADIANS / 2) * Math.max(0, Math.min(gap, 360 - gap - (bx - ax)));
    const leastCos = Math.max(0, cos - RADIANS * Math.max(Math.abs(ay - y), Math.abs(by - y)));
    const [up, across] = [rise - (rise * rise * rise) / 6, run - (run * run * run) / 6];
    return lowered(up * up + cos * leastCos * across * across);
  }

  /** The least of `best` and the ranks between the ends. An edge is not a great circle, so there is no closed form. */
  private between(ax: number, ay: number, bx: number, by: number, best: number, limit: number): number {
    if (bx - ax <= SIMPLE_SPAN && Math.abs(by - ay) <= SIMPLE_SPAN) return Math.min(best, this.dip(ax, ay, bx, by));
    const { box } = this;
    box.west = ax;
    box.east = bx;
    box.south = Math.min(ay, by);
    box.north = Math.max(ay, by);
    if (this.toRectangle(box) >= Math.min(lowered(lowered(best)), limit)) return best;
    const x = (ax + bx) / 2;
    const y = (ay + by) / 2;
    return this.between(x, y, bx, by, this.between(ax, ay, x, y, Math.min(best, this.toPoint(x, y)), limit), limit);
  }

  /** The rank where the slope along a short segment turns from falling to rising, by false position (Illinois). */
  private dip(ax: number, ay: number, bx: number, by: number): number {
    const dx = bx - ax;
    const dy = by - ay;
    let low = 0;
    let high = 1;
    let falling = this.slope(ax, ay, dx, dy);
    if (!(falling < 0)) return Infinity;
    let rising = this.slope(bx, by, dx, dy);
    if (!(rising > 0)) return Infinity;
    let share = -1;
    for (let step = 0, side = 0; step < MAX_STEPS; step++) {
      const previous = share;
      share = (low * rising - high * falling) / (rising - falling);
      if (Math.abs(share - previous) < 1e-10) break;
      const slope = this.slope(ax + share * dx, ay + share * dy, dx, dy);
      if (slope < 0) {
        if (side < 0) rising /= 2;
        low = share;
        falling = slope;
      } else {
        if (side > 0) falling /= 2;
        high = share;
        rising = slope;
      }
      side = slope < 0 ? -1 : 1;
    }
    return this.toPoint(ax + share * dx, ay + share * dy);
  }

  /** The derivative of the rank in a direction, times a constant. */
  private slope(x: number, y: number, dx: number, dy: number): number {
    const gap = shortWay(x - this.x);
    const northward = Math.sin(RADIANS * (y - this.y)) - 2 * this.cos * Math.sin(RADIANS * y) * haversine(gap);
    return dy * northward + dx * this.cos * cosLatitude(y) * Math.sin(RADIANS * gap);
  }
}
