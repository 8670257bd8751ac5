/**
 * Bytes by id, in a B+-tree. A key and an offset for each would take more than many rows do, so rows with neighbouring
 * numbers for ids share one value, a run.
 *
 *   the key of a string      ->  the row
 *   the key of a number      ->  varint n, then the rows from that id up. If n > 0, their ids are consecutive and
 *                                each takes n bytes. Otherwise each is: varint twice its length, plus 1 if its id is
 *                                not the next; if so, varint how many ids are passed over; its bytes.
 *
 * Where a key is a hash, the value starts with the id.
 */
import { ByteReader, ByteWriter, copyBytes } from '../../storage/bytes.js';
import { corrupt } from '../../storage/errors.js';
import { PageKind } from '../../storage/page.js';
import type { Pager } from '../../storage/pager.js';
import type { BTreeCursor, TreeRoot } from '../btree/cursor.js';
import { nodeCapacity } from '../btree/node.js';
import { BTree } from '../btree/tree.js';
import { encodeId, idKey, idOfEntry, isHashed, numberOfKey, skipId } from '../id.js';
import type { Id } from '../types.js';

/** About how long a run is at most. A lookup may read through one, and each costs a dozen bytes of its own. */
const RUN_BYTES = 512;
const RUN_ROWS = 48;
/** What a run's key and offset take in the B+-tree, for ids below 2^32. */
const CELL_BYTES = 8;
/** How much may wait to be written. */
const PENDING_BYTES = 1 << 16;

/** The rows of a run, out of the pool. */
class Run {
  ids: number[] = [];
  starts: number[] = [];
  ends: number[] = [];
  readonly rows = new ByteWriter();

  clear(): this {
    this.ids = [];
    this.starts = [];
    this.ends = [];
    this.rows.release();
    return this;
  }

  decode(first: number, value: ByteReader): void {
    const shift = this.rows.length - value.at;
    this.rows.append(value.bytes, value.at, value.end);
    const stride = value.varint();
    for (let id = first; value.at < value.end; id++) {
      const head = stride > 0 ? 2 * stride : value.varint();
      if (head & 1) id += value.varint();
      if (!Number.isSafeInteger(id)) throw corrupt('an id in a run is not a whole number');
      this.ids.push(id);
      this.starts.push(value.skip(Math.floor(head / 2)) + shift);
      this.ends.push(value.at + shift);
    }
  }

  /** Writes as many rows from `from` as fit in `room` bytes, and at least one. Returns where it stopped. */
  encode(output: ByteWriter, from: number, limit: number, room: number): number {
    const { ids, starts, ends, rows } = this;
    const stride = ends[from] - starts[from];
    let end = from + 1;
    const most = Math.min(limit, from + Math.floor((room - 2) / stride));
    while (end < most && ids[end] === ids[end - 1] + 1 && ends[end] - starts[end] === stride) end++;
    if (end >= most) {
      output.varint(stride);
      for (let row = from; row < end; row++) output.append(rows.bytes, starts[row], ends[row]);
      return end;
    }
    output.u8(0);
    for (let row = from; row < limit; row++) {
      const passed = row === from ? 0 : ids[row] - ids[row - 1] - 1;
      const before = output.length;
      const length = ends[row] - starts[row];
      if (passed >= 2 ** 52 || (row > from && before + length > room)) return row;
      output.varint(2 * length + (passed > 0 ? 1 : 0));
      if (passed > 0) output.varint(passed);
      output.append(rows.bytes, starts[row], ends[row]);
      if (row === from || output.length <= room) continue;
      output.length = before;
      return row;
    }
    return limit;
  }

