export type { RasterInfo, RasterLayer } from './layer.js';
export type { RasterLeaf, Transition } from './search/queries.js';
export type { Cells } from './search/read.js';
export type { RasterOptions } from './settings.js';
export type { RasterValues } from './strips.js';
