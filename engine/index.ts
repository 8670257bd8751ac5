import { nodeFileSystem } from '../storage/node-file-system.js';
import type { Where as PropertyWhere } from './query/types.js';
import type { Where as RasterWhere } from './raster/search/where.js';
import { type OpenOptions, openDatabase, Store } from './store.js';

export { Q0Error, type Q0ErrorCode } from '../storage/errors.js';
export * from './cover/exports.js';
export type { Feature, FeatureInput, Properties } from './features/feature.js';
export { openMemory } from './memory.js';
export type { QueryExplanation } from './planner/explain.js';
export * from './points/exports.js';
export type { JoinedPair, JoinOptions, Match, NearestOptions, Query } from './query/types.js';
export * from './raster/exports.js';
export * from './regions/exports.js';
export type { AtOptions, ShapesInfo, ShapesLayer } from './shapes/layer.js';
export type { ShapesCell } from './shapes/search/cells.js';
export type { ShapesOptions } from './shapes/settings.js';
export type { CheckReport, OpenOptions, Stats, Store } from './store.js';
export * from './tracker/exports.js';
export type * from './types.js';

/** With the type of a layer's properties, the `where` of a query. With none, the part of a raster to ask about. */
export type Where<P = never> = [P] extends [never] ? RasterWhere : PropertyWhere<P>;

/** Opens a store file. Unless it is opened read-only, it is created if it does not exist. */
export function open(path: string | URL, options?: OpenOptions): Store {
  return new Store(openDatabase(nodeFileSystem, path, options));
}
