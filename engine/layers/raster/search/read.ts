import { Q0Error } from '../../../../storage/errors.js';
import type { Plan } from '../../../planner/explain.js';
import type { Box } from '../../../types.js';
import type { RasterEngine } from '../engine.js';
import { ALL_CLASSES, NODATA } from '../index/class-sets.js';
import { BoxWindow } from '../index/window.js';
import { TreeWalk } from './walk.js';
import { Selection } from './window-queries.js';

export type CellArray = Uint8Array | Int8Array | Uint16Array | Int16Array | Int32Array | Float64Array;

export interface Cells {
  width: number;
  height: number;
  /** Row by row, in the narrowest array that holds the raster's classes and `nodata`. */
  values: CellArray;
  /** What stands in `values` for a cell that is empty or outside: the layer's nodata, or NaN if it has none. */
  nodata: number;
}

const MAX_CELLS = 2 ** 28;
const INTEGER_ARRAYS = [
  [Uint8Array, 0, 2 ** 8],
  [Int8Array, -(2 ** 7), 2 ** 7],
  [Uint16Array, 0, 2 ** 16],
  [Int16Array, -(2 ** 15), 2 ** 15],
  [Int32Array, -(2 ** 31), 2 ** 31],
] as const;

function arrayFor(values: number[], length: number): CellArray {
  const fitting = INTEGER_ARRAYS.find(([, least, above]) =>
    values.every((value) => Number.isInteger(value) && value >= least && value < above),
  );
  return new (fitting?.[0] ?? Float64Array)(length);
}

export function readCells({ tree, legend, settings }: RasterEngine, { min, max }: Box, plan?: Plan): Cells {
  const width = max[0] - min[0] + 1;
  const height = max[1] - min[1] + 1;
  if (width * height > MAX_CELLS) {
    throw new Q0Error('LIMIT', `read returns at most ${MAX_CELLS} cells, not ${width} × ${height}. Read it in parts.`);
  }
  const nodata = settings.nodata ?? Number.NaN;
  const overhangs = min[0] < 0 || min[1] < 0 || max[0] >= settings.width || max[1] >= settings.height;
  const hasEmpty = overhangs || settings.nodata !== null || tree.state.totals[0] === NODATA;
  const classes = legend.present(tree.state.totals);
  const values = arrayFor(hasEmpty ? [...classes, nodata] : classes, width * height);
  if (hasEmpty) values.fill(nodata);

  const walk = new TreeWalk(tree, new BoxWindow(tree.shape, min, max), plan);
  const selection = new Selection(walk, new Uint8Array(ALL_CLASSES).fill(1, NODATA + 1));
  const { patch } = selection;
  while (selection.next()) {
    const value = legend.valueFor(patch.only) as number;
    const across = patch.east - patch.west;
    for (let row = patch.north; row < patch.south; row++) {
      const start = (row - min[1]) * width + (patch.west - min[0]);
      if (across > 16) values.fill(value, start, start + across);
      else for (let at = start; at < start + across; at++) values[at] = value;
    }
  }
  return { width, height, values, nodata };
}
