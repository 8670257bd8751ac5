import { hasCode } from '../../storage/errors.js';
import { isRecord, readBoolean, readOptions } from '../arguments.js';
import type { LayerRequest } from '../catalog/catalog.js';
import type { GridInfo } from '../grid/grid.js';
import { GRID_KEYS, type GridOptions, readGridInfo } from '../grid/info.js';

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
  const isWhole = (given.dimensions ?? given.width) !== undefined && (given.resolution ?? given.height) !== undefined;
  // Part of a grid can only be compared with the layer's own, and the catalog does that.
  const grid = isWhole ? readGridInfo(given) : undefined;
  return {
    create: readBoolean('create', create ?? false),
    given: { ...(given as Partial<GridInfo>), extent: grid?.extent ?? (given.extent as GridInfo['extent']) },
    complete: () => grid ?? readGridInfo(given),
  };
}
