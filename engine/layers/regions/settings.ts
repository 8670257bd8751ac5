import { hasCode } from '../../../storage/errors.js';
import { isRecord, readBoolean, readInteger, readOptions } from '../../arguments.js';
import type { LayerRequest } from '../../catalog/catalog.js';
import type { GridInfo } from '../../grid/grid.js';
import { GRID_KEYS, GRID_LIMITS, type GridOptions, readGridInfo } from '../../grid/info.js';

/** `{ create: true, ...other.grid }` makes a layer on the grid of a raster, a cover or another regions layer. */
export interface RegionsOptions extends GridOptions {
  /** Make the layer if it does not exist. Its grid is fixed then, and must match afterwards. */
  create?: boolean;
}

export function isRegionsSettings(value: unknown): value is GridInfo {
  try {
    return isRecord(value) && JSON.stringify(readGridInfo(value)) === JSON.stringify(value);
  } catch (error) {
    if (hasCode(error, 'INVALID_ARGUMENT')) return false;
    throw error;
  }
}

export function requestRegions(options: unknown): LayerRequest<GridInfo> {
  const { create, ...given } = readOptions(options, ['create', ...GRID_KEYS]);
  // Part of a grid is enough to open a layer, so each part is read by itself, for the catalog to compare.
  const { extent, crs } = readGridInfo({ width: 1, height: 1, extent: given.extent, crs: given.crs });
  const parts: Partial<GridInfo> = { extent, crs };
  for (const key of ['dimensions', 'resolution', 'width', 'height'] as const) {
    if (given[key] !== undefined) parts[key] = readInteger(key, given[key], 1, GRID_LIMITS[key]);
  }
  return { create: readBoolean('create', create ?? false), given: parts, complete: () => readGridInfo(given) };
}
