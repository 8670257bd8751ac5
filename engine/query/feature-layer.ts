import type { Geometry } from 'geojson';
import { invalid, isIterable, isRecord } from '../arguments.js';
import type { LayerEngine } from '../catalog/layer-kind.js';
import type { Slot } from '../catalog/slot.js';
import type { Feature, FeatureInput } from '../features/feature.js';
import type { FeatureTable } from '../features/table.js';
import type { TableEdits } from '../features/table-edits.js';
import { readId } from '../id.js';
import { explain, type QueryExplanation, QueryPlan } from '../planner/explain.js';
import type { Area, Circle, Id, Neighbour, Position, Positioned } from '../types.js';
import { Execution } from './execution.js';
import { withFollowers } from './followers.js';
import { joined, readJoin } from './join.js';
import { aroundRequest, clauseRequest, nearestRequest, type Request, readQuery } from './request.js';
import type { Searchable } from './searchable.js';
import type { JoinedPair, JoinOptions, Match, Narrowing, NearestOptions, PropertyPath, Query } from './types.js';
import { isPlain } from './where.js';

/** What the engines of shapes and points have in common. */
export interface FeatureEngine extends LayerEngine<unknown>, Searchable {
  /** The way in for every change. */
  change(): {
    readonly edits: TableEdits;
    put(input: unknown): Id;
    delete(id: Id): void;
    load(inputs: Iterable<unknown>): number;
  };
  /** A stored feature as an area that means the same place in any layer. */
  portableArea(id: Id): Area;
}

/** Runs a request on one commit. */
export function run<Answer>(
  slot: Slot<FeatureEngine>,
  request: Request,
  answer: (execution: Execution) => Answer,
  plan?: QueryPlan,
): Answer {
  return slot.read((engine) => answer(new Execution(engine, request, guardFor(slot, request), plan)));
}

/** A search holds places in its layer, so it ends with `SNAPSHOT_EXPIRED` once the caller's code has changed that. */
function guardFor(slot: Slot<FeatureEngine>, { filter, subject, near }: Request): (() => void) | undefined {
  return filter || isRecord(subject) || isRecord(near) ? slot.guard() : undefined;
}

export const toIds = (execution: Execution): Id[] => execution.ids();
const toMatches = (execution: Execution): Match[] => execution.rows(true).map((row) => execution.matchOf(row));
const toCount = (execution: Execution): number => execution.count();
const toNeighbours = (execution: Execution): Neighbour[] =>
  execution.rows().map(({ id, distance }) => ({ id, distance: distance as number }));

/** A layer of features with properties of type `P` and geometries of type `G`: shapes, points or a tracker. */
export abstract class QueriedLayer<P, G> {
  readonly #slot: Slot<FeatureEngine>;

  /** @internal */
  constructor(slot: Slot<FeatureEngine>) {
    this.#slot = slot;
  }

  get name(): string {
    return this.#slot.name;
  }

  /** The features that meet a query, all from one commit: by `orderBy`, then by distance, then by id. */
  find(query?: Query<P>): Match<P, G>[] {
    return this.matches(readQuery(query)) as Match<P, G>[];
  }

  findOne(query?: Query<P>): Match<P, G> | undefined {
    const request = readQuery(query);
    request.limit = Math.min(request.limit, 1);
    return this.matches(request)[0] as Match<P, G> | undefined;
  }

