import { invalid, isList, isRecord, readBoolean, readOptions } from '../../arguments.js';
import type { LayerRequest } from '../../catalog/catalog.js';
import { boxFrom, isInRange } from '../../geometry/boxes.js';
import { MAX_DIMENSIONS } from '../../sort/cell-order.js';
import type { BBox, Box } from '../../types.js';

export interface PointsOptions {
  /** Make the layer if it does not exist. The extent is fixed then, and must match afterwards. */
  create?: boolean;
  /**
   * Makes the layer planar, with every point inside this box. A `Box` may have 2 to 8 dimensions. Without it,
   * coordinates are longitude and latitude.
   */
  extent?: Readonly<BBox> | Box | null;
}

/** An extent of two dimensions is kept as a `BBox`, however it was given. */
export interface PointsSettings {
  extent: BBox | Box | null;
}

export function boxOfExtent(extent: BBox | Box): Box {
  return Array.isArray(extent) ? { min: extent.slice(0, 2), max: extent.slice(2) } : extent;
}

function toExtent(value: unknown): BBox | Box | undefined {
  const given = isList(value) && value.length === 4 ? boxOfExtent(Array.from(value) as BBox) : value;
  const dimensions = isRecord(given) && isList(given.min) ? given.min.length : 0;
  const box = dimensions >= 2 && dimensions <= MAX_DIMENSIONS ? boxFrom(given, dimensions, isInRange) : undefined;
  if (!box || box.min.some((least, axis) => least === box.max[axis])) return undefined;
  const { min, max } = box;
  return dimensions === 2 ? [min[0], min[1], max[0], max[1]] : { min, max };
}

export function isPointsSettings(value: unknown): value is PointsSettings {
  return isRecord(value) && (value.extent === null || toExtent(value.extent) !== undefined);
}

export function requestPoints(options: unknown): LayerRequest<PointsSettings> {
  const { create, extent } = readOptions(options, ['create', 'extent']);
  const given = { extent: extent === null ? null : toExtent(extent) };
  if (extent !== undefined && given.extent === undefined) {
    const expected = `[west, south, east, north] or { min, max } with 2 to ${MAX_DIMENSIONS} axes, finite and not flat`;
    throw invalid('extent', expected, extent);
  }
  return {
    create: readBoolean('create', create ?? false),
    given,
    complete: () => ({ extent: given.extent ?? null }),
  };
}
