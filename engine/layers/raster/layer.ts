import { hasCode } from '../../../storage/errors.js';
import { invalid, readChoice } from '../../arguments.js';
import type { Slot } from '../../catalog/slot.js';
import { Cover, layerCover } from '../../cover/cover.js';
import type { DrawingOptions } from '../../cover/drawing.js';
import type { GridInfo } from '../../grid/grid.js';
import { type Explanation, explain, type Plan } from '../../planner/explain.js';
import type { BBox, Box, LayerInfo, Position } from '../../types.js';
import type { RasterEngine } from './engine.js';
import { type Classes, readClasses, readValue } from './legend.js';
import { ClassStream } from './search/class-stream.js';
import {
  count,
  crossTabulate,
  exists,
  leavesMeeting,
  type RasterLeaf,
  report,
  select,
  type Transition,
  valueAt,
} from './search/queries.js';
import { type Cells, readCells } from './search/read.js';
import { readCellBox, type Where, windowOf } from './search/where.js';
import { type RasterValues, readStrips } from './strips.js';

export interface RasterInfo extends LayerInfo {
  kind: 'raster';
  /** Columns and rows. `height` is the tree's, as on every layer. */
  width: number;
  rows: number;
  extent: BBox | null;
  nodata: number | null;
  crs: string | null;
  /** By class value. Colours are '#rrggbb' or '#rrggbbaa'. */
  names: Record<number, string> | null;
  palette: Record<number, string> | null;
  /** The values that some cell has, ascending. */
  classes: number[];
  leafPages: number;
}

const QUERIES = ['at', 'exists', 'report', 'select', 'count', 'read'] as const;
type Query = (typeof QUERIES)[number];
type Answer<Name extends Query> = Name extends 'select'
  ? (Box & { value: number | null })[]
  : ReturnType<RasterLayer[Name]>;

/** Checks the arguments that can be read only once, and returns the query ready to run. */
function prepare(query: Query, [where, second, third]: unknown[]): (engine: RasterEngine, plan: Plan) => unknown {
  if (query === 'at') return (engine, plan) => valueAt(engine, where, plan);
  if (query === 'report') return (engine, plan) => report(engine, where, second, plan);
  if (query === 'count') return (engine, plan) => count(engine, where, second, plan);
  if (query === 'read') return (engine, plan) => readCells(engine, readCellBox(where), plan);
  const values = readClasses(second);
  if (query === 'exists') return (engine, plan) => exists(engine, where, values, third, plan);
  return (engine, plan) => [...select(engine, where, values, third, plan)];
}

/** A grid with one class in each cell. A class is a whole number, and null stands for nodata. */
export class RasterLayer {
  readonly #slot: Slot<RasterEngine>;

  /** @internal */
  constructor(slot: Slot<RasterEngine>) {
    this.#slot = slot;
  }

  get name(): string {
    return this.#slot.name;
  }

  /** The grid that the raster's covers lie on. */
  get grid(): GridInfo {
    return this.#slot.read(({ grid }) => structuredClone(grid.info));
  }

  /** The class at a position. Null for nodata, and outside the raster. */
  at(position: Position): number | null {
    try {
      return valueAt(this.#slot.engine(), position);
    } catch (error) {
      if (!hasCode(error, 'CORRUPT')) throw error;
      return this.#atWithRetries(position);
    }
  }

  #atWithRetries(position: Position): number | null {
    return this.#slot.read((engine) => valueAt(engine, position));
  }

  /** Whether any cell of the place has one of the classes. */
  exists(where: Where, classes: Classes, options?: DrawingOptions): boolean {
    const values = readClasses(classes);
    return this.#read(where, (engine) => exists(engine, where, values, options));
  }

  /** The classes found in the place, ascending and without nodata. */
  report(where: Where, options?: DrawingOptions): number[] {
    return this.#read(where, (engine) => report(engine, where, options));
  }

