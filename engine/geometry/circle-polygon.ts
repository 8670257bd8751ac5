import type { MultiPolygon, Point, Polygon } from 'geojson';
import { Q0Error } from '../../storage/errors.js';
import { invalid, isRecord, readBoolean, readInteger, readOptions } from '../arguments.js';
import type { Circle } from '../types.js';
import { cutAtAntimeridian } from './cut.js';
import { discOf, polygonOfDisc } from './disc.js';
import type { Disc } from './figure.js';
import { PackedGeometry } from './packed.js';

export interface CirclePolygonOptions {
  /** Whether the radius is in the units of the coordinates, rather than in metres on the globe. Default false. */
  planar?: boolean;
  /** Default 128, which keeps within 0.03% of the radius. */
  sides?: number;
}

const MAX_SIDES = 1 << 16;

function readDisc(circle: unknown, isGlobe: boolean): Disc {
  if (!isRecord(circle) || circle.type !== 'Circle') {
    throw invalid('The circle', "{ type: 'Circle', coordinates: [x, y], radius }", circle);
  }
  try {
    return discOf(new PackedGeometry().pack(circle), isGlobe);
  } catch (error) {
    if (!(error instanceof Q0Error)) throw error;
    throw new Q0Error(error.code, `The circle was refused: ${error.message.replace(/\.$/, '')}.`);
  }
}

/**
 * A circle as GeoJSON that any program can read: a polygon with its vertices on the rim, cut at 180° and closed over a
 * pole. A circle with no radius is a Point.
 */
export function polygonOfCircle(circle: Circle, options?: CirclePolygonOptions): Polygon | MultiPolygon | Point {
  const given = readOptions(options, ['planar', 'sides']);
  const isGlobe = !readBoolean('planar', given.planar ?? false);
  const sides = readInteger('sides', given.sides ?? 128, 4, MAX_SIDES);
  const disc = readDisc(circle, isGlobe);
  if (disc.radius === 0) return { type: 'Point', coordinates: [disc.x, disc.y] };
  const polygon = polygonOfDisc(disc, isGlobe, sides);
  return isGlobe ? (cutAtAntimeridian(polygon, 'wrap') as Polygon | MultiPolygon) : polygon;
}
