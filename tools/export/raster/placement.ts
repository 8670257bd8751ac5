import type { RasterInfo } from '../../../engine/index.js';
import type { Transform } from '../../import/raster/source.js';
import type { Job } from '../job.js';

const NUDGES = [0, 1, -0.5, -1, 2, -2].map((steps) => 1 + steps * Number.EPSILON);

/** Files give a corner and a cell's size. This is the size that leads back to the far edge exactly, if any does. */
function stepBetween(from: number, to: number, cells: number): number {
  const step = (to - from) / cells;
  return NUDGES.map((nudge) => step * nudge).find((each) => from + cells * each === to) ?? step;
}

export function transformOf({ extent, width, rows }: RasterInfo, { warnings }: Job): Transform | undefined {
  if (!extent) return undefined;
  const [west, south, east, north] = extent;
  const [across, down] = [stepBetween(west, east, width), stepBetween(north, south, rows)];
  const written = [west, north + rows * down, west + width * across, north];
  if (written.some((side, index) => side !== extent[index])) {
    warnings.add(`No size of cell gives the extent to its last digit. It will be read as ${written.join()}.`);
  }
  return [west, across, 0, north, 0, down];
}
