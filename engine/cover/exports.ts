export { type CirclePolygonOptions, polygonOfCircle } from '../geometry/circle-polygon.js';
export { cutAtAntimeridian } from '../geometry/cut.js';
export type { GridInfo } from '../grid/grid.js';
export type { GridOptions } from '../grid/info.js';
export type { Explanation } from '../planner/explain.js';
export { type CellWindow, maximalBlocks, type Square } from '../planner/maximal-blocks.js';
export { Cover, type CoverBlock, type Region } from './cover.js';
export type { DrawingMode, DrawingOptions } from './drawing.js';
export type { Moments } from './measures.js';
