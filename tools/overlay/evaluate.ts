import { Cover, type DrawingMode, type GridInfo, Q0Error, type Store } from '../../engine/index.js';
import { chooseLayer } from '../choose-layer.js';
import { type Expression, parseExpression, type Term } from './expression.js';
import { drawShapes, gridAround } from './operands.js';
import { Selector } from './selection.js';

export interface EvaluationOptions {
  mode: DrawingMode;
  /** A layer whose grid is used. */
  grid?: string;
  cellSize?: number;
}

function combine(expression: Expression, covers: Map<Term, Cover>): Cover {
  if (expression.kind === 'term') return covers.get(expression) as Cover;
  if (expression.kind === 'complement') return combine(expression.operand, covers).complement();
  return combine(expression.left, covers)[expression.kind](combine(expression.right, covers));
}

/** The lazy cover that an expression describes. Shapes are drawn on the grid that its other layers share. */
export async function evaluate(
  store: Store,
  source: string,
  options: EvaluationOptions,
  warn: (text: string) => void,
): Promise<Cover> {
  const { expression, terms } = parseExpression(source);
  const selector = new Selector(store, source, warn);
  const selections = terms.map((term) => selector.select(term));
  const gridded = selections.flatMap((selection) => ('cover' in selection ? [selection.cover] : []));
  if (options.grid !== undefined) {
    const { name, kind } = chooseLayer(store, options.grid, ['raster', 'regions'], '--grid');
    gridded.push(store[kind](name).cover([]));
  }
  let grid: GridInfo;
  if (gridded.length === 0) {
    grid = gridAround(
      selections.flatMap((selection) => ('cover' in selection ? [] : [selection])),
      options.cellSize,
    );
  } else if (options.cellSize === undefined) {
    grid = gridded.reduce((all, cover) => all.union(cover)).grid;
  } else {
    throw new Q0Error('INVALID_ARGUMENT', '--cell-size is for shapes alone. A raster or regions layer sets the grid.');
  }

  const covers = new Map<Term, Cover>();
  for (const [index, selection] of selections.entries()) {
    // The empty union gives a bare cube the width and height that the other layers have, which "~" needs.
    const cover = 'cover' in selection ? selection.cover : await drawShapes(selection, grid, options.mode, warn);
    covers.set(terms[index], cover.union(Cover.fromBox(grid, [])));
  }
  return combine(expression, covers);
}
