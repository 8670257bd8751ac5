export type { RegionsCell, RegionsEntry, RegionsInfo, RegionsLayer } from './layer.js';
export type { SetOperation } from './lists.js';
export type { Overlap } from './overlaps.js';
export type { RegionsOptions } from './settings.js';
