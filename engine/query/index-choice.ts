/** Which property index, if any, narrows a `where` the most. */
import type { Features } from '../features/features.js';
import type { Hit } from '../features/hit.js';
import type { PropertyIndex } from '../features/property-index.js';
import { isScalar, type KeyRange, rangeBeyond, rangeOfValue } from '../features/value-keys.js';
import { heapBytesOf } from '../id.js';
import type { QueryPlan } from '../planner/explain.js';
import type { Id } from '../types.js';
import type { Choices, Condition } from './where.js';

/** The most ids that are held at once, to test a spatial search's hits against or to drop repeats. */
export const MAX_HELD_IDS = 1 << 17;

/** Sorts ranges, and joins those that overlap. */
function united(ranges: KeyRange[]): KeyRange[] {
  const joined: KeyRange[] = [];
  for (const range of ranges.sort((a, b) => Buffer.compare(a.low, b.low))) {
    const last = joined.at(-1);
    if (!last || Buffer.compare(last.high, range.low) < 0) joined.push({ ...range });
    else if (Buffer.compare(last.high, range.high) < 0) last.high = range.high;
  }
  return joined;
}

function clipped(ranges: KeyRange[], to: KeyRange): KeyRange[] {
  return ranges
    .map(({ low, high }) => ({
      low: Buffer.compare(low, to.low) > 0 ? low : to.low,
      high: Buffer.compare(high, to.high) < 0 ? high : to.high,
    }))
    .filter(({ low, high }) => Buffer.compare(low, high) < 0);
}

/** Ranges of the index that list every feature that meets the condition, if it has any. They may list others too. */
function rangesOf({ operator, parts, path, operand }: Condition, index: PropertyIndex): KeyRange[] | undefined {
  if (operator === 'any') {
    const each = parts.map((part) => rangesOf(part, index));
    return each.includes(undefined) ? undefined : united(each.flat() as KeyRange[]);
  }
  if (operator === 'all') {
    let best: KeyRange[] | undefined;
    for (const ranges of parts.map((part) => rangesOf(part, index))) {
      if (!best || !ranges) best ??= ranges;
      else if (!index.state.hasArrays && ranges.length === 1) best = clipped(best, ranges[0]);
      else if (!index.state.hasArrays && best.length === 1) best = clipped(ranges, best[0]);
      else if (index.estimate(ranges) < index.estimate(best)) best = ranges;
    }
    return best;
  }
  if (operator === 'none' || operator === '$exists' || path !== index.state.property) return undefined;
  if (operator === '$in') {
    const { scalars, others } = operand as Choices;
    return others.length > 0 || scalars.has(null) ? undefined : united([...scalars].filter(isScalar).map(rangeOfValue));
  }
  if (!isScalar(operand)) return undefined;
  if (operator === '$eq') return [rangeOfValue(operand)];
  return [rangeBeyond(operand, operator.startsWith('$gt'), operator.endsWith('e'))];
}

interface HeldIds {
  table: Features;
  changes: number;
  ranges: string;
  ids: Set<Id>;
}

export class IndexChoice {
  private constructor(
    private readonly table: Features,
    readonly index: PropertyIndex,
    private readonly ranges: KeyRange[],
    /** About how many features it gives. */
    readonly estimate: number,
  ) {}

  static of(table: Features, where: Condition | undefined): IndexChoice | undefined {
    let best: IndexChoice | undefined;
    for (const index of where ? table.indexes : []) {
      const ranges = rangesOf(where as Condition, index);
      const estimate = ranges ? index.estimate(ranges) : Infinity;
      // Repeats are dropped by holding the ids, so an index that has arrays cannot give very many.
      if (!ranges || estimate >= (best?.estimate ?? Infinity) || (index.state.hasArrays && estimate > MAX_HELD_IDS))
        continue;
      best = new IndexChoice(table, index, ranges, estimate);
    }
    return best;
  }

  /** The features that may meet the condition, each once. */
  *batches(plan: QueryPlan | undefined): Generator<Hit[]> {
    const seen = this.index.state.hasArrays ? new Set<Id>() : undefined;
    for (const hits of this.index.read(this.ranges)) {
      if (plan) plan.indexEntries += hits.length;
      yield seen ? hits.filter(({ id }) => !seen.has(id) && seen.add(id)) : hits;
    }
  }

  /** Their ids, if the last call of `ids` on this index was for the same ranges, and it has not changed since. */
  get heldIds(): Set<Id> | undefined {
    const { tree, state } = this.index;
    const held = tree.pager.pool.attached(state.root) as HeldIds | undefined;
    const isCurrent = held?.table === this.table && held.changes === state.changes && held.ranges === this.spelling;
    return isCurrent ? held.ids : undefined;
  }

  /** They are kept with the index's root page, since "the nearest free vehicle" is asked again and again. */
  ids(plan: QueryPlan | undefined): Set<Id> {
    const { table, heldIds } = this;
    if (heldIds) return heldIds;
    const { tree, state } = this.index;
    const ids = new Set<Id>();
    let bytes = 256;
    for (const hits of this.batches(plan)) for (const { id } of hits) bytes += ids.add(id) && 32 + heapBytesOf(id);
    const held: HeldIds = { table, changes: state.changes, ranges: this.spelling, ids };
    tree.pager.pool.attach(state.root, held, bytes + held.ranges.length);
    return ids;
  }

  private get spelling(): string {
    return this.ranges.map(({ low, high }) => `${low.toString('hex')}-${high.toString('hex')}`).join();
  }
}
