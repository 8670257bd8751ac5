export type { SetOperation } from './index/lists.js';
export type { RegionsCell, RegionsEntry, RegionsInfo, RegionsLayer } from './layer.js';
export type { Overlap } from './search/overlaps.js';
export type { RegionsOptions } from './settings.js';
