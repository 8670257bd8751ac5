export type { RasterLayer } from './layer.js';
export type { RasterOptions } from './settings.js';
