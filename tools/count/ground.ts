/** A raster in any coordinate system, asked in longitude and latitude. */
import type { Geometry, Position } from 'geojson';
import { z } from 'zod';
import {
  type Area,
  type Cover,
  cutAtAntimeridian,
  type DrawingOptions,
  Q0Error,
  type RasterLayer,
} from '../../engine/index.js';
import { drawable } from '../geometry-parts.js';
import { parseOptions } from '../parse-options.js';
import { quoted } from '../words.js';
import { RasterSite } from './site.js';
import type { ClassTotal, Mode } from './tally.js';

/** In longitude and latitude. A box with west > east crosses 180°. */
export type GroundArea = Area;

export interface GroundOptions<Modes extends Mode = Mode> {
  /** Default 'centre'. */
  mode?: Modes;
}

type WholeCells = GroundOptions<NonNullable<DrawingOptions['mode']>>;

export interface GroundRaster {
  /** A sentence on why positions may be off, if they may. */
  readonly caveat: string | undefined;
  /** The raster's own coordinates, or undefined where its projection has no such place. */
  locate(position: ArrayLike<number>): [number, number] | undefined;
  /** The class at a position. Null for nodata, and outside the raster. */
  at(position: ArrayLike<number>): number | null;
  /** The cells that an area takes, for any query of the raster, or for an overlay. */
  cover(area: GroundArea, options?: WholeCells): Cover;
  /** Cells by class, as the raster's own `count` gives them. */
  count(area?: GroundArea, options?: GroundOptions): Map<number | null, number>;
  /** Cells, square metres and share for each class, ascending and with nodata last. */
  measure(area?: GroundArea, options?: GroundOptions): ClassTotal[];
}

const anyMode = z.strictObject({ mode: z.enum(['centre', 'touch', 'fraction']) }).partial();
const wholeCells = z.strictObject({ mode: z.enum(['centre', 'touch']) }).partial();

function invalid(subject: string, expected: string, value: unknown): Q0Error {
  return new Q0Error('INVALID_ARGUMENT', `${subject} must be ${expected}, not ${quoted(value)}.`);
}

const isOnGlobe = (x: unknown, y: unknown) =>
  typeof x === 'number' && typeof y === 'number' && Math.abs(x) <= 360 && Math.abs(y) <= 90;

function geometryOf(area: GroundArea | null): Geometry {
  if (typeof area !== 'object' || area === null) throw invalid('The area', 'a box, a geometry or a feature', area);
  if ('type' in area)
    return area.type === 'Feature' ? geometryOf(area.geometry) : cutAtAntimeridian(drawable(area, false), 'literal');
  const [west, south, east, north] = Array.from(area);
  if (area.length !== 4 || !isOnGlobe(west, south) || !isOnGlobe(east, north) || south > north) {
    throw invalid('A box', '[west, south, east, north] in degrees', area);
  }
  const between = (from: number, to: number): Position[][] => [
    [
      [from, south],
      [to, south],
      [to, north],
      [from, north],
      [from, south],
    ],
  ];
  const coordinates = west <= east ? [between(west, east)] : [between(west, 180), between(-180, east)];
  return cutAtAntimeridian({ type: 'MultiPolygon', coordinates }, 'literal');
}

/** It is asynchronous only because it may have to load a projection. The result reads the layer as it is at each call. */
export async function onGround(raster: RasterLayer): Promise<GroundRaster> {
  if (typeof raster?.crossTabulate !== 'function') throw invalid('The layer', 'one from store.raster(name)', raster);
  const site = await RasterSite.of(raster, true);
  const locate = (position: ArrayLike<number>) => {
    if (!isOnGlobe(position?.[0], position?.[1])) throw invalid('A position', '[longitude, latitude]', position);
    return site.locate(position[0], position[1]);
  };
  const total = (area: GroundArea | undefined, options: unknown, hasAreas: boolean): ClassTotal[] => {
    const { mode = 'centre' } = parseOptions(anyMode, options);
    return site.total(area === undefined ? area : geometryOf(area), mode, hasAreas);
  };
  return {
    caveat: site.caveat,
    locate,
    at(position) {
      const place = locate(position);
      return place ? raster.at(place) : null;
    },
    cover: (area, options) => site.cover(geometryOf(area), parseOptions(wholeCells, options).mode),
    count: (area, options) => new Map(total(area, options, false).map((each) => [each.class, each.cells])),
    measure: (area, options) => total(area, options, true),
  };
}
