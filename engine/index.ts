import { nodeFileSystem } from '../storage/node-file-system.js';
import type { Where as RasterWhere } from './layers/raster/search/where.js';
import type { Where as PropertyWhere } from './query/types.js';
import { type OpenOptions, openDatabase, Store } from './store.js';

export { Q0Error, type Q0ErrorCode } from '../storage/errors.js';
export * from './cover/exports.js';
export type { Feature, FeatureInput, Properties } from './features/feature.js';
export * from './layers/points/exports.js';
export * from './layers/raster/exports.js';
export * from './layers/regions/exports.js';
export * from './layers/shapes/exports.js';
export * from './layers/tracker/exports.js';
export { openMemory } from './memory.js';
export type { QueryExplanation } from './planner/explain.js';
export type { JoinedPair, JoinOptions, Match, NearestOptions, Query } from './query/types.js';
export type { CheckReport, OpenOptions, Stats, Store } from './store.js';
export type * from './types.js';

/** With the type of a layer's properties, the `where` of a query. With none, the part of a raster to ask about. */
export type Where<P = never> = [P] extends [never] ? RasterWhere : PropertyWhere<P>;

/** Opens a store file. Unless it is opened read-only, it is created if it does not exist. */
export function open(path: string | URL, options?: OpenOptions): Store {
  return new Store(openDatabase(nodeFileSystem, path, options));
}
