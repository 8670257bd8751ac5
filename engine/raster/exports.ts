export type { RasterInfo, RasterLayer } from './layer.js';
export type { RasterLeaf, Transition } from './queries.js';
export type { Cells } from './read.js';
export type { RasterOptions } from './settings.js';
export type { RasterValues } from './strips.js';