  /** @internal */
  protected matches(request: Request): Match[] {
    return run(this.#slot, request, toMatches);
  }

  count(query?: Query<P>): number {
    return run(this.#slot, readQuery(query), toCount);
  }

  /**
   * Like `find`, in bounded memory, and in any order unless `near` or `orderBy` asks for one. If the layer changes
   * meanwhile, the next step is `SNAPSHOT_EXPIRED`.
   */
  iterate(query?: Query<P>): IterableIterator<Match<P, G>> {
    const request = readQuery(query);
    return this.#slot.iterate((engine) => {
      const execution = new Execution(engine, request, this.#slot.guard());
      return (function* () {
        for (const row of execution.stream()) yield execution.matchOf(row) as Match<P, G>;
      })();
    });
  }

  /** The pairs of a feature of this layer and one of another, which may be this one, in bounded memory. */
  join<Other extends AnyLayer>(
    other: Other,
    options?: JoinOptions<P, PropertiesOf<Other>>,
  ): IterableIterator<JoinedPair> {
    if (!(isRecord(other) && #slot in other)) throw invalid('The other layer', 'a shapes or points layer', other);
    return joined(this.#slot, other.#slot, readJoin(options));
  }

  /** By distance, and then by id. On longitude and latitude it is in metres. */
  nearest(position: Position | Positioned, options?: NearestOptions<P>): Neighbour[] {
    return run(this.#slot, nearestRequest(position, options), toNeighbours);
  }

  /** Every feature within this distance, ordered as by `nearest`. */
  around(position: Position | Positioned, radius: number, options?: Narrowing<P>): Neighbour[] {
    return run(this.#slot, aroundRequest(position, radius, options), toNeighbours);
  }

  /** @internal */
  protected explainQuery(name: string, [first, second, third]: unknown[]): QueryExplanation<unknown> {
    const explained = <Answer>(request: Request, answer: (execution: Execution) => Answer) => {
      let plan = new QueryPlan();
      const explanation = explain(this.#slot, name, () => {
        plan = new QueryPlan();
        return run(this.#slot, request, answer, plan);
      });
      return { ...explanation, ...plan };
    };
    if (name === 'find') return explained(readQuery(first), toMatches);
    if (name === 'count') return explained(readQuery(first), toCount);
    if (name === 'nearest') return explained(nearestRequest(first, second), toNeighbours);
    if (name === 'around') return explained(aroundRequest(first, second, third), toNeighbours);
    return explained(clauseRequest(name as NonNullable<Request['clause']>, first, second), toIds);
  }

  /** Merges these into a feature's properties, where undefined removes one. Returns false if there is no such feature. */
  patch(id: Id, properties: { [Key in keyof P]?: P[Key] | undefined }): boolean {
    const key = readId(id);
    if (!isPlain(properties)) throw invalid('The properties', 'a plain object', properties);
    return changeStored(this.#slot, key, (engine) => engine.change().edits.patch(key, properties));
  }

  /** Indexes a property or a dotted path, which makes `where` quicker and never changes its answer. */
  createIndex(property: PropertyPath<P>): void {
    const name = readProperty(property);
    this.#slot.writeIf(
      (engine) => !hasIndex(engine.table, name),
      (engine) => engine.change().edits.createIndex(name),
    );
  }

  /** Returns false if there was no such index. */
  dropIndex(property: PropertyPath<P>): boolean {
    const name = readProperty(property);
    return this.#slot.writeIf(
      (engine) => hasIndex(engine.table, name),
      (engine) => engine.change().edits.dropIndex(name),
    );
  }

  get(id: Id): Feature<P, StoredGeometry<P, G>> | undefined {
    const key = readId(id);
    return this.#slot.read((engine) => engine.table.get(key)) as Feature<P, StoredGeometry<P, G>> | undefined;
  }

  /** Like `get(id)?.properties`, without reading the geometry. */
  properties(id: Id): P | null | undefined {
    const key = readId(id);
    return this.#slot.read((engine) => engine.table.properties(key)) as P | null | undefined;
  }

  /** A stored feature as an area that means the same place in a query on any layer, however each reads wide edges. */
  area(id: Id): Area | undefined {
    const key = readId(id);
    return this.#slot.read((engine) => (engine.table.has(key) ? engine.portableArea(key) : undefined));
  }

  /**
   * Every feature: shapes in the order stored, and points by id. If the layer changes meanwhile, the next step is
   * `SNAPSHOT_EXPIRED`.
   */
  features(): IterableIterator<Feature<P, StoredGeometry<P, G>>> {
    return this.#slot.iterate((engine) => engine.table.inOrder()[Symbol.iterator]()) as IterableIterator<
      Feature<P, StoredGeometry<P, G>>
    >;
  }
}

/** A layer whose features the caller puts and deletes. */
export abstract class FeatureLayer<P, G> extends QueriedLayer<P, G> {
  readonly #slot: Slot<FeatureEngine>;

  /** @internal */
  constructor(slot: Slot<FeatureEngine>) {
    super(slot);
    this.#slot = slot;
  }

  /**
   * Adds features in bulk, atomically and in bounded memory, and returns how many. A feature replaces a stored one
   * with the same id. An id that comes twice in the load is `DUPLICATE_ID`.
   */
  load(features: Iterable<Input<P>> | { type: 'FeatureCollection'; features: Iterable<Input<P>> }): number {
    const given: unknown = features;
    const inputs = isRecord(given) && given.type === 'FeatureCollection' ? given.features : given;
    if (!isIterable(inputs)) throw invalid('The features', 'a FeatureCollection or a synchronous iterable', features);
    const write = () => this.#slot.write((engine) => engine.change().load(inputs), true);
    return withFollowers(this.#slot, write, (loaded) => ({ loaded }));
  }

  /** Stores a feature in place of any with the same id. One without an id gets an unused number. */
  put(feature: Input<P>): Id {
    const write = () => this.#slot.write((engine) => engine.change().put(feature));
    return withFollowers(this.#slot, write, (id) => ({ id }));
  }

  /** Returns false if there was no such feature. */
  delete(id: Id): boolean {
    const key = readId(id);
    return changeStored(this.#slot, key, (engine) => engine.change().delete(key));
  }
}

/** Changes a feature if it is stored, and returns whether it was. */
function changeStored(slot: Slot<FeatureEngine>, id: Id, change: (engine: FeatureEngine) => void): boolean {
  const write = () => slot.writeIf((engine) => engine.table.has(id), change);
  return withFollowers(slot, write, (wasStored) => (wasStored ? { id } : undefined));
}

// biome-ignore lint/suspicious/noExplicitAny: a layer both takes and gives its properties, so no other type fits all
type AnyLayer = QueriedLayer<any, any>;
type PropertiesOf<Layer extends AnyLayer> = NonNullable<ReturnType<Layer['properties']>>;

type Input<P> = FeatureInput<P, Geometry | Circle>;

/** A layer with no type keeps GeoJSON's own, so that its features can be passed to other libraries. */
type StoredGeometry<P, G> = string extends keyof P ? Extract<G, Geometry> : G;

const MAX_PROPERTY_LENGTH = 256;

function readProperty(property: unknown): string {
  if (typeof property === 'string' && property.length <= MAX_PROPERTY_LENGTH && !property.startsWith('$'))
    return property;
  throw invalid('The property', `a name or dotted path of up to ${MAX_PROPERTY_LENGTH} characters`, property);
}

function hasIndex({ indexes }: Pick<FeatureTable, 'indexes'>, property: string): boolean {
  return indexes.some(({ state }) => state.property === property);
}
