/**
 * The records of a shapes layer, in a B+-tree by place and id, so that neighbours share pages.
 *
 * That sends each put to a page of its own. So a put whose id is a number above `placedUpTo`, as most new ones are,
 * is appended instead: its key has FF for each byte of the place, and a burst of them shares the last few pages. Up to
 * an eighth of the records wait there. Beyond that, each such put moves the lowest of them to its place.
 *
 * Where a key ends with a hash, the value starts with the id.
 */
import { type ByteReader, ByteWriter } from '../../storage/bytes.js';
import type { Checker } from '../../storage/checker.js';
import { corrupt } from '../../storage/errors.js';
import type { Pager } from '../../storage/pager.js';
import type { BTreeCursor, TreeRoot } from '../btree/cursor.js';
import { BTree, emptyTree } from '../btree/tree.js';
import { encodeId, idKey, idOfEntry, isHashed, MAX_ID_BYTES, numberOfKey, skipId } from '../id.js';
import type { Sorter } from '../sort/sorter.js';
import type { Id } from '../types.js';
import type { Hit } from './hit.js';
import { columnOfPlace, PLACE_BYTES, placeAt, placeOfCode, putPlaceCode, rowOfPlace } from './place.js';

const APPENDED = new Uint8Array(PLACE_BYTES).fill(0xff);
const APPENDED_SHARE = 1 / 8;
/** The share of a page that a large load leaves free. */
const SLACK = 1 / 16;

export interface RecordTreeState extends TreeRoot {
  appended: number;
  placedUpTo: number;
}

export function emptyRecordTree(): RecordTreeState {
  return { ...emptyTree(), appended: 0, placedUpTo: 0 };
}

function placedKey(id: Id, place: number): Uint8Array {
  const key = idKey(id, PLACE_BYTES);
  putPlaceCode(key, place);
  return key;
}

function appendedKey(id: number): Uint8Array {
  return idKey(id, PLACE_BYTES).fill(0xff, 0, PLACE_BYTES);
}

function isAppended(key: Uint8Array): boolean {
  return APPENDED.every((byte, at) => key[at] === byte);
}

/** Adds a row for a sort by place, whose numbers are the place's column and row. */
export function addByPlace(sorter: Sorter, { id, place }: Hit, record: ByteReader): void {
  const { numbers, count, bytes } = sorter.add(id);
  numbers[2 * count - 2] = columnOfPlace(place);
  numbers[2 * count - 1] = rowOfPlace(place);
  bytes.append(record.bytes, record.at, record.end);
}

/** Visits the rows that `addByPlace` added. Each record is good until the next. */
export function drainByPlace(sorter: Sorter, visit: (feature: Hit, record: ByteReader) => void): void {
  sorter.drain((batch, row) => {
    const place = placeAt(batch.numbers[2 * row], batch.numbers[2 * row + 1]);
    visit({ id: batch.ids[row], place }, batch.bytesOf(row));
  });
}

export class RecordTree {
  readonly tree: BTree;
  private readonly cursor: BTreeCursor;
  private readonly output = new ByteWriter(64);

  constructor(
    pager: Pager,
    private readonly state: RecordTreeState,
    private readonly placeOf: (id: Id) => number,
  ) {
    this.tree = new BTree(pager, state, SLACK * pager.pageSize);
    this.cursor = this.tree.cursor();
  }

  /** The leaf page of the record that `get` last found. */
  get page(): number {
    return this.cursor.pages[0];
  }

  /** The record, or at least its first `wanted` bytes. Read it before the next page request. */
  get(id: Id, place: number, wanted?: number): ByteReader | undefined {
    if (this.findAppended(id)) return this.cursor.value(wanted);
    const key = placedKey(id, place);
    if (!this.cursor.find(key)) return undefined;
    const value = this.cursor.value(wanted);
    if (isHashed(key[PLACE_BYTES])) skipId(value);
    return value;
  }

  /** Replaces a record where it is, or stores a new one in its place. It must not lie in the pool. */
  set(id: Id, place: number, record: ByteReader): void {
    const { state } = this;
    this.put(this.findAppended(id) ?? placedKey(id, place), id, record);
    if (state.appended === 0 && this.isAbovePlaced(id)) state.placedUpTo = id;
  }

