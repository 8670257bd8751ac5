/** The public queries, from unchecked arguments to users' values. Each may be run again, and keeps no state. */

import { Q0Error } from '../../../../storage/errors.js';
import { readDrawingMode } from '../../../cover/drawing.js';
import { requirePosition } from '../../../geometry/positions.js';
import { describeGrid, sharedGrid } from '../../../grid/info.js';
import type { Plan } from '../../../planner/explain.js';
import type { Box } from '../../../types.js';
import type { RasterEngine } from '../engine.js';
import { ALL_CLASSES } from '../index/class-sets.js';
import { BoxWindow } from '../index/window.js';
import { compareValues } from '../legend.js';
import { countCells, countPairs } from './count.js';
import { TreeWalk } from './walk.js';
import { windowOf } from './where.js';
import { findClasses, hasFlagged, Selection } from './window-queries.js';

type Values = readonly (number | null)[];

/** The cells that have one value in the first raster and another in the second. Null is nodata. */
export interface Transition {
  from: number | null;
  to: number | null;
  cells: number;
}

export function valueAt({ locator, tree, legend }: RasterEngine, position: unknown, plan?: Plan): number | null {
  const given = requirePosition(position);
  const place = locator.placeAt(given[0], given[1]);
  if (place < 0) return null;
  if (plan) plan.blocks++;
  return legend.valueFor(tree.setOf(place, 0, plan) >> 1);
}

function walkOf(engine: RasterEngine, where: unknown, options: unknown, plan?: Plan): TreeWalk {
  return new TreeWalk(engine.tree, windowOf(engine, where, options), plan);
}

export function exists(engine: RasterEngine, where: unknown, values: Values, options: unknown, plan?: Plan): boolean {
  const walk = walkOf(engine, where, options, plan);
  const isFound = hasFlagged(walk, engine.flag(values));
  walk.end();
  return isFound;
}

export function report(engine: RasterEngine, where: unknown, options: unknown, plan?: Plan): number[] {
  const values = engine.legend.present(engine.tree.state.totals);
  const walk = walkOf(engine, where, options, plan);
  const found = findClasses(walk, engine.flag(values), values.length);
  walk.end();
  return engine.legend.sorted(found);
}

export function select(engine: RasterEngine, where: unknown, values: Values, options: unknown, plan?: Plan) {
  return boxesOf(engine, new Selection(walkOf(engine, where, options, plan), engine.flag(values)));
}

function* boxesOf({ legend }: RasterEngine, selection: Selection): Generator<Box & { value: number | null }> {
  while (selection.next()) {
    const { west, north, east, south, only } = selection.patch;
    yield { min: [west, north], max: [east - 1, south - 1], value: legend.valueFor(only) };
  }
}

/** A leaf of the bintree, and the page that holds it. */
export interface RasterLeaf extends Box {
  value: number | null;
  block: number;
}

export function* leavesMeeting({ tree, legend }: RasterEngine, box: Box | undefined): Generator<RasterLeaf> {
  const { width, height } = tree.shape;
  const walk = new TreeWalk(tree, new BoxWindow(tree.shape, box?.min, box?.max));
  for (const { block } = walk; !walk.done; ) {
    const only = walk.onlyClass();
    if (only < 0) {
      walk.down();
      continue;
    }
    const max = [Math.min(block.x + block.width, width) - 1, Math.min(block.y + block.height, height) - 1];
    yield { min: [block.x, block.y], max, value: legend.valueFor(only), block: walk.page().entry.page };
    walk.skip();
  }
}

export function count(engine: RasterEngine, where: unknown, options: unknown, plan?: Plan) {
  const { tree, legend } = engine;
  if (where !== undefined)
    return legend.tabulate(countCells(new TreeWalk(tree, windowOf(engine, where, options, true), plan)));
  readDrawingMode(options);
  return legend.tabulate(tree.state.totals);
}

export function crossTabulate(first: RasterEngine, second: RasterEngine, where: unknown, options: unknown) {
  try {
    sharedGrid(first.grid, second.grid);
  } catch {
    const [one, other] = [first, second].map(({ grid }) => describeGrid(grid.info));
    const advice = "Resample one to the other's grid before loading it.";
    throw new Q0Error('INVALID_ARGUMENT', `One raster has ${one}, and the other ${other}. ${advice}`);
  }
  const { width, height } = first.tree.shape;
  const window = windowOf(first, where === undefined ? { min: [0, 0], max: [width, height] } : where, options, true);
  const pairs = countPairs(new TreeWalk(first.tree, window), new TreeWalk(second.tree, window));
  const transitions = Array.from(pairs, ([pair, cells]): Transition => {
    const from = first.legend.valueFor(Math.floor(pair / ALL_CLASSES));
    return { from, to: second.legend.valueFor(pair % ALL_CLASSES), cells };
  });
  return transitions.sort((a, b) => compareValues(a.from, b.from) || compareValues(a.to, b.to));
}
