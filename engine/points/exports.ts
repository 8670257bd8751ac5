export type { NearestPair } from './all-nearest.js';
export type { PointsInfo, PointsLayer } from './layer.js';
export type { PointsCell } from './outline.js';
export type { QuadtreeShape } from './quadtree-shape.js';
export type { PointsOptions } from './settings.js';
