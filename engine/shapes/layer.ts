import { hasCode } from '../../storage/errors.js';
import { invalid, isIterable, isList, readChoice, readOptions } from '../arguments.js';
import type { Slot } from '../catalog/slot.js';
import type { Feature, FeatureInput, Properties } from '../features/feature.js';
import { readId } from '../features/id.js';
import { guardFilter, type NearestRequest, readNearestOptions, readRadius } from '../features/nearest-options.js';
import type { Antimeridian } from '../geometry/globe.js';
import { readArea, readWindow, WindowArea } from '../geometry/query-area.js';
import { type Explanation, explain, type Plan } from '../planner/explain.js';
import type { Area, BBox, Id, LayerInfo, NearestOptions, Neighbour, Position } from '../types.js';
import { enclosing, intersecting, within } from './area-queries.js';
import { idsAt, idsAtMany } from './at.js';
import { cellsIn, type ShapesCell } from './cells.js';
import type { ShapesEngine } from './engine.js';
import { toFeature } from './feature-table.js';
import { nearest } from './nearest.js';

export interface AtOptions {
  /** Whether a point on a feature's boundary counts as in it. Default 'include'. */
  boundary?: 'include' | 'exclude';
}

export interface ShapesInfo extends LayerInfo {
  kind: 'shapes';
  /** Cells that space is divided into, and the leaf blocks that hold them. */
  entries: number;
  leafBlocks: number;
  /** Null for longitude and latitude. */
  extent: BBox | null;
  antimeridian: Antimeridian;
  precision: number | null;
}

function includesBoundary(options: AtOptions | undefined): boolean {
  const { boundary = 'include' } = readOptions(options, ['boundary']);
  return readChoice('boundary', boundary, ['include', 'exclude']) === 'include';
}

function requirePosition(position: Position): void {
  const isPair =
    (Array.isArray(position) || isList(position)) && typeof position[0] === 'number' && typeof position[1] === 'number';
  if (!isPair) throw invalid('A position', '[x, y]', position);
}

const AREA_QUERIES = { intersecting, enclosing, within };
type AreaQuery = keyof typeof AREA_QUERIES;

/** GeoJSON features. Answers are exact for the coordinates given, and ids come in ascending order, numbers first. */
export class ShapesLayer {
  readonly #slot: Slot<ShapesEngine>;

  /** @internal */
  constructor(slot: Slot<ShapesEngine>) {
    this.#slot = slot;
  }

  get name(): string {
    return this.#slot.name;
  }

  /** The features that hold the point. */
  at(position: Position, options?: AtOptions): Id[] {
    requirePosition(position);
    const inclusive = options === undefined || includesBoundary(options);
    try {
      return idsAt(this.#slot.engine(), position[0], position[1], inclusive);
    } catch (error) {
      if (!hasCode(error, 'CORRUPT')) throw error;
      return this.#atWithRetries(position, inclusive);
    }
  }

  #atWithRetries(position: Position, inclusive: boolean): Id[] {
    return this.#slot.read((engine) => idsAt(engine, position[0], position[1], inclusive));
  }

  /** `at` for each pair of `xy`, all on one commit. Point i is in `ids[offsets[i]]` up to `ids[offsets[i + 1]]`. */
  atMany(xy: Float64Array, options?: AtOptions): { offsets: Uint32Array; ids: Id[] } {
    if (Object.prototype.toString.call(xy) !== '[object Float64Array]' || xy.length % 2 !== 0) {
      throw invalid('The points', 'a Float64Array of x, y pairs', xy);
    }
    const inclusive = includesBoundary(options);
    return this.#slot.read((engine) => idsAtMany(engine, xy, inclusive));
  }

  /** The features that share at least one point with the area. */
  intersecting(area: Area): Id[] {
    return this.#slot.read((engine) => this.#search(engine, 'intersecting', area));
  }

  /** The features that hold every point of the area: OGC "covers". */
  enclosing(area: Area): Id[] {
    return this.#slot.read((engine) => this.#search(engine, 'enclosing', area));
  }

  /** The features that have no point outside the area: OGC "covered by". */
  within(area: Area): Id[] {
    return this.#slot.read((engine) => this.#search(engine, 'within', area));
  }

