export type { PointsLayer } from './layer.js';
export type { PointsOptions } from './settings.js';
