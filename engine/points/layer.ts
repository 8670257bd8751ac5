import { invalid, isIterable, readChoice } from '../arguments.js';
import type { Slot } from '../catalog/slot.js';
import type { Feature, FeatureInput, Properties } from '../features/feature.js';
import { readId } from '../features/id.js';
import { guardFilter, readNearestOptions, readRadius } from '../features/nearest-options.js';
import { readWindow } from '../geometry/query-area.js';
import { type Explanation, explain } from '../planner/explain.js';
import type { Area, BBox, Box, Id, LayerInfo, NearestOptions, Neighbour, Position } from '../types.js';
import { allNearest, type NearestPair } from './all-nearest.js';
import type { PointsEngine } from './engine.js';
import { cellsOf, type PointsCell, positionsOf } from './outline.js';
import { measureQuadtree, type QuadtreeShape } from './quadtree-shape.js';

export interface PointsInfo extends LayerInfo {
  kind: 'points';
  dimensions: number;
  /** The pages that hold the points in cell order. */
  leafBlocks: number;
  /** Null for longitude and latitude, a `BBox` in two dimensions, and a `Box` in more. */
  extent: BBox | Box | null;
}

/** GeoJSON points in 2 to 8 dimensions. Ids come in ascending order, numbers first; neighbours by distance, then id. */
export class PointsLayer {
  readonly #slot: Slot<PointsEngine>;

  /** @internal */
  constructor(slot: Slot<PointsEngine>) {
    this.#slot = slot;
  }

  get name(): string {
    return this.#slot.name;
  }

  /** The points in an area or on its boundary. An `Area` bounds the first two axes, and a `Box` all of them. */
  intersecting(area: Area | Box): Id[] {
    return this.#slot.read((engine) => engine.windows.run(area));
  }

  /** The k nearest points. Distances are metres on longitude and latitude, and otherwise Euclidean. */
  nearest(position: Position, options?: NearestOptions): Neighbour[] {
    const request = readNearestOptions(options);
    return this.#slot.read((engine) => engine.nearest(position, guardFilter(request, this.#slot)));
  }

  /** Every point within a distance, nearest first. */
  around(position: Position, radius: number): Neighbour[] {
    const request = readRadius(radius);
    return this.#slot.read((engine) => engine.nearest(position, request));
  }

  /** Each point with the nearest other. If the layer changes meanwhile, the next step is `SNAPSHOT_EXPIRED`. */
  allNearest(): IterableIterator<NearestPair> {
    return this.#slot.iterate((engine) => allNearest(engine.nodes, engine.newSearch()));
  }

  /** Runs a query, and reports the buckets that it scanned, the points that it tested and its page counts. */
  explain(query: 'intersecting', area: Area | Box): Explanation<Id[]>;
  explain(query: 'nearest', position: Position, options?: NearestOptions): Explanation<Neighbour[]>;
  explain(query: 'around', position: Position, radius: number): Explanation<Neighbour[]>;
  explain(query: string, where: unknown, rest?: unknown): Explanation<Id[] | Neighbour[]> {
    const name = readChoice('The query', query, ['intersecting', 'nearest', 'around']);
    if (name === 'intersecting') return explain(this.#slot, name, (engine, plan) => engine.windows.run(where, plan));
    const request = name === 'nearest' ? readNearestOptions(rest) : readRadius(rest);
    return explain(this.#slot, name, (engine, plan) => engine.nearest(where, guardFilter(request, this.#slot), plan));
  }

  /**
   * Adds features in bulk, atomically and in bounded memory, and returns how many. A feature replaces a stored one
   * with the same id. An id that comes twice in the load is `DUPLICATE_ID`.
   */
  load(features: Iterable<FeatureInput>): number {
    if (!isIterable(features)) throw invalid('The features', 'an array or other synchronous iterable', features);
    return this.#slot.write((engine) => engine.change().load(features), true);
  }

  /** Stores a feature in place of any with the same id, which moves it. One without an id gets an unused number. */
  put(feature: FeatureInput): Id {
    return this.#slot.write((engine) => engine.change().put(feature));
  }

  /** Returns false if there was no such feature. */
  delete(id: Id): boolean {
    const key = readId(id);
    return this.#slot.writeIf(
      (engine) => engine.table.find(key) !== undefined,
      (engine) => engine.change().delete(key),
    );
  }

  get(id: Id): Feature | undefined {
    const key = readId(id);
    return this.#slot.read(({ table, records }) => {
      const found = table.find(key);
      return found && records.feature(key, found.tag, found.record);
    });
  }

  /** Like `get(id)?.properties`, without making the geometry. */
  properties(id: Id): Properties | undefined {
    const key = readId(id);
    return this.#slot.read(({ table, records }) => {
      const found = table.find(key);
      return found && records.properties(found.tag, found.record);
    });
  }

  /** Every feature, by id. If the layer changes meanwhile, the next step is `SNAPSHOT_EXPIRED`. */
  features(): IterableIterator<Feature> {
    return this.#slot.iterate(function* ({ table, records }) {
      for (const run of table.scan()) {
        for (let row = 0; row < run.count; row++)
          yield records.feature(run.ids[row], run.numbers[row], run.bytesOf(row));
      }
    });
  }

  /** For drawing: the x, y pairs of each leaf that may have points in the window. Some may lie outside it. */
  positions(window?: Readonly<BBox>): IterableIterator<Float64Array> {
    return this.#slot.iterate(({ nodes, space }) =>
      positionsOf(nodes, window === undefined ? window : readWindow(window, space.isGlobe)),
    );
  }

  /** For drawing: the buckets of the same leaves, in cell order. */
  cells(window?: Readonly<BBox>): IterableIterator<PointsCell> {
    return this.#slot.iterate(({ nodes, space }) =>
      cellsOf(nodes, window === undefined ? window : readWindow(window, space.isGlobe)),
    );
  }

  /** The size and depth of the compressed quadtree of the points. It reads every leaf. */
  quadtree(): QuadtreeShape {
    return this.#slot.read((engine) => measureQuadtree(engine.nodes));
  }

  info(): PointsInfo {
    return this.#slot.read(({ table, space, nodes: { state, pager } }) => ({
      name: this.name,
      kind: 'points',
      count: table.state.count,
      height: state.height,
      pages: this.#slot.pages,
      fill: state.leaves === 0 ? 0 : state.leafBytes / (state.leaves * pager.pageSize),
      dimensions: space.dimensions,
      leafBlocks: state.leaves,
      extent: structuredClone(space.settings.extent),
    }));
  }
}
