export type { PointsInfo, PointsLayer } from './layer.js';
export type { NearestPair } from './search/all-nearest.js';
export type { PointsCell } from './search/outline.js';
export type { QuadtreeShape } from './search/quadtree-shape.js';
export type { PointsOptions } from './settings.js';
