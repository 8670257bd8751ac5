/**
 * One query on one commit. It plans between the spatial index and a property index, tests what they give, and orders
 * the result. Either index only ever narrows the search: every condition is tested on what comes out.
 */
import type { Hit } from '../features/hit.js';
import { HASHED_KEY } from '../id.js';
import type { QueryPlan } from '../planner/explain.js';
import type { Id } from '../types.js';
import { IndexChoice, MAX_HELD_IDS } from './index-choice.js';
import { FirstRows, orderOf, type Row, sortKeysOf } from './order.js';
import { asynchronousFilter, type Request } from './request.js';
import type { NearestRequest, Origin, Searchable, Selection } from './searchable.js';
import type { Match } from './types.js';

/** Reading a record costs about as much as this many entries of an index, or hits of a spatial search. */
const RECORD_COST = 12;
/** Up to this many features of a spatial clause are measured one by one. More are found by a nearest search. */
const FEW_TO_MEASURE = 2048;
const SCAN_BATCH = 256;
/** How many records a query of a remote store asks for in one round trip. */
const NAMED_RECORDS = 4096;
/** An ordered iterator finds this many rows in its first pass, and four times as many in each next, up to the last. */
const FIRST_PASS = 1 << 10;
const LONGEST_PASS = 1 << 16;

/** Throws `SNAPSHOT_EXPIRED` if the layer has changed, which only the caller's own code can have done. */
export type Guard = () => void;

export class Execution {
  private readonly selection: Selection | undefined;
  private readonly origin: Origin | undefined;

  constructor(
    private readonly source: Searchable,
    private readonly request: Request,
    private readonly guard: Guard | undefined,
    private readonly plan?: QueryPlan,
  ) {
    const { clause, subject, includesBoundary, near, toBoundary } = request;
    this.selection = clause && source.select(clause, subject, includesBoundary);
    this.origin = near === undefined ? undefined : source.origin(near, toBoundary);
    // A geometry's getters are the caller's code, like a filter.
    guard?.();
  }

  ids(): Id[] {
    const { selection, request } = this;
    if (selection && !request.where && !request.filter) {
      const ids = selection.ids(this.plan);
      return request.limit < ids.length ? ids.slice(0, request.limit) : ids;
    }
    return this.rows().map(({ id }) => id);
  }

  /** In order. With `withProperties`, they are read as the rows are found, when their records lie together. */
  rows(withProperties = false): Row[] {
    const rows = this.firstRows(this.request.limit, undefined, withProperties);
    if (withProperties && this.source.table.pager.lacks) this.nameRecords([rows]);
    return rows;
  }

  count(): number {
    const { selection, origin, request } = this;
    const { where, filter, limit } = request;
    if (!selection && !origin && !where && !filter) return Math.min(limit, this.source.table.state.count);
    let count = 0;
    for (const rows of limit > 0 ? this.candidates() : []) {
      for (const row of rows) if (this.accepts(row) && ++count === limit) return count;
    }
    return count;
  }

  /** In bounded memory. An order is kept by finding the next rows in it, pass after pass. */
  *stream(): Generator<Row> {
    let left = this.request.limit;
    if (!this.origin && !this.request.orderBy && left > LONGEST_PASS) {
      for (const rows of this.candidates()) {
        for (const row of rows) {
          if (!this.accepts(row)) continue;
          yield row;
          if (--left === 0) return;
        }
      }
      return;
    }
    let last: Row | undefined;
    for (let pass = this.origin ? FIRST_PASS : LONGEST_PASS; left > 0; pass = Math.min(4 * pass, LONGEST_PASS)) {
      const rows = this.firstRows(Math.min(left, pass), last, false);
      yield* rows;
      left = rows.length < pass ? 0 : left - pass;
      last = rows.at(-1);
    }
  }

  matchOf(row: Row): Match {
    const match: Match = { id: row.id, properties: this.propertiesOf(row) };
    if (this.origin) match.distance = row.distance;
    if (this.request.geometry) match.geometry = this.source.table.shape(row.id, row.place).unpack();
    return match;
  }

