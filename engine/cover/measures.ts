/** Measures of a set, each in one pass over its blocks. A cell is the unit cube that starts at its coordinates. */
import { EARTH_RADIUS, RADIANS } from '../geometry/sphere.js';
import { CellCount, cellsIn } from '../grid/cell-count.js';
import { Frame } from '../grid/frame.js';
import type { Grid } from '../grid/grid.js';
import { isGeographic } from '../grid/info.js';
import { type BlockStream, endsBefore } from '../planner/block-stream.js';
import type { Box } from '../types.js';

export interface Moments {
  /** In cells. */
  area: number;
  /** The centre of cell [0, 0] is [0.5, 0.5]. */
  centroid: number[];
  /** About the centroid: `second[i][j]` is the integral of (xᵢ − cᵢ)(xⱼ − cⱼ). Divided by the area, the covariance. */
  second: number[][];
}

export function countCells(grid: Grid, blocks: BlockStream): bigint {
  const count = new CellCount();
  while (blocks.next()) count.add(cellsIn(grid.bits - blocks.code.length));
  return count.total;
}

/** Square metres on the sphere for longitude and latitude, and otherwise the square of the extent's unit. */
export function groundArea(grid: Grid, blocks: BlockStream): number {
  const frame = new Frame(grid);
  const cellWidth = (frame.columns.to - frame.columns.from) / frame.columns.cells;
  const cellHeight = (frame.rows.to - frame.rows.from) / frame.rows.cells;
  if (!isGeographic(grid.info)) return Number(countCells(grid, blocks)) * cellWidth * cellHeight;
  const latitude = (row: number): number => RADIANS * Math.max(-90, Math.min(90, frame.y(row)));
  const cell: number[] = [];
  let sum = 0;
  while (blocks.next()) {
    const { code } = blocks;
    const row = grid.decode(cell, code)[1];
    const [north, south] = [latitude(row), latitude(row + grid.side(code.length, 1))];
    // The difference of the two sines, in a form that keeps its digits for a thin band.
    sum += grid.side(code.length, 0) * 2 * Math.cos((north + south) / 2) * Math.sin((north - south) / 2);
  }
  return sum * RADIANS * cellWidth * EARTH_RADIUS ** 2;
}

export function boundsOf(grid: Grid, blocks: BlockStream): Box | undefined {
  const cell: number[] = [];
  const min = grid.size.map(() => Infinity);
  const max = grid.size.map(() => -1);
  while (blocks.next()) {
    grid.decode(cell, blocks.code);
    for (let axis = 0; axis < grid.dimensions; axis++) {
      min[axis] = Math.min(min[axis], cell[axis]);
      max[axis] = Math.max(max[axis], cell[axis] + grid.side(blocks.code.length, axis) - 1);
    }
  }
  return max[0] < 0 ? undefined : { min, max };
}

/** Sums are kept about the running centroid, as raw ones would lose a small object far from the origin. */
export function momentsOf(grid: Grid, blocks: BlockStream): Moments | undefined {
  const { dimensions } = grid;
  const zeros = (): number[] => new Array<number>(dimensions).fill(0);
  const [cell, offset, mean] = [zeros(), zeros(), zeros()];
  const second = zeros().map(zeros);
  let origin: number[] | undefined;
  let area = 0;
  while (blocks.next()) {
    const { length } = blocks.code;
    const cells = cellsIn(grid.bits - length);
    const share = cells / (area + cells);
    grid.decode(cell, blocks.code);
    origin ??= [...cell];
    for (let axis = 0; axis < dimensions; axis++) {
      const side = grid.side(length, axis);
      offset[axis] = cell[axis] - origin[axis] + side / 2 - mean[axis];
      mean[axis] += share * offset[axis];
      second[axis][axis] += (cells * side * side) / 12;
      for (let other = 0; other <= axis; other++) {
        second[axis][other] += area * share * offset[axis] * offset[other];
        second[other][axis] = second[axis][other];
      }
    }
    area += cells;
  }
  return origin && { area, centroid: origin.map((start, axis) => start + mean[axis]), second };
}

/** Intersection over union, reading each stream once. Two empty sets are alike. */
export function similarityOf(grid: Grid, first: BlockStream, second: BlockStream): number {
  const [both, sum] = [new CellCount(), new CellCount()];
  const step = (blocks: BlockStream): boolean => {
    if (!blocks.next()) return false;
    sum.add(cellsIn(grid.bits - blocks.code.length));
    return true;
  };
  let hasFirst = step(first);
  let hasSecond = step(second);
  while (hasFirst || hasSecond) {
    let movesFirst = hasFirst && (!hasSecond || endsBefore(first.code, second.code));
    if (!movesFirst && hasFirst && !endsBefore(second.code, first.code)) {
      both.add(cellsIn(grid.bits - Math.max(first.code.length, second.code.length)));
      movesFirst = first.code.length > second.code.length;
    }
    if (movesFirst) hasFirst = step(first);
    else hasSecond = step(second);
  }
  return sum.total === 0n ? 1 : Number(both.total) / Number(sum.total - both.total);
}
