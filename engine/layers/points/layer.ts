import type { Point } from 'geojson';
import { readChoice } from '../../arguments.js';
import type { Slot } from '../../catalog/slot.js';
import { requirePosition } from '../../geometry/positions.js';
import { positionOf } from '../../geometry/read-area.js';
import { readWindow } from '../../geometry/window-area.js';
import { readId } from '../../id.js';
import type { QueryExplanation } from '../../planner/explain.js';
import { FeatureLayer, run, toIds } from '../../query/feature-layer.js';
import { clauseRequest } from '../../query/request.js';
import type { AnyProperties, BoundaryOption, Match, Narrowing, NearestOptions, Query } from '../../query/types.js';
import type { Area, BBox, Box, Id, LayerInfo, Neighbour, Position, Positioned } from '../../types.js';
import type { PointsEngine } from './engine.js';
import { allNearest, type NearestPair } from './search/all-nearest.js';
import { cellsOf, type PointsCell, positionsOf } from './search/outline.js';
import { measureQuadtree, type QuadtreeShape } from './search/quadtree-shape.js';

export interface PointsInfo extends LayerInfo {
  kind: 'points';
  dimensions: number;
  /** The pages that hold the points in cell order. */
  leafBlocks: number;
  /** Null for longitude and latitude, a `BBox` in two dimensions, and a `Box` in more. */
  extent: BBox | Box | null;
  /** The properties that have an index. */
  indexes: string[];
}

/** GeoJSON points in 2 to 8 dimensions. Ids come in ascending order, numbers first; neighbours by distance, then id. */
export class PointsLayer<P = AnyProperties> extends FeatureLayer<P, Point> {
  readonly #slot: Slot<PointsEngine>;

  /** @internal */
  constructor(slot: Slot<PointsEngine>) {
    super(slot);
    this.#slot = slot;
  }

  /** The points in an area or on its boundary. An `Area` bounds the first two axes, and a `Box` all of them. */
  intersecting(area: Area | Box, options?: BoundaryOption & Narrowing<P>): Id[] {
    return run(this.#slot, clauseRequest('intersecting', area, options), toIds);
  }

  /** Gives a point another position, and leaves its properties alone. Returns false if there is no such feature. */
  move(id: Id, position: Position | Positioned): boolean {
    const key = readId(id);
    const given = positionOf(position);
    return this.#slot.writeIf(
      (engine) => requirePosition(given, engine.space.dimensions) && engine.table.has(key),
      (engine) => engine.change().move(key, given),
    );
  }

  /** Each point with the nearest other. If the layer changes meanwhile, the next step is `SNAPSHOT_EXPIRED`. */
  allNearest(): IterableIterator<NearestPair> {
    return this.#slot.iterate((engine) => allNearest(engine.nodes, engine.newSearch()));
  }

  /** Runs a query, and reports the buckets that it scanned, the points that it tested and its page counts. */
  explain(query: 'intersecting', area: Area | Box, options?: BoundaryOption & Narrowing<P>): QueryExplanation<Id[]>;
  explain(query: 'nearest', position: Position, options?: NearestOptions<P>): QueryExplanation<Neighbour[]>;
  explain(query: 'around', position: Position, radius: number, options?: Narrowing<P>): QueryExplanation<Neighbour[]>;
  explain(query: 'find', asked?: Query<P>): QueryExplanation<Match<P, Point>[]>;
  explain(query: 'count', asked?: Query<P>): QueryExplanation<number>;
  explain(query: string, ...given: unknown[]): QueryExplanation<unknown> {
    return this.explainQuery(
      readChoice('The query', query, ['intersecting', 'nearest', 'around', 'find', 'count']),
      given,
    );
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
      indexes: table.indexes.map(({ state }) => state.property),
    }));
  }
}
