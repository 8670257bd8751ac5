/** Joins: each feature of one layer, in the order in which they lie, asks the other layer's index. */
import { Q0Error } from '../../storage/errors.js';
import { readChoice, readNonNegative, readOptions, show } from '../arguments.js';
import type { LayerEngine } from '../catalog/layer-kind.js';
import type { Slot } from '../catalog/slot.js';
import type { Hit } from '../features/hit.js';
import { Execution } from './execution.js';
import { Request } from './request.js';
import type { Join, Searchable } from './searchable.js';
import type { JoinedPair } from './types.js';
import { readWhere } from './where.js';

type SearchableSlot = Slot<LayerEngine<unknown> & Searchable>;

/** What the other feature is to this one. */
const CONVERSE = { intersecting: 'intersecting', within: 'enclosing', enclosing: 'within' } as const;
/** Pairs are found about this many at a time. */
const BATCH = 256;

export function readJoin(options: unknown): Join {
  const given = readOptions(options, ['predicate', 'maxDistance', 'where', 'otherWhere']);
  const predicate = readChoice('predicate', given.predicate ?? 'intersecting', [
    'intersecting',
    'within',
    'enclosing',
    'nearest',
  ]);
  const maxDistance = given.maxDistance === undefined ? undefined : readNonNegative('maxDistance', given.maxDistance);
  if (maxDistance !== undefined && (predicate === 'within' || predicate === 'enclosing')) {
    throw new Q0Error('INVALID_ARGUMENT', `maxDistance has no meaning with the predicate '${predicate}'.`);
  }
  return {
    predicate,
    maxDistance,
    where: readWhere(given.where),
    otherWhere: readWhere(given.otherWhere, 'otherWhere'),
  };
}

/** The request that finds the partners of one feature. */
function requestFor(feature: Hit, own: Searchable, other: Searchable, join: Join): Request | undefined {
  const { predicate, maxDistance } = join;
  const area = own.areaOf(feature);
  if (area.bounds.west > area.bounds.east) return undefined;
  const request = new Request();
  request.where = join.otherWhere;
  if (predicate !== 'nearest' && maxDistance === undefined) {
    request.clause = CONVERSE[predicate];
    request.subject = area;
    return request;
  }
  request.near = own.positionOf?.(feature, other) ?? area;
  request.maxDistance = maxDistance ?? Infinity;
  if (predicate === 'nearest') request.limit = 1;
  // Every feature is nearest to itself, which nobody needs a join to learn.
  if (predicate === 'nearest' && own === other) request.filter = (id) => id !== feature.id;
  return request;
}

function* pairsOf(own: Searchable, other: Searchable, join: Join): Generator<JoinedPair[]> {
  const features = new Execution(own, Object.assign(new Request(), { where: join.where }), undefined).stream();
  const shortcut = other.joinedBy?.(own, features, join);
  if (shortcut) {
    yield* shortcut;
    return;
  }
  let pairs: JoinedPair[] = [];
  for (const feature of features) {
    const { id } = feature;
    const request = requestFor(feature, own, other, join);
    for (const { id: partner, distance } of request ? new Execution(other, request, undefined).stream() : []) {
      if (pairs.push(distance === undefined ? { id, other: partner } : { id, other: partner, distance }) < BATCH)
        continue;
      yield pairs;
      pairs = [];
    }
  }
  yield pairs;
}

export function joined(own: SearchableSlot, other: SearchableSlot, join: Join): IterableIterator<JoinedPair> {
  const watchOther = other.watch();
  const watchOwn = own.watch();
  const [ownEngine, otherEngine] = [own.held(), watchOther(() => other.held())];
  if (ownEngine.isGlobe !== otherEngine.isGlobe) {
    const [globe, plane] = ownEngine.isGlobe ? [own, other] : [other, own];
    const message = `Layer ${show(globe.name)} is in longitude and latitude, and ${show(plane.name)} is planar.`;
    throw new Q0Error('INVALID_ARGUMENT', `${message} They cannot be joined.`);
  }
  const batches = pairsOf(ownEngine, otherEngine, join);
  let pairs: JoinedPair[] = [];
  let next = 0;
  let marks = -1;
  const iterator: IterableIterator<JoinedPair> = {
    [Symbol.iterator]: () => iterator,
    next() {
      // Most steps only hand over a pair, and need the full check only if something has been written or refreshed.
      if (marks !== own.mark + other.mark) watchOwn(() => watchOther(() => {}));
      while (next === pairs.length) {
        const batch = watchOwn(() => watchOther(() => batches.next()));
        if (batch.done) return batch;
        [pairs, next] = [batch.value, 0];
      }
      marks = own.mark + other.mark;
      return { done: false, value: pairs[next++] };
    },
  };
  return iterator;
}
