import { invalid, isRecord } from '../../../arguments.js';
import { Cover, streamOf } from '../../../cover/cover.js';
import { Drawing, readDrawingMode } from '../../../cover/drawing.js';
import type { Recipe } from '../../../cover/recipe.js';
import { boxFrom } from '../../../geometry/boxes.js';
import type { BlockStream } from '../../../planner/block-stream.js';
import { BoxStream } from '../../../planner/box-stream.js';
import type { Area, Box } from '../../../types.js';
import type { RasterEngine } from '../engine.js';
import { BoxWindow, StreamWindow, type Window } from '../index/window.js';

/** An Area is in the layer's coordinates. A Box and a Cover are in cells. */
export type Where = Area | Box | Cover;

/** It may hang over the raster's edges. */
export function readCellBox(value: unknown): Box {
  const box = boxFrom(value, 2, Number.isSafeInteger);
  if (box) return box;
  throw invalid('A box', '{ min, max }, each [column, row] in whole cells, where min is at most max', value);
}

/** If it `isWhole`, the reader will follow all of the outline, so one that is too long is refused early. */
export function windowOf(
  { grid, tree: { shape } }: RasterEngine,
  where: unknown,
  options: unknown,
  isWhole = false,
): Window {
  const mode = readDrawingMode(options);
  const follow = (recipe: Recipe, blocks: BlockStream) =>
    new StreamWindow(shape, isWhole ? recipe.openWhole(Infinity, blocks) : blocks);
  if (where instanceof Cover) return follow(Cover.recipeOf(where, grid), streamOf(where, grid));
  if (isRecord(where) && ('min' in where || 'max' in where)) {
    const { min, max } = readCellBox(where);
    return new BoxWindow(shape, min, max);
  }
  if (typeof where !== 'object' || where === null) {
    throw invalid('The place', '[west, south, east, north], a geometry, a box of cells or a Cover', where);
  }
  const recipe = new Drawing(grid, mode).add(where).recipe(true);
  const blocks = recipe.open();
  return blocks instanceof BoxStream ? new BoxWindow(shape, blocks.min, blocks.max) : follow(recipe, blocks);
}
