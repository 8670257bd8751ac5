import { invalid, isList, isRecord } from '../../arguments.js';
import { Cover, streamOf } from '../../cover/cover.js';
import { Drawing, readDrawingMode } from '../../cover/drawing.js';
import type { Recipe } from '../../cover/recipe.js';
import type { BlockStream } from '../../planner/block-stream.js';
import { BoxStream } from '../../planner/box-stream.js';
import type { Area, Box } from '../../types.js';
import type { RasterEngine } from '../engine.js';
import { BoxWindow, StreamWindow, type Window } from '../index/window.js';

/** An Area is in the layer's coordinates. A Box and a Cover are in cells. */
export type Where = Area | Box | Cover;

function readCell(name: string, cell: unknown): number[] {
  if (isList(cell) && cell.length === 2 && Number.isSafeInteger(cell[0]) && Number.isSafeInteger(cell[1])) {
    return [cell[0] as number, cell[1] as number];
  }
  throw invalid(name, '[column, row] in whole cells', cell);
}

export function readCellBox(box: unknown): Box {
  if (!isRecord(box)) throw invalid('A box', '{ min: [column, row], max: [column, row] }', box);
  const min = readCell("A box's min", box.min);
  const max = readCell("A box's max", box.max);
  if (min[0] > max[0] || min[1] > max[1]) throw invalid('A box', 'one whose min is at most its max on both axes', box);
  return { min, max };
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
