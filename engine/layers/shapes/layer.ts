import type { Geometry } from 'geojson';
import { hasCode } from '../../../storage/errors.js';
import { invalid, readChoice } from '../../arguments.js';
import type { Slot } from '../../catalog/slot.js';
import type { Antimeridian } from '../../geometry/globe.js';
import { isPosition } from '../../geometry/positions.js';
import { readWindow, WindowArea } from '../../geometry/window-area.js';
import type { QueryExplanation } from '../../planner/explain.js';
import { FeatureLayer, run, toIds } from '../../query/feature-layer.js';
import { clauseRequest, type Request } from '../../query/request.js';
import type { AnyProperties, BoundaryOption, Match, Narrowing, NearestOptions, Query } from '../../query/types.js';
import type { Area, BBox, Circle, Id, LayerInfo, Neighbour, Position, Positioned } from '../../types.js';
import type { ShapesEngine } from './engine.js';
import { idsAt, idsAtMany, matchesAt } from './search/at.js';
import { cellsIn, type ShapesCell } from './search/cells.js';

export interface AtOptions<P = AnyProperties> extends BoundaryOption, Narrowing<P> {}

export interface ShapesInfo extends LayerInfo {
  kind: 'shapes';
  /** Cells that space is divided into, and the leaf blocks that hold them. */
  entries: number;
  leafBlocks: number;
  /** Null for longitude and latitude. */
  extent: BBox | null;
  antimeridian: Antimeridian;
  precision: number | null;
  /** The properties that have an index. */
  indexes: string[];
}

const QUERIES = ['at', 'intersecting', 'enclosing', 'within', 'nearest', 'around', 'find', 'count'];

/** GeoJSON features. Answers are exact for the coordinates given, and ids come in ascending order, numbers first. */
export class ShapesLayer<P = AnyProperties> extends FeatureLayer<P, Geometry | Circle> {
  readonly #slot: Slot<ShapesEngine>;

  /** @internal */
  constructor(slot: Slot<ShapesEngine>) {
    super(slot);
    this.#slot = slot;
  }

  /** The features that hold the point. */
  at(position: Position | Positioned, options?: AtOptions<P>): Id[] {
    if (options === undefined && isPosition(position)) {
      try {
        return idsAt(this.#slot.engine(), position[0], position[1], true);
      } catch (error) {
        // A checkpoint may have overtaken a reader. The general path tries again.
        if (!hasCode(error, 'CORRUPT')) throw error;
      }
    }
    return run(this.#slot, clauseRequest('at', position, options), toIds);
  }

  /** @internal */
  protected override matches(request: Request): Match[] {
    const { clause, subject, near, filter, orderBy, geometry } = request;
    if (clause === 'at' && near === undefined && !filter && !orderBy && !geometry && isPosition(subject)) {
      try {
        return matchesAt(this.#slot.engine(), subject[0], subject[1], request);
      } catch (error) {
        if (!hasCode(error, 'CORRUPT')) throw error;
      }
    }
    return super.matches(request);
  }

  /** `at` for each pair of `xy`, all on one commit. Point i is in `ids[offsets[i]]` up to `ids[offsets[i + 1]]`. */
  atMany(xy: Float64Array, options?: AtOptions<P>): { offsets: Uint32Array; ids: Id[] } {
    if (Object.prototype.toString.call(xy) !== '[object Float64Array]' || xy.length % 2 !== 0) {
      throw invalid('The points', 'a Float64Array of x, y pairs', xy);
    }
    const request = clauseRequest('at', undefined, options);
    const { where, filter, limit, includesBoundary } = request;
    const narrowed = (x: number, y: number): Id[] =>
      run(this.#slot, Object.assign(request, { subject: [x, y] }), toIds);
    const isPlain = !where && !filter && limit === Infinity;
    return this.#slot.read((engine) => idsAtMany(engine, xy, includesBoundary, isPlain ? undefined : narrowed));
  }

  /** The features that share at least one point with the area. */
  intersecting(area: Area, options?: AtOptions<P>): Id[] {
    return run(this.#slot, clauseRequest('intersecting', area, options), toIds);
  }

  /** The features that hold every point of the area: OGC "covers". */
  enclosing(area: Area, options?: Narrowing<P>): Id[] {
    return run(this.#slot, clauseRequest('enclosing', area, options), toIds);
  }

  /** The features that have no point outside the area: OGC "covered by". */
  within(area: Area, options?: Narrowing<P>): Id[] {
    return run(this.#slot, clauseRequest('within', area, options), toIds);
  }

  /** Runs a query, and reports its answer with the indexes, the work and the pages that it took. */
  explain(query: 'at', position: Position, options?: AtOptions<P>): QueryExplanation<Id[]>;
  explain(query: 'intersecting' | 'enclosing' | 'within', area: Area, options?: AtOptions<P>): QueryExplanation<Id[]>;
  explain(query: 'nearest', position: Position, options?: NearestOptions<P>): QueryExplanation<Neighbour[]>;
  explain(query: 'around', position: Position, radius: number, options?: Narrowing<P>): QueryExplanation<Neighbour[]>;
  explain(query: 'find', asked?: Query<P>): QueryExplanation<Match<P>[]>;
  explain(query: 'count', asked?: Query<P>): QueryExplanation<number>;
  explain(query: string, ...given: unknown[]): QueryExplanation<unknown> {
    return this.explainQuery(readChoice('The query', query, QUERIES), given);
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
      indexes: table.indexes.map(({ state }) => state.property),
    }));
  }
}
