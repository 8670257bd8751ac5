import { invalid, isRecord, readBoolean, readChoice, readInteger, readOptions } from '../../arguments.js';
import type { LayerRequest } from '../../catalog/catalog.js';
import { extentFrom } from '../../geometry/boxes.js';
import type { Antimeridian } from '../../geometry/globe.js';
import type { BBox } from '../../types.js';

export interface ShapesOptions {
  /** Make the layer if it does not exist. The other options are fixed then, and must match afterwards. */
  create?: boolean;
  /** Makes the layer planar, with every feature inside this box. Without it, coordinates are longitude and latitude. */
  extent?: Readonly<BBox> | null;
  /** How to read an edge wider than 180°. Default 'literal'. */
  antimeridian?: Antimeridian;
  /** Round coordinates to this many decimals, from 0 to 15. By default nothing is rounded. */
  precision?: number | null;
}

export interface ShapesSettings {
  extent: BBox | null;
  antimeridian: Antimeridian;
  precision: number | null;
}

/** The product of two grid steps must not vanish. */
const MIN_SIDE = 1e-100;

function isExtent(value: unknown): value is BBox {
  const box = extentFrom(value);
  return box !== undefined && box[2] - box[0] >= MIN_SIDE && box[3] - box[1] >= MIN_SIDE;
}

export function isShapesSettings(value: unknown): value is ShapesSettings {
  if (!isRecord(value)) return false;
  const { extent, antimeridian, precision } = value;
  const isPrecision = typeof precision === 'number' && Number.isInteger(precision) && precision >= 0 && precision <= 15;
  return (
    (extent === null || isExtent(extent)) && typeof antimeridian === 'string' && (precision === null || isPrecision)
  );
}

export function requestShapes(options: unknown): LayerRequest<ShapesSettings> {
  const { create, extent, antimeridian, precision } = readOptions(options, [
    'create',
    'extent',
    'antimeridian',
    'precision',
  ]);
  const given: Partial<ShapesSettings> = {};
  if (extent === null) given.extent = null;
  else if (extent !== undefined) {
    if (!isExtent(extent)) throw invalid('extent', '[west, south, east, north], finite and with some area', extent);
    given.extent = Array.from(extent) as BBox;
  }
  if (antimeridian !== undefined) given.antimeridian = readChoice('antimeridian', antimeridian, ['literal', 'wrap']);
  if (precision !== undefined) given.precision = precision === null ? null : readInteger('precision', precision, 0, 15);
  if (given.extent && given.antimeridian === 'wrap') {
    throw invalid('antimeridian', "'literal' on a planar layer, which has none", antimeridian);
  }
  return {
    create: readBoolean('create', create ?? false),
    given,
    complete: () => ({ extent: null, antimeridian: 'literal', precision: null, ...given }),
  };
}
