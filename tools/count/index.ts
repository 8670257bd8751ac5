export { type GroundArea, type GroundOptions, type GroundRaster, onGround } from './ground.js';
export type { ClassTotal } from './tally.js';
