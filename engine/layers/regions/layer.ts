import { Q0Error } from '../../../storage/errors.js';
import { invalid, isIterable, readChoice, show } from '../../arguments.js';
import type { Slot } from '../../catalog/slot.js';
import { Cover, layerCover, type Region } from '../../cover/cover.js';
import { boundsStream, readCell } from '../../cover/region.js';
import { Code } from '../../grid/code.js';
import type { Grid, GridInfo } from '../../grid/grid.js';
import { sharedGrid } from '../../grid/info.js';
import { orderIds, readId } from '../../id.js';
import { type Explanation, explain, type Plan } from '../../planner/explain.js';
import { Walk } from '../../planner/walk.js';
import type { Box, Id, LayerInfo, Position } from '../../types.js';
import type { RegionsEngine } from './engine.js';
import { decodeIds, SET_OPERATIONS, type SetOperation } from './index/lists.js';
import { detached, readItems, readStorable } from './input.js';
import { cellsOfObjects } from './search/leaf-stream.js';
import type { Overlap } from './search/overlaps.js';
import { joinLayers, mergeLayers } from './search/overlay.js';
import { objectsAt, REGION_QUERIES, type RegionQuery } from './search/queries.js';

export interface RegionsInfo extends LayerInfo {
  kind: 'regions';
  /** The length of the Q0 sequence, and the leaf blocks that hold it. */
  entries: number;
  leafBlocks: number;
  dimensions: number;
  resolution: number;
  /** Null unless the layer was given them. */
  extent: GridInfo['extent'] | null;
  crs: string | null;
}

/** An entry of the Q0 sequence: the depth of the 1-node after its leaf, and the objects that hold the leaf. */
export interface RegionsEntry {
  depth: number;
  ids: Id[];
}

/** A leaf of the bintree: its cells, the objects that hold them, and the page of its leaf block. */
export interface RegionsCell extends Box {
  ids: Id[];
  block: number;
}

function search(engine: RegionsEngine, query: RegionQuery, region: unknown, plan?: Plan): Id[] {
  const recipe = Cover.recipeOf(region, engine.grid);
  return recipe.read(() => REGION_QUERIES[query](engine, recipe.open(), plan));
}

/**
 * Objects of any shape on an integer grid, which may overlap. An object is its cells: one that has none is not in the
 * layer. Ids come in ascending order, numbers first.
 */
export class RegionsLayer {
  readonly #slot: Slot<RegionsEngine>;

  /** @internal */
  constructor(slot: Slot<RegionsEngine>) {
    this.#slot = slot;
  }

  get name(): string {
    return this.#slot.name;
  }

  /** For making covers and other layers on the same grid. */
  get grid(): GridInfo {
    return structuredClone(this.#grid.info);
  }

  get #grid(): Grid {
    return this.#slot.read((engine) => engine.grid);
  }

  /** The objects that hold a cell. */
  at(cell: Position): Id[] {
    return this.#slot.read((engine) => objectsAt(engine, readCell(cell, engine.grid)));
  }

  /** The objects that share a cell with the region. */
  intersecting(region: Region): Id[] {
    return this.#slot.read((engine) => search(engine, 'intersecting', region));
  }

  /** The objects that hold every cell of the region. An empty region gives none. */
  enclosing(region: Region): Id[] {
    return this.#slot.read((engine) => search(engine, 'enclosing', region));
  }

  /** The objects whose cells all lie in the region. */
  within(region: Region): Id[] {
    return this.#slot.read((engine) => search(engine, 'within', region));
  }

