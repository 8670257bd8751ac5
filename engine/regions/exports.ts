export type { RegionsLayer } from './layer.js';
export type { RegionsOptions } from './settings.js';
