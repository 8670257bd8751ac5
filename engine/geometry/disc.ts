/** Circles, by a layer's own distance: metres on the sphere, or its units on the plane. */
import type { Polygon } from 'geojson';
import type { Disc } from './figure.js';
import { clampLatitude, requireOnGlobe, wrapLongitude } from './globe.js';
import type { Metric } from './metric.js';
import type { PackedGeometry } from './packed.js';
import { PlaneMetric } from './plane.js';
import type { Rectangle } from './segment.js';
import { cosLatitude, EARTH_RADIUS, RADIANS, SphereMetric } from './sphere.js';

const METRES_PER_DEGREE = EARTH_RADIUS * RADIANS;
/** Bounds are widened by this share of the radius, and this many degrees: more than a distance's rounding error. */
const MARGIN = 1e-9;

/** The position must be on the map. */
export function metricAt(x: number, y: number, isGlobe: boolean): Metric {
  return isGlobe ? new SphereMetric(x, y) : new PlaneMetric(x, y);
}

/** The messages of its errors are clauses. */
export function discOf({ xy: [x, y], radius }: PackedGeometry, isGlobe: boolean): Disc {
  if (!isGlobe) return { x, y, radius };
  requireOnGlobe(x, y, 'INVALID_GEOMETRY', 'its ');
  return { x: wrapLongitude(x), y: clampLatitude(y), radius };
}

/** The latitude last asked about, and its cosine. A lookup asks about one for many circles. */
const lastLatitude = Float64Array.of(0, 1);

/** Negative if the point is strictly inside the circle, 0 if it is on the rim, and positive if it is outside. */
export function placeInDisc(x: number, y: number, radius: number, pointX: number, pointY: number, isGlobe: boolean) {
  if (!isGlobe) return Math.sqrt((x - pointX) ** 2 + (y - pointY) ** 2) - radius;
  if (pointY !== lastLatitude[0]) {
    lastLatitude[0] = pointY;
    lastLatitude[1] = cosLatitude(pointY);
  }
  // Bounds on the haversine formula settle nearly every point with no trigonometry. Four times the haversine of t is
  // between t²(1 - t²/12) and t², and two cosines differ by less than their angles.
  const cos = lastLatitude[1];
  const up = RADIANS * Math.abs(y - pointY);
  const across = RADIANS * (180 - Math.abs(180 - Math.abs(x - pointX)));
  const angle = radius / EARTH_RADIUS;
  const outer = angle * (1 + MARGIN) + MARGIN * RADIANS;
  if (leastChord(up) + cos * Math.max(0, cos - up) * leastChord(across) > outer * outer) return 1;
  const inner = angle * (1 - MARGIN) - MARGIN * RADIANS;
  if (inner > 0 && up * up + cos * (cos + up) * across * across < leastChord(inner)) return -1;
  const metric = new SphereMetric(pointX, pointY);
  return metric.distanceOf(metric.toPoint(x, y)) - radius;
}

/** No more than the square of the chord of an angle. */
function leastChord(angle: number): number {
  return angle * angle * (1 - (angle * angle) / 12);
}

/** One rectangle of the map that holds the circle, or two if it crosses 180°. Unless `isTight`, with room to spare. */
export function boundsOfDisc({ x, y, radius }: Disc, isGlobe: boolean, isTight = false): Rectangle[] {
  if (!isGlobe) return [{ west: x - radius, south: y - radius, east: x + radius, north: y + radius }];
  const spare = isTight ? 0 : MARGIN;
  const rise = (radius / METRES_PER_DEGREE) * (1 + spare) + spare;
  const [south, north] = [clampLatitude(y - rise), clampLatitude(y + rise)];
  if (Math.abs(y) + rise >= 90) return [{ west: -180, south, east: 180, north }];
  const run = Math.asin(Math.min(1, Math.sin(RADIANS * rise) / cosLatitude(y))) / RADIANS + spare;
  if (Math.abs(x) + run < 180) return [{ west: x - run, south, east: x + run, north }];
  const [west, east] = x > 0 ? [x - run, x + run - 360] : [x - run + 360, x + run];
  return [
    { west, south, east: 180, north },
    { west: -180, south, east, north },
  ];
}

/** A polygon with its vertices on the rim. On the globe, it is to be read with 'wrap'. */
export function polygonOfDisc({ x, y, radius }: Disc, isGlobe: boolean, sides: number): Polygon {
  const angle = Math.min(Math.PI, radius / EARTH_RADIUS);
  const [sin, cos] = [Math.sin(RADIANS * y), Math.cos(RADIANS * y)];
  const rim = Array.from({ length: sides + 1 }, (_, index) => {
    const turn = (2 * Math.PI * (index % sides)) / sides;
    if (!isGlobe) return [x + radius * Math.cos(turn), y + radius * Math.sin(turn)];
    const [eastward, northward] = [Math.sin(angle) * Math.cos(turn), Math.sin(angle) * Math.sin(turn)];
    const [outward, up] = [Math.cos(angle) * cos - northward * sin, Math.cos(angle) * sin + northward * cos];
    const latitude = Math.atan2(up, Math.hypot(outward, eastward)) / RADIANS;
    return [wrapLongitude(x + Math.atan2(eastward, outward) / RADIANS), latitude];
  });
  // A ring is read as the smaller of its two sides, so a circle of more than half the globe is a hole in all of it.
  const world = [-180, 0, 180, 180, 0, -180, -180].map((longitude, at) => [longitude, at < 3 || at === 6 ? -90 : 90]);
  if (!isGlobe || angle <= Math.PI / 2) return { type: 'Polygon', coordinates: [rim] };
  return { type: 'Polygon', coordinates: angle < Math.PI ? [world, rim] : [world] };
}