  /** Where the id is, or would go. Ids most often come in ascending order. */
  indexOf(id: number): number {
    const { ids } = this;
    let [low, high] = [0, ids.length];
    if (high > 0 && ids[high - 1] < id) return high;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (ids[middle] < id) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

/**
 * Changes go to one open run, so those that come in the order of their ids read and write each run once. They reach
 * the tree at `flush`, or when another run is opened.
 */
export class IdMap {
  readonly tree: BTree;
  private readonly cursor: BTreeCursor;
  private readonly row = new ByteReader();
  private editing: { run: Run; output: ByteWriter } | undefined;
  /** The ids that belong to the open run: from `low` up to `high`. */
  private low = Infinity;
  private high = Infinity;
  /** The key under which the open run is stored, if it is. */
  private storedAs: number | undefined;
  private isChanged = false;
  /** Whether every change since the last flush was at the run's end, so that full runs should be left behind. */
  private onlyAppends = true;
  /** The longest that a run of several rows may be: a whole number of them fill a page. */
  private readonly runBytes: number;

  constructor(pager: Pager, root: TreeRoot) {
    this.tree = new BTree(pager, root);
    this.cursor = this.tree.cursor();
    this.runBytes = Math.floor(nodeCapacity(pager) / Math.max(2, pager.pageSize / RUN_BYTES)) - CELL_BYTES;
  }

  /** The leaf page of the row that `get` last found. */
  get page(): number {
    return this.cursor.pages[0];
  }

  /** Read it before the next page request or change. */
  get(id: Id): ByteReader | undefined {
    const { cursor } = this;
    if (typeof id === 'string') {
      const key = idKey(id);
      if (!cursor.find(key)) return undefined;
      const value = cursor.value();
      if (isHashed(key[0])) skipId(value);
      return value;
    }
    if (this.isChanged && id >= this.low && id < this.high) return this.getPending(id);
    if (!cursor.seekFloor(idKey(id))) return undefined;
    let next = numberOfKey(cursor.key());
    const value = cursor.value(next === id ? Infinity : this.runBytes);
    const stride = value.varint();
    if (stride > 0) {
      const at = value.at + stride * (id - next);
      return id >= next && at + stride <= value.end
        ? this.row.over(value.bytes, value.view, at, at + stride)
        : undefined;
    }
    for (; value.at < value.end && next <= id; next++) {
      const head = value.varint();
      if (head & 1) next += value.varint();
      const at = value.skip(Math.floor(head / 2));
      if (next === id) return this.row.over(value.bytes, value.view, at, value.at);
    }
    return undefined;
  }

  /** Like `get`, before a change to the same id. */
  getToChange(id: Id): ByteReader | undefined {
    if (typeof id === 'string') return this.get(id);
    this.open(id);
    return this.getPending(id);
  }

  /** The row must not be empty, and must not lie in the pool. */
  set(id: Id, bytes: Uint8Array, start: number, end: number): void {
    if (typeof id === 'string') {
      const key = idKey(id);
      const output = this.edit().output.release();
      if (isHashed(key[0])) encodeId(output, id);
      output.append(bytes, start, end);
      this.tree.put(key, output.bytes, output.length);
      return;
    }
    if (this.edit().run.rows.length > PENDING_BYTES) this.close();
    const run = this.open(id);
    const { ids, starts, ends, rows } = run;
    const index = run.indexOf(id);
    this.isChanged = true;
    this.onlyAppends &&= index === ids.length;
    if (index === ids.length) {
      ids.push(id);
    } else if (ids[index] !== id) {
      for (const list of [ids, starts, ends]) list.splice(index, 0, id);
    }
    starts[index] = rows.length;
    rows.append(bytes, start, end);
    ends[index] = rows.length;
  }

  /** Changes the row that `get` has just found, where it lies. Returns false if it is not in its leaf. */
  overwrite(row: ByteReader, at: number, bytes: Uint8Array, length: number): boolean {
    const { pager } = this.tree;
    if (row.bytes !== pager.bytes || this.isChanged) return false;
    pager.write(this.page, PageKind.btreeLeaf);
    copyBytes(bytes, 0, length, pager.bytes, at);
    this.low = Infinity;
    return true;
  }

  delete(id: Id): void {
    if (typeof id === 'string') {
      this.tree.delete(idKey(id));
      return;
    }
    const run = this.open(id);
    const index = run.indexOf(id);
    if (run.ids[index] !== id) return;
    for (const list of [run.ids, run.starts, run.ends]) list.splice(index, 1);
    this.isChanged = true;
  }

  flush(): void {
    if (!this.isChanged) return;
    const { run, output } = this.edit();
    const { ids } = run;
    if (this.storedAs !== undefined && this.storedAs !== ids[0]) this.tree.delete(idKey(this.storedAs));
    for (let start = 0, end = 0; start < ids.length; start = end) {
      end = run.encode(output.release(), start, Math.min(ids.length, start + RUN_ROWS), this.runBytes);
      // A run that has just outgrown its length is halved, so that the next row finds room on either side.
      if (start === 0 && end === ids.length - 1 && !this.onlyAppends) {
        end = run.encode(output.reset(), 0, ids.length >> 1, this.runBytes);
      }
      this.tree.put(idKey(ids[start]), output.bytes, output.length);
      // It stays open only as one short run, to which the next change can add.
      if (start > 0 || output.length > this.runBytes) this.low = Infinity;
    }
    this.storedAs = ids[0];
    this.isChanged = false;
    this.onlyAppends = true;
  }

  /** Each id from this key on, in the order of the keys, with its row. That is good until the next step. */
  *entries(from: Uint8Array = new Uint8Array(0)): Generator<[Id, ByteReader]> {
    const cursor = this.tree.cursor();
    const run = new Run();
    const row = new ByteReader();
    for (let found = cursor.seek(from); found; found = cursor.next()) {
      const key = cursor.copyOfKey();
      const value = cursor.value();
      const id = idOfEntry(key, 0, key.length, value);
      const { rows } = run.clear();
      if (typeof id === 'string') {
        rows.append(value.bytes, value.at, value.end);
        yield [id, row.over(rows.bytes, rows.view, 0, rows.length)];
        continue;
      }
      run.decode(id, value);
      for (const [index, each] of run.ids.entries()) {
        yield [each, row.over(rows.bytes, rows.view, run.starts[index], run.ends[index])];
      }
    }
  }

  /** Writes packed copies of the rows into an empty map. */
  copyTo(target: IdMap): void {
    for (const [id, { bytes, at, end }] of this.entries()) target.set(id, bytes, at, end);
    target.flush();
  }

  private edit(): { run: Run; output: ByteWriter } {
    this.editing ??= { run: new Run(), output: new ByteWriter() };
    return this.editing;
  }

  private getPending(id: number): ByteReader | undefined {
    const { run } = this.edit();
    const index = run.indexOf(id);
    if (run.ids[index] !== id) return undefined;
    return this.row.over(run.rows.bytes, run.rows.view, run.starts[index], run.ends[index]);
  }

  private close(): void {
    this.flush();
    this.low = Infinity;
  }

  /** Opens the run that has the id, or else the nearest that it could join, which a long row is not. */
  private open(id: number): Run {
    const { run } = this.edit();
    if (id >= this.low && id < this.high) return run;
    this.close();
    run.clear();
    const { cursor } = this;
    let [low, high] = [id, Infinity];
    this.storedAs = undefined;
    for (let found = cursor.seekFloor(idKey(id)) || cursor.first(); found; found = cursor.next()) {
      const first = numberOfKey(cursor.key());
      const joins = this.storedAs === undefined && first < Infinity;
      if (joins && (first === id || cursor.value(this.runBytes + 1).remaining <= this.runBytes)) {
        run.decode(first, cursor.value());
        this.storedAs = first;
        low = Math.min(id, first);
      } else if (first > id) {
        high = first;
        break;
      }
    }
    this.low = low;
    this.high = high;
    return run;
  }
}
