import { type ByteReader, ByteWriter } from '../../storage/bytes.js';
import { nodeCapacity } from '../btree/node.js';
import { decodeId, encodeId, idKey, MAX_ID_BYTES } from '../features/id.js';
import type { Id } from '../types.js';
import { TAGS } from './record.js';
import { Batch } from './rows.js';
import { addRecord, type PointTable } from './table.js';

/** About how long a run is. A lookup reads through half of one, and each costs a dozen bytes of its own. */
const RUN_BYTES = 512;
/** What a run's key and slot take in the B+-tree, for ids below 2^32. */
const CELL_BYTES = 8;
/** Ids further apart than this start a new run, so that the gap and the tag stay an exact number. */
const MAX_GAP = 2 ** 45;
/** How much may wait to be written. */
const PENDING_BYTES = 1 << 18;

/**
 * Changes to the table. It keeps one run open, so changes that come in the order of their ids read and write each
 * run once. Call `close` before the table is read again.
 */
export class TableEditor {
  /** The features of the open run, of which those from `next` on are not yet in `pending`. */
  private stored = new Batch(1);
  private next = 0;
  private pending = new Batch(1);
  /** The ids that can be reached without opening another run: above `low` and below `high`. */
  private low = Infinity;
  private high = Infinity;
  /** The first id of the open run, until that run has been replaced. */
  private replaced: Id | undefined;
  private isChanged = false;
  /** The longest that a run of several features may be: a whole number of them fill a page. */
  private readonly runBytes: number;
  private readonly output = new ByteWriter();

  constructor(private readonly table: PointTable) {
    const { pager } = table.runs;
    this.runBytes = Math.floor(nodeCapacity(pager) / Math.max(2, pager.pageSize / RUN_BYTES)) - CELL_BYTES;
  }

  /** The tag and the record of the feature that `seek` found. */
  get tag(): number {
    return this.stored.numbers[this.next];
  }

  get record(): ByteReader {
    return this.stored.bytesOf(this.next);
  }

  /** Moves to where this id belongs, and returns whether a feature has it. */
  seek(id: Id): boolean {
    if (!(typeof id === 'number' && id > this.low && id < this.high)) this.open(id);
    if (typeof id === 'number') this.low = id;
    const { stored } = this;
    while (this.next < stored.count && stored.ids[this.next] < id) this.keep();
    return this.next < stored.count && stored.ids[this.next] === id;
  }

  /** Moves to an id that no feature has, and returns it. */
  seekUnused(): number {
    const { state } = this.table;
    while (this.seek(state.nextId)) state.nextId++;
    return state.nextId++;
  }

  /** Removes the feature that `seek` found. */
  remove(): void {
    this.next++;
    this.table.state.count--;
    this.isChanged = true;
  }

  /** Adds a feature with the id last sought, which none may have. */
  add(id: Id, tag: number, record: ByteReader): void {
    if (this.pending.bytes.length > PENDING_BYTES) this.flush();
    addRecord(this.pending, id, tag, record);
    this.table.state.count++;
    this.isChanged = true;
  }

  close(): void {
    if (this.isChanged) {
      while (this.next < this.stored.count) this.keep();
      this.flush();
    }
    this.stored = this.emptied(this.stored);
    this.pending = this.emptied(this.pending);
    this.next = 0;
    this.low = Infinity;
    this.replaced = undefined;
    this.isChanged = false;
  }

  private emptied(batch: Batch): Batch {
    return batch.bytes.length > 2 * PENDING_BYTES ? new Batch(1) : batch.clear();
  }

  private keep(): void {
    addRecord(this.pending, this.stored.ids[this.next], this.tag, this.record);
    this.next++;
  }

  /** Opens the run that has the id, or else the nearest that it could join, which a long record is not. */
  private open(id: Id): void {
    this.close();
    const { runs, reader } = this.table;
    const cursor = runs.cursor();
    const take = (): void => {
      [this.replaced] = reader.over(cursor.value()).copyInto(this.stored).ids;
    };
    if (typeof id === 'string') {
      if (cursor.find(idKey(id))) take();
      return;
    }
    this.high = Infinity;
    for (let found = cursor.seekFloor(idKey(id)) || cursor.first(); found; found = cursor.next()) {
      const front = cursor.value(Math.max(this.runBytes, MAX_ID_BYTES) + 3);
      const isLong = front.remaining > this.runBytes;
      const first = decodeId(front);
      if (typeof first === 'string') return;
      if (this.replaced === undefined && (first === id || !isLong)) {
        take();
      } else if (first > id) {
        this.high = first;
        return;
      }
    }
  }

  private flush(): void {
    const { pending, output, replaced } = this;
    const { runs } = this.table;
    if (replaced !== undefined && replaced !== pending.ids[0]) runs.delete(idKey(replaced));
    this.replaced = undefined;
    for (let start = 0, end = 0; start < pending.count; start = end) {
      end = this.encodeRun(start, pending.count);
      // A run that has just outgrown its length is halved, so that the next feature finds room on either side.
      if (start === 0 && end === pending.count - 1) end = this.encodeRun(start, pending.count >> 1);
      runs.put(idKey(pending.ids[start]), output.bytes, output.length);
    }
    pending.clear();
  }

  /** Encodes as many of the pending features as one run may hold, and returns where it stopped. */
  private encodeRun(start: number, end: number): number {
    const { pending, output } = this;
    encodeId(output.reset(), pending.ids[start]);
    for (let row = start; row < end; row++) {
      const gap = row === start ? 0 : (pending.ids[row] as number) - (pending.ids[row - 1] as number);
      if (gap > MAX_GAP) return row;
      const record = pending.bytesOf(row);
      const before = output.length;
      output.varint(TAGS * gap + pending.numbers[row]);
      if (row > start && output.length + record.remaining > this.runBytes) {
        output.length = before;
        return row;
      }
      output.append(record.bytes, record.at, record.end);
    }
    return end;
  }
}

/** Writes a packed copy of every feature into an empty table. */
export function copyTable(from: PointTable, to: PointTable): void {
  const editor = new TableEditor(to);
  for (const run of from.scan()) {
    for (const [row, id] of run.ids.entries()) {
      editor.seek(id);
      editor.add(id, run.numbers[row], run.bytesOf(row));
    }
  }
  editor.close();
  to.state.nextId = from.state.nextId;
}