  /** The first rows in the order, of those that come after `last`. */
  private firstRows(limit: number, last: Row | undefined, withProperties: boolean): Row[] {
    const { request, origin } = this;
    if (limit === 0) return [];
    const compare = orderOf(request);
    const isNew = (row: Row): boolean => last === undefined || compare(row, last) > 0;
    const choice = this.chooseIndex();
    const nearest = origin && !request.orderBy && this.searchNearest(origin, limit, choice, last && isNew);
    if (nearest) return nearest;
    const first = new FirstRows(limit, compare);
    const isById = !origin && !request.orderBy && limit < Infinity;
    // An index of many features is of no use for the first few, which a scan in the order of the ids soon meets.
    const scans = !choice || (limit * this.source.table.state.count) / choice.estimate < choice.estimate / RECORD_COST;
    for (const rows of isById && !this.selection && scans ? this.scanById(first) : this.candidates(choice)) {
      for (const row of rows) {
        if (request.orderBy) {
          if (!this.accepts(row)) continue;
          row.keys = sortKeysOf(this.propertiesOf(row), request.orderBy);
          row.properties = undefined;
        }
        if (!first.hasRoomFor(row) || !isNew(row) || !(request.orderBy || this.accepts(row))) continue;
        if (withProperties && limit === Infinity) this.propertiesOf(row);
        first.add(row);
      }
    }
    return first.sorted();
  }

  /** Undefined if it is cheaper to measure each candidate. */
  private searchNearest(origin: Origin, k: number, choice: IndexChoice | undefined, isNew?: (row: Row) => boolean) {
    const { selection, request, plan } = this;
    const { maxDistance, where, filter } = request;
    const search: NearestRequest = { k, maxDistance };
    if (selection && choice && choice.estimate <= FEW_TO_MEASURE) return undefined;
    if (selection && this.countUpTo(selection, FEW_TO_MEASURE) <= FEW_TO_MEASURE) return undefined;
    if (choice) {
      const { estimate } = choice;
      const { count } = this.source.table.state;
      const visits = maxDistance < Infinity && k === Infinity ? estimate : Math.min(count, (k * count) / estimate);
      if (RECORD_COST * estimate < estimate + visits) return undefined;
      search.admits = this.narrowBy(choice, visits);
    }
    if (selection || where || filter || isNew) {
      search.accepts = (row) => (isNew?.(row) ?? true) && (!selection || selection.holds(row)) && this.accepts(row);
    }
    return origin.nearest(search, plan);
  }

  private countUpTo(selection: Selection, limit: number): number {
    let count = 0;
    for (const hits of selection.batches(this.plan)) {
      count += hits.length;
      if (count > limit) break;
    }
    return count;
  }

  private chooseIndex(): IndexChoice | undefined {
    const { where, clause } = this.request;
    // A point is in so few features that no index could spare much.
    return where && clause !== 'at' ? IndexChoice.of(this.source.table, where) : undefined;
  }

  /** A test against the index's ids, if reading those is cheaper than reading this many records. */
  private narrowBy(choice: IndexChoice, records: number): ((id: Id) => boolean) | undefined {
    if (!choice.heldIds && choice.estimate > Math.min(MAX_HELD_IDS, RECORD_COST * records)) return undefined;
    const ids = choice.ids(this.plan);
    this.note('both', choice);
    return (id) => ids.has(id);
  }

  /** Every feature that meets the spatial clauses, with its distance, and perhaps only some of those that fail `where`. */
  private *candidates(choice = this.chooseIndex()): Generator<Row[], void> {
    const { selection, origin, request, plan } = this;
    const { maxDistance } = request;
    if (origin && !selection && maxDistance < Infinity && !(choice && choice.estimate <= FEW_TO_MEASURE)) {
      yield origin.nearest({ k: Infinity, maxDistance }, plan);
      return;
    }
    for (const hits of selection ? this.selected(selection, choice) : this.unselected(choice)) {
      if (!origin) yield hits;
      else {
        const rows = hits.map((hit) => ({ id: hit.id, place: hit.place, distance: origin.distanceTo(hit) }));
        yield rows.filter(({ distance }) => distance <= maxDistance && distance < Infinity);
      }
    }
  }

