/**
 * The features of a points layer by id, in a B+-tree. A key and a slot for each would take half as much again as its
 * coordinates, so features with neighbouring numbers for ids share one value, a run. A string has a run to itself.
 *
 *   the key of the first id  ->  the first id, then for each feature:
 *                                varint: `TAGS` times its id less the one before, plus its tag; its record
 */
import { ByteReader } from '../../storage/bytes.js';
import { corrupt } from '../../storage/errors.js';
import type { Pager } from '../../storage/pager.js';
import type { TreeRoot } from '../btree/cursor.js';
import { BTree, emptyTree } from '../btree/tree.js';
import { decodeId, idKey } from '../features/id.js';
import type { Id } from '../types.js';
import { type Records, TAGS } from './record.js';
import { Batch } from './rows.js';

export interface TableState {
  runs: TreeRoot;
  count: number;
  /** Where the search for an unused id starts. */
  nextId: number;
}

export function emptyTable(): TableState {
  return { runs: emptyTree(), count: 0, nextId: 1 };
}

/** The features of one run, in turn. */
export class RunReader {
  id: Id = 0;
  tag = 0;
  readonly record = new ByteReader();
  private run = this.record;
  private isFirst = true;

  constructor(private readonly records: Records) {}

  over(run: ByteReader): this {
    this.run = run;
    this.id = decodeId(run);
    this.isFirst = true;
    return this;
  }

  next(): boolean {
    const { run } = this;
    if (run.remaining === 0 && !this.isFirst) return false;
    const head = run.varint();
    const gap = Math.floor(head / TAGS);
    this.tag = head - TAGS * gap;
    if (gap > 0 && typeof this.id === 'number' && Number.isSafeInteger(this.id + gap)) this.id += gap;
    else if (gap > 0 || !this.isFirst) throw corrupt('the ids in a run of points do not ascend');
    this.isFirst = false;
    const start = run.at;
    this.records.skip(this.tag, run);
    this.record.over(run.bytes, run.view, start, run.at);
    return true;
  }

  /** Copies the rest of the run out of the pool, as rows whose one number is the tag. */
  copyInto(batch: Batch): Batch {
    while (this.next()) addRecord(batch, this.id, this.tag, this.record);
    return batch;
  }
}

export function addRecord(batch: Batch, id: Id, tag: number, { bytes, at, end }: ByteReader): void {
  const row = batch.add(id);
  batch.numbers[row] = tag;
  batch.bytes.append(bytes, at, end);
}

export class PointTable {
  readonly runs: BTree;
  readonly reader: RunReader;

  constructor(
    pager: Pager,
    readonly state: TableState,
    records: Records,
  ) {
    this.runs = new BTree(pager, state.runs);
    this.reader = new RunReader(records);
  }

  /** The reader, on the feature with this id. Read it before the next page request. */
  find(id: Id): RunReader | undefined {
    const cursor = this.runs.cursor();
    if (!(typeof id === 'number' ? cursor.seekFloor(idKey(id)) : cursor.find(idKey(id)))) return undefined;
    const reader = this.reader.over(cursor.value());
    while (reader.next() && reader.id <= id) if (reader.id === id) return reader;
    return undefined;
  }

  /** Each run in turn, as rows whose one number is the tag. It is good until the next step. */
  *scan(): Generator<Batch> {
    const batch = new Batch(1);
    const cursor = this.runs.cursor();
    for (let found = cursor.first(); found; found = cursor.next()) {
      yield this.reader.over(cursor.value()).copyInto(batch.clear());
    }
  }
}