  /** Like `set`, for a record that is not stored, and is one of `count`. It may be appended. */
  add(id: Id, place: number, record: ByteReader, count: number): void {
    const { state } = this;
    const most = Math.floor(APPENDED_SHARE * count);
    if (this.isAbovePlaced(id)) {
      // Two at most, so that it catches up after deletes have shrunk the layer.
      for (let moved = 0; moved < 2 && state.appended >= Math.max(1, most); moved++) this.placeLowest();
    }
    if (state.appended < most && this.isAbovePlaced(id)) {
      this.put(appendedKey(id), id, record);
      state.appended++;
    } else {
      this.set(id, place, record);
    }
  }

  delete(id: Id, place: number): void {
    const key = this.findAppended(id);
    if (key) this.state.appended--;
    this.tree.delete(key ?? placedKey(id, place));
  }

  *hits(): Generator<Hit> {
    const cursor = this.tree.cursor();
    for (let found = cursor.first(); found; found = cursor.next()) yield this.hitAt(cursor);
  }

  check(checker: Checker): void {
    const { cursor } = this;
    let appended = 0;
    for (let found = cursor.seek(APPENDED); found; found = cursor.next()) appended++;
    if (appended !== this.state.appended) checker.report('it miscounts its appended records');
  }

  /** A packed copy in another store, with every record in its place. */
  copyTo(target: Pager, byPlace: Sorter): RecordTreeState {
    const { cursor } = this;
    const copy = new BTree(target, emptyTree());
    let placedUpTo = 0;
    const place = (key: Uint8Array, { bytes, at, end }: ByteReader): void => {
      const id = numberOfKey({ bytes: key, at: PLACE_BYTES, end: key.length });
      if (id < Infinity) placedUpTo = Math.max(placedUpTo, id);
      copy.put(key, bytes.subarray(at, end));
    };
    for (let found = cursor.seek(APPENDED); found; found = cursor.next()) {
      const feature = this.hitAt(cursor);
      addByPlace(byPlace, feature, cursor.value());
    }
    let isOnRecord = cursor.first();
    const copyUpTo = (limit: Uint8Array): void => {
      for (; isOnRecord; isOnRecord = cursor.next()) {
        const key = cursor.copyOfKey();
        if (Buffer.compare(key, limit) >= 0) return;
        place(key, cursor.value());
      }
    };
    drainByPlace(byPlace, (feature, record) => {
      const key = placedKey(feature.id, feature.place);
      copyUpTo(key);
      place(key, record);
    });
    copyUpTo(APPENDED);
    return { ...copy.state, appended: 0, placedUpTo };
  }

  private isAbovePlaced(id: Id): id is number {
    return typeof id === 'number' && id > this.state.placedUpTo;
  }

  /** The key of the id's record, if that is appended. The cursor is then on it. */
  private findAppended(id: Id): Uint8Array | undefined {
    if (this.state.appended === 0 || !this.isAbovePlaced(id)) return undefined;
    const key = appendedKey(id);
    return this.cursor.find(key) ? key : undefined;
  }

  private hitAt(cursor: BTreeCursor): Hit {
    const key = cursor.copyOfKey();
    const id = idOfEntry(key, PLACE_BYTES, key.length, cursor.value(2 * MAX_ID_BYTES));
    return { id, place: isAppended(key) ? this.placeOf(id) : placeOfCode(key) };
  }

  private put(key: Uint8Array, id: Id, { bytes, at, end }: ByteReader): void {
    const output = this.output.release();
    if (isHashed(key[PLACE_BYTES])) encodeId(output, id);
    output.append(bytes, at, end);
    this.tree.put(key, output.bytes, output.length);
  }

  private placeLowest(): void {
    const { cursor, state, tree } = this;
    const key = cursor.seek(APPENDED) ? cursor.copyOfKey() : APPENDED;
    const id = numberOfKey({ bytes: key, at: PLACE_BYTES, end: key.length });
    if (!(id > state.placedUpTo && id < Infinity)) throw corrupt('an appended record has an id that cannot be');
    const { bytes, at, end } = cursor.value();
    const output = this.output.release();
    output.append(bytes, at, end);
    tree.delete(key);
    tree.put(placedKey(id, this.placeOf(id)), output.bytes, output.length);
    state.appended--;
    state.placedUpTo = id;
  }
}