  /** The size of a spatial answer is not known beforehand, so its search starts, and is given up if it runs long. */
  private *selected(selection: Selection, choice: IndexChoice | undefined): Generator<Hit[]> {
    const batches = selection.batches(this.plan)[Symbol.iterator]();
    const found: Hit[][] = [];
    let count = 0;
    let next = batches.next();
    for (
      const enough = choice ? Math.min(RECORD_COST * choice.estimate, MAX_HELD_IDS) : -1;
      !next.done && count <= enough;
    ) {
      count += found[found.push(next.value) - 1].length;
      next = batches.next();
    }
    if (choice && !next.done && count > RECORD_COST * choice.estimate) {
      for (const hits of this.unselected(choice)) yield hits.filter((hit) => selection.holds(hit));
      return;
    }
    const admits = choice && this.narrowBy(choice, count);
    const narrowed = (hits: Hit[]): Hit[] => (admits ? hits.filter(({ id }) => admits(id)) : hits);
    for (const hits of found) yield narrowed(hits);
    for (; !next.done; next = batches.next()) yield narrowed(next.value);
  }

  private *unselected(choice: IndexChoice | undefined): Generator<Hit[]> {
    const { table } = this.source;
    // Past half the layer, reading the records in their own order is quicker.
    if (choice && (choice.estimate < table.state.count / 2 || this.selection)) {
      this.note('property', choice);
      yield* choice.batches(this.plan);
      return;
    }
    this.note('none');
    let batch: Hit[] = [];
    for (const hit of table.hits()) {
      if (batch.push(hit) < SCAN_BATCH) continue;
      yield batch;
      batch = [];
    }
    yield batch;
  }

  /** The whole layer, up to where no later id can be among the first. */
  private *scanById(first: FirstRows): Generator<Row[]> {
    const { table } = this.source;
    this.note('none');
    for (const hit of table.hitsByKey()) {
      // Keys are in the order of the ids, but for texts with a surrogate or what sorts above one, and hashed ones.
      const isInOrder = typeof hit.id === 'number' || /^[\0-\ud7ff]{0,32}$|^[\0-\x7f]{0,96}$/.test(hit.id);
      if (isInOrder && !first.hasRoomFor(hit)) {
        for (const hashed of table.hitsByKey(Uint8Array.of(HASHED_KEY))) yield [hashed];
        return;
      }
      yield [hit];
    }
  }

  private note(index: QueryPlan['index'], choice?: IndexChoice): void {
    if (!this.plan) return;
    this.plan.index = index;
    if (choice) this.plan.property = choice.index.state.property;
  }

  private propertiesOf(row: Row): Match['properties'] {
    if (row.properties === undefined) {
      if (this.plan) this.plan.records++;
      try {
        row.properties = this.source.table.sharedProperties(row.id, row.place);
      } catch (error) {
        if (this.source.table.pager.lacks && this.readsEveryCandidate) this.nameRecords(this.candidates());
        throw error;
      }
    }
    return row.properties;
  }

  private get readsEveryCandidate(): boolean {
    const { where, orderBy, limit, maxDistance } = this.request;
    if (this.origin) return limit === Infinity && (maxDistance < Infinity || this.selection !== undefined);
    return limit === Infinity || orderBy !== undefined || (where !== undefined && this.selection !== undefined);
  }

  /** On a remote store, a record that has yet to arrive throws, and its page joins the next round trip. */
  private nameRecords(batches: Iterable<Row[]>): void {
    const { table } = this.source;
    let named = 0;
    for (const rows of batches) {
      for (const { id, place } of rows) {
        try {
          table.sharedProperties(id, place);
          if (this.request.geometry) table.shape(id, place);
        } catch {
          // Damage throws too, and does so again when the record is read in earnest.
          if (++named === NAMED_RECORDS) return;
        }
      }
    }
  }

  private accepts(row: Row): boolean {
    const { where, filter } = this.request;
    if (where && !where.matches(this.propertiesOf(row))) return false;
    if (!filter) return true;
    const verdict = filter(row.id);
    this.guard?.();
    if (typeof (verdict as PromiseLike<unknown> | undefined)?.then === 'function') throw asynchronousFilter();
    return Boolean(verdict);
  }
}