  /** Runs a query, and reports its answer with its plan and page counts. */
  explain(query: 'at', cell: Position): Explanation<Id[]>;
  explain(query: RegionQuery, region: Region): Explanation<Id[]>;
  explain(query: 'at' | RegionQuery, argument: Position | Region): Explanation<Id[]> {
    const name = readChoice('The query', query, ['at', 'intersecting', 'enclosing', 'within']);
    return explain(this.#slot, name, (engine, plan) => {
      if (name !== 'at') return search(engine, name, argument, plan);
      const cell = readCell(argument, engine.grid);
      return search(engine, 'intersecting', { min: cell, max: cell }, plan);
    });
  }

  /**
   * Adds objects in bulk, atomically and in bounded memory, and returns how many. An object replaces a stored one with
   * the same id. An id that comes twice in the load is `DUPLICATE_ID`.
   */
  load(objects: Iterable<readonly [id: Id, region: Region]>): number {
    if (!isIterable(objects)) throw invalid('The objects', 'a synchronous iterable of [id, region]', objects);
    const grid = this.#writableGrid();
    const items = detached(objects, this.#slot, grid);
    return this.#slot.write((engine) => engine.change().load(readItems(items, grid)), true);
  }

  /** Stores an object in place of any with the same id. */
  put(id: Id, region: Region): Id {
    const key = readId(id);
    const cells = readStorable(region, this.#writableGrid()).toMask();
    this.#slot.write((engine) => engine.change().put(key, cells));
    return key;
  }

  /** Gives an object more cells, and makes it if it is new. Returns whether it changed. */
  add(id: Id, region: Region): boolean {
    const key = readId(id);
    const grid = this.#writableGrid();
    const fresh = new Cover(readStorable(region, grid)).difference(this.cover([key]));
    const cells = Cover.recipeOf(fresh, grid).toMask();
    if (!cells.isEmpty) this.#slot.write((engine) => engine.change().add(key, cells));
    return !cells.isEmpty;
  }

  /** Takes cells from an object, and removes it if none are left. Returns whether it changed. */
  erase(id: Id, region: Region): boolean {
    const key = readId(id);
    const grid = this.#writableGrid();
    const cells = Cover.recipeOf(this.cover([key]).intersection(region), grid).toMask();
    if (!cells.isEmpty) this.#slot.write((engine) => engine.change().erase(key, cells));
    return !cells.isEmpty;
  }

  /** Returns false if there was no such object. */
  delete(id: Id): boolean {
    const key = readId(id);
    return this.#slot.writeIf(
      (engine) => engine.objects.has(key),
      (engine) => engine.change().delete(key),
    );
  }

  /**
   * Becomes the union, intersection or difference of two layers, cell by cell: so an object in both is combined with
   * its namesake. This layer must be empty, or be one of the two.
   */
  merge(operation: SetOperation, first: RegionsLayer, second: RegionsLayer): void {
    const name = readChoice('The operation', operation, SET_OPERATIONS);
    const [one, other] = [RegionsLayer.#slotOf(first), RegionsLayer.#slotOf(second)];
    const grid = this.#writableGrid();
    const grids = [first.#grid, second.#grid];
    sharedGrid(grids[0], grids[1]);
    for (const input of grids) sharedGrid(grid, input);
    if (one !== this.#slot && other !== this.#slot && this.info().count > 0) {
      throw new Q0Error(
        'INVALID_ARGUMENT',
        `Layer ${show(this.name)} has objects, which a merge would replace. Merge into an empty layer.`,
      );
    }
    for (const source of name === 'union' ? [first, second] : [first]) readStorable(source.cover(), grid);
    one.read((a) => other.read((b) => this.#slot.write((target) => mergeLayers(target, name, a, b), true)));
  }

  /** Every pair of an object here and an object of the other layer that share cells, with how many. */
  join(other: RegionsLayer): Overlap[] {
    const slot = RegionsLayer.#slotOf(other);
    return this.#slot.read((first) =>
      slot.read((second) => {
        sharedGrid(first.grid, second.grid);
        return joinLayers(first, second);
      }),
    );
  }

  has(id: Id): boolean {
    const key = readId(id);
    return this.#slot.read((engine) => engine.objects.has(key));
  }

  /** The id of every object. If the layer changes meanwhile, the next step is `SNAPSHOT_EXPIRED`. */
  ids(): IterableIterator<Id> {
    return this.#slot.iterate((engine) => engine.objects.ids());
  }

  /** The cells of one object, of several, or of all. An id that the layer lacks has none. */
  cover(ids?: Id | Iterable<Id>): Cover {
    const wanted = ids === undefined ? undefined : new Set(Array.from(isIterable(ids) ? ids : [ids], readId));
    return layerCover(this.#slot, this.#grid, (engine) => cellsOfObjects(engine, wanted));
  }

  /** The Q0 sequence. It depends only on the objects, not on how they came to be stored. */
  entries(): IterableIterator<RegionsEntry> {
    return this.#slot.iterate(function* ({ tree, grid }) {
      const cursor = tree.cursor(grid.bits).seek(new Code());
      do yield { depth: cursor.depth, ids: orderIds(decodeIds(cursor.list())) };
      while (cursor.next());
    });
  }

  /** The leaves of the bintree, empty ones too, or those that meet a region. It is for looking at the tree. */
  cells(region?: Region): IterableIterator<RegionsCell> {
    const recipe = region === undefined ? undefined : Cover.recipeOf(region, this.#grid);
    return this.#slot.iterate(function* ({ tree, grid }) {
      const cursor = tree.cursor(grid.bits);
      for (const walk = new Walk(recipe?.open() ?? boundsStream(grid), cursor); walk.nextLeaf(); ) {
        yield { ...grid.boxOf(cursor.code), ids: orderIds(decodeIds(cursor.list())), block: cursor.page };
      }
    });
  }

  info(): RegionsInfo {
    return this.#slot.read(({ objects, tree, grid }) => ({
      name: this.name,
      kind: 'regions',
      count: objects.state.count,
      height: tree.state.height,
      pages: this.#slot.pages,
      fill: tree.fill,
      entries: tree.state.entries,
      leafBlocks: tree.state.leafBlocks,
      dimensions: grid.dimensions,
      resolution: grid.resolution,
      extent: structuredClone(grid.info.extent) ?? null,
      crs: grid.info.crs ?? null,
    }));
  }

  #writableGrid(): Grid {
    this.#slot.database.requireWritable();
    return this.#grid;
  }

  static #slotOf(layer: unknown): Slot<RegionsEngine> {
    if (layer instanceof RegionsLayer) return layer.#slot;
    throw invalid('The layer', 'a layer from store.regions(name)', layer);
  }
}
