import { nodeFileSystem } from '../storage/node-file-system.js';
import { type OpenOptions, openDatabase, Store } from './store.js';

export { Q0Error, type Q0ErrorCode } from '../storage/errors.js';
export * from './cover/exports.js';
export type { Feature, FeatureInput, Properties } from './features/feature.js';
export { openMemory } from './memory.js';
export * from './points/exports.js';
export * from './raster/exports.js';
export * from './regions/exports.js';
export type { ShapesCell } from './shapes/cells.js';
export type { AtOptions, ShapesInfo, ShapesLayer } from './shapes/layer.js';
export type { ShapesOptions } from './shapes/settings.js';
export type { CheckReport, OpenOptions, Stats, Store } from './store.js';
export type * from './types.js';

/** Opens a store file. Unless it is opened read-only, it is created if it does not exist. */
export function open(path: string | URL, options?: OpenOptions): Store {
  return new Store(openDatabase(nodeFileSystem, path, options));
}
