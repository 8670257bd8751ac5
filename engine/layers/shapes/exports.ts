export type { AtOptions, ShapesInfo, ShapesLayer } from './layer.js';
export type { ShapesCell } from './search/cells.js';
export type { ShapesOptions } from './settings.js';
