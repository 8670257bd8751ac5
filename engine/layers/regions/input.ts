/** Regions on their way into a layer. They are read into memory first, as they may be covers of that very layer. */
import { Q0Error } from '../../../storage/errors.js';
import { invalid, show } from '../../arguments.js';
import { differenceOf } from '../../cover/algebra.js';
import { Cover } from '../../cover/cover.js';
import type { Mask } from '../../cover/mask.js';
import type { AnySlot, Recipe } from '../../cover/recipe.js';
import { boundsStream } from '../../cover/region.js';
import type { Grid } from '../../grid/grid.js';
import { readId } from '../../id.js';
import type { Id } from '../../types.js';

/** Validates a region that is to be stored. */
export function readStorable(region: unknown, grid: Grid): Recipe {
  const recipe = Cover.recipeOf(region, grid);
  if (!recipe.liesWithin(grid) && recipe.read(() => differenceOf(recipe.open(), boundsStream(grid)).next())) {
    throw new Q0Error(
      'INVALID_ARGUMENT',
      `The cover has cells beyond the layer's ${grid.size.join(' × ')}. Crop it with cover.onGrid(layer.grid).`,
    );
  }
  return recipe;
}

/** Covers in an array or a Map may read the layer that is being loaded, so they are read before it starts to change. */
export function detached(items: Iterable<unknown>, slot: AnySlot, grid: Grid): Iterable<unknown> {
  if (!Array.isArray(items) && !(items instanceof Map)) return items;
  const readsLayer = (item: unknown): item is [unknown, Cover] =>
    Array.isArray(item) && item[1] instanceof Cover && Cover.recipeOf(item[1], grid).reads(slot);
  return Array.from<unknown, unknown>(items, (item) => (readsLayer(item) ? item.with(1, item[1].snapshot()) : item));
}

export function* readItems(items: Iterable<unknown>, grid: Grid): Generator<[Id, Mask]> {
  let ordinal = 0;
  for (const item of items) {
    ordinal++;
    if (!Array.isArray(item) || item.length !== 2) throw invalid(`Item ${ordinal} of the load`, '[id, region]', item);
    let object: [Id, Mask];
    try {
      object = [readId(item[0]), readStorable(item[1], grid).toMask()];
    } catch (error) {
      if (!(error instanceof Q0Error) || (error.code !== 'INVALID_ARGUMENT' && error.code !== 'LIMIT')) throw error;
      throw new Q0Error(error.code, `Item ${ordinal} of the load, with id ${show(item[0])}: ${error.message}`);
    }
    yield object;
  }
}