  /**
   * The place's cells that have one of the classes, as boxes that do not overlap, in Morton order. If the layer changes
   * meanwhile, the next step is `SNAPSHOT_EXPIRED`.
   */
  select<Value extends number | null>(
    where: Where,
    classes: Classes<Value>,
    options?: DrawingOptions,
  ): IterableIterator<Box & { value: Value extends number ? number : null }> {
    const values = readClasses(classes);
    return this.#slot.iterate((engine) => select(engine, where, values, options) as Iterator<never>);
  }

  /** The cells of each class in the place, or in the whole raster: ascending, with nodata last, and no zeros. */
  count(where?: Where, options?: DrawingOptions): Map<number | null, number> {
    return this.#read(where, (engine) => count(engine, where, options));
  }

  /** The cells of a box, as an array. */
  read(box: Box): Cells {
    const cells = readCellBox(box);
    return this.#slot.read((engine) => readCells(engine, cells));
  }

  /** The tree's own leaves that meet a box, or all of them, each with the number of its page. For viewers. */
  cells(box?: Box): IterableIterator<RasterLeaf> {
    const window = box === undefined ? box : readCellBox(box);
    return this.#slot.iterate((engine) => leavesMeeting(engine, window));
  }

  /** The cells that have one of the classes. Nothing is read until the cover is used. */
  cover(classes: Classes): Cover {
    const values = readClasses(classes);
    const grid = this.#slot.read((engine) => engine.grid);
    return layerCover(this.#slot, grid, (engine) => new ClassStream(engine.tree, engine.flag(values)));
  }

  /** The cells of each pair of a class here and a class in another raster on the same grid, such as a later year's. */
  crossTabulate(other: RasterLayer, where?: Where, options?: DrawingOptions): Transition[] {
    if (!(other instanceof RasterLayer)) throw invalid('The other layer', 'a raster', other);
    return this.#read(where, (first) => other.#slot.read((second) => crossTabulate(first, second, where, options)));
  }

  /** Replaces every cell, atomically and in bounded memory. A strip may be changed once the next is asked for. */
  load(values: RasterValues): void {
    const strips = readStrips(values);
    this.#slot.write((engine) => engine.change().load(strips), true);
  }

  /** Sets every cell of the place to one class, or with null to nodata. */
  fill(where: Where, value: number | null, options?: DrawingOptions): void {
    const filling = readValue('The value', value);
    this.#slot.database.requireWritable();
    // A cover may be drawn from this very raster, which it cannot read while it changes.
    const grid = this.#slot.read((engine) => engine.grid);
    const place = where instanceof Cover && Cover.recipeOf(where, grid).reads(this.#slot) ? where.snapshot() : where;
    this.#slot.write((engine) => engine.change().fill(windowOf(engine, place, options, true), filling));
  }

  /** Runs a query, and returns its answer with its plan and its page counts. */
  explain<Name extends Query>(query: Name, ...rest: Parameters<RasterLayer[Name]>): Explanation<Answer<Name>> {
    const answer = prepare(readChoice('The query', query, QUERIES), rest);
    return explain(this.#slot, query, answer) as Explanation<Answer<Name>>;
  }

  info(): RasterInfo {
    return this.#slot.read(({ settings: { height: rows, ...settings }, tree: { state, pager }, legend }) => ({
      name: this.name,
      kind: 'raster',
      count: settings.width * rows,
      height: state.index.height + 1,
      pages: this.#slot.pages,
      fill: state.leafBytes / (state.leafPages * pager.pageSize),
      leafPages: state.leafPages,
      rows,
      ...structuredClone(settings),
      classes: legend.present(state.totals),
    }));
  }

  /** A cover may read other stores, which must stay on one commit too. */
  #read<Result>(where: unknown, query: (engine: RasterEngine) => Result): Result {
    return this.#slot.read((engine) =>
      where instanceof Cover ? Cover.recipeOf(where, engine.grid).read(() => query(engine)) : query(engine),
    );
  }
}
