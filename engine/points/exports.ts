export type { NearestPair } from './all-nearest.js';
export type { PointsInfo, PointsLayer } from './layer.js';
export type { PointsOptions } from './settings.js';