  #search(engine: ShapesEngine, query: AreaQuery, area: Area, plan?: Plan): Id[] {
    const { isGlobe, settings } = engine.space;
    if (isList(area)) return AREA_QUERIES[query](engine, readWindow(area, isGlobe), plan);
    const whileUnchanged = this.#slot.watch();
    const prepared = readArea(area, isGlobe ? settings.antimeridian : undefined);
    // A geometry's getters are the caller's code, like a filter, and may have left `engine` behind.
    return AREA_QUERIES[query](
      engine,
      whileUnchanged(() => prepared),
      plan,
    );
  }

  /** By distance to the nearest edge, which is 0 inside, and then by id. On longitude and latitude it is in metres. */
  nearest(position: Position, options?: NearestOptions): Neighbour[] {
    const request = readNearestOptions(options);
    return this.#slot.read((engine) => this.#nearest(engine, position, request));
  }

  /** Every feature within this distance, ordered as by `nearest`. */
  around(position: Position, radius: number): Neighbour[] {
    return this.#slot.read((engine) => this.#nearest(engine, position, readRadius(radius)));
  }

  #nearest(engine: ShapesEngine, position: Position, request: NearestRequest, plan?: Plan): Neighbour[] {
    requirePosition(position);
    return nearest(engine, position[0], position[1], guardFilter(request, this.#slot), plan);
  }

  /** Runs a query, and reports its answer with the work and the pages that it took. */
  explain(query: 'at', position: Position, options?: AtOptions): Explanation<Id[]>;
  explain(query: 'intersecting' | 'enclosing' | 'within', area: Area): Explanation<Id[]>;
  explain(query: 'nearest', position: Position, options?: NearestOptions): Explanation<Neighbour[]>;
  explain(query: 'around', position: Position, radius: number): Explanation<Neighbour[]>;
  explain(query: string, where: Position | Area, more?: unknown): Explanation<Id[] | Neighbour[]> {
    const name = readChoice('The query', query, ['at', 'intersecting', 'enclosing', 'within', 'nearest', 'around']);
    return explain(this.#slot, name, (engine, plan) => {
      if (name === 'nearest') return this.#nearest(engine, where as Position, readNearestOptions(more), plan);
      if (name === 'around') return this.#nearest(engine, where as Position, readRadius(more), plan);
      if (name !== 'at') return this.#search(engine, name, where as Area, plan);
      // A point is one block, and one search finds its one entry.
      plan.blocks = plan.scans = plan.entries = 1;
      return this.at(where as Position, more as AtOptions);
    });
  }

  /**
   * Adds features in bulk, atomically and in bounded memory, and returns how many. A feature replaces a stored one
   * with the same id. An id that comes twice in the load is `DUPLICATE_ID`.
   */
  load(features: Iterable<FeatureInput>): number {
    if (!isIterable(features)) throw invalid('The features', 'an array or other synchronous iterable', features);
    const { pages } = this.#slot;
    return this.#slot.write((engine) => engine.change().load(features, pages), true);
  }

  /** Stores a feature in place of any with the same id. One without an id gets an unused number. */
  put(feature: FeatureInput): Id {
    return this.#slot.write((engine) => engine.change().put(feature));
  }

  /** Returns false if there was no such feature. */
  delete(id: Id): boolean {
    const key = readId(id);
    return this.#slot.writeIf(
      (engine) => engine.table.placeOf(key) !== undefined,
      (engine) => engine.change().delete(key),
    );
  }

  get(id: Id): Feature | undefined {
    const key = readId(id);
    return this.#slot.read((engine) => engine.table.get(key));
  }

  /** Like `get(id)?.properties`, without reading the geometry. */
  properties(id: Id): Properties | undefined {
    const key = readId(id);
    return this.#slot.read((engine) => engine.table.properties(key));
  }

  /** Every feature, in the order stored. If the layer changes meanwhile, the next step is `SNAPSHOT_EXPIRED`. */
  features(): IterableIterator<Feature> {
    return this.#slot.iterate(function* (engine) {
      for (const feature of engine.table.scan()) yield toFeature(feature);
    });
  }

  /** The cells that the index has divided space into, or those that meet a window. It is for looking at the tree. */
  cells(window?: Readonly<BBox>): IterableIterator<ShapesCell> {
    return this.#slot.iterate((engine) => {
      const { extent, isGlobe } = engine.space;
      return cellsIn(engine, window === undefined ? new WindowArea([extent], isGlobe) : readWindow(window, isGlobe));
    });
  }

  info(): ShapesInfo {
    return this.#slot.read(({ table, tree, space }) => ({
      name: this.name,
      kind: 'shapes',
      count: table.state.count,
      height: tree.state.height,
      pages: this.#slot.pages,
      fill: tree.fill,
      entries: tree.state.entries,
      leafBlocks: tree.state.leafBlocks,
      ...structuredClone(space.settings),
    }));
  }
}
