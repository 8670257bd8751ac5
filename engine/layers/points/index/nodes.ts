/**
 * Whole pages of a points tree as rows, for everything but queries. A row of a leaf is a point. A row of an inner
 * page is a link: the child's key, then its box, then its page.
 */
import { ByteReader, ByteWriter } from '../../../../storage/bytes.js';
import { corrupt } from '../../../../storage/errors.js';
import type { Pager } from '../../../../storage/pager.js';
import type { TreeRoot } from '../../../btree/cursor.js';
import { freeOverflow, readOverflow, requireOverflowLength, writeOverflow } from '../../../btree/overflow.js';
import { decodeId, encodeId } from '../../../id.js';
import { coarsestCut, cutIntoBuckets } from '../../../sort/cell-order.js';
import { Rows } from '../../../sort/rows.js';
import type { Id } from '../../../types.js';
import {
  BUCKET_END_BYTES,
  BUCKETS_AT,
  bucketBytes,
  bucketsFor,
  bytesFor,
  CHILD_BYTES,
  COUNT_AT,
  HIGHEST_ID_AT,
  ID_PLACE_BYTES,
  idBytesFor,
  KEYS_LENGTH_AT,
  KEYS_PAGE_AT,
  kindAt,
  LOWEST_ID_AT,
  MAX_ID_SPAN,
  PageView,
} from './page-format.js';

export interface PointTreeState extends TreeRoot {
  points: number;
  leaves: number;
  leafBytes: number;
}

export function emptyPointTree(): PointTreeState {
  return { root: 0, height: 0, points: 0, leaves: 0, leafBytes: 0 };
}

/** The nearest f32 that is not above the value. */
function roundDown(value: number): number {
  const rounded = Math.fround(value);
  if (rounded <= value) return rounded;
  return rounded === Infinity ? 2 ** 127 : Math.fround(rounded - Math.max(Math.abs(rounded) * 2 ** -23, 2 ** -149));
}

export function writeBucket(view: DataView, at: number, end: number, box: Float64Array): void {
  view.setUint16(at, end, true);
  for (let side = 0; side < box.length; side++) {
    const rounded = side % 2 === 0 ? roundDown(box[side]) : -roundDown(-box[side]);
    view.setFloat32(at + BUCKET_END_BYTES + 4 * side, rounded, true);
  }
}

/** Reads, writes and frees pages, and keeps the counts in `state` true. The root is its caller's business. */
export class Nodes {
  readonly page: PageView;
  private readonly spelt = new ByteWriter();
  private readonly box: Float64Array;

  constructor(
    readonly pager: Pager,
    readonly dimensions: number,
    readonly state: PointTreeState,
  ) {
    this.page = new PageView(pager, dimensions);
    this.box = new Float64Array(2 * dimensions);
  }

  newRows(level: number): Rows {
    return new Rows(level === 0 ? this.dimensions : 3 * this.dimensions + 1);
  }

  pageOf(links: Rows, row: number): number {
    return links.numbers[links.width * (row + 1) - 1];
  }

  /** Appends a page's rows to `rows`. */
  read(pageNumber: number, level: number, rows = this.newRows(level)): Rows {
    const { dimensions } = this;
    const page = this.page.open(pageNumber, level);
    const { view, count } = page;
    const first = rows.count;
    const [offset, length] = level === 0 ? [0, dimensions] : [dimensions, 2 * dimensions];
    for (let index = 0, from = page.places; index < count; index++) {
      const at = rows.add(level === 0 ? page.id(index) : 0) + offset;
      for (let value = 0; value < length; value++, from += 8) rows.numbers[at + value] = view.getFloat64(from, true);
      if (level > 0) rows.numbers[at + length] = page.child(index);
    }
    if (level > 0) this.readKeys(rows, first);
    return rows;
  }

  /** Where the keys of the open inner page are. */
  keys(): { first: number; length: number } {
    const { view, address } = this.page;
    const length = view.getUint32(address + KEYS_LENGTH_AT, true);
    requireOverflowLength(this.pager, length);
    return { first: view.getUint32(address + KEYS_PAGE_AT, true), length };
  }

  /** Takes a page out of the counts and frees its keys. The caller then frees the page or writes it again. */
  retire(pageNumber: number, level: number): void {
    const { state } = this;
    const page = this.page.open(pageNumber, level);
    if (level > 0) {
      const { first, length } = this.keys();
      freeOverflow(this.pager, first, length);
      return;
    }
    state.points -= page.count;
    state.leaves--;
    state.leafBytes -= this.usedBytes();
  }

  /** The bytes in use on the open leaf. */
  usedBytes(): number {
    const { page } = this;
    const last = page.count - 1;
    if (page.highestId - page.lowestId <= MAX_ID_SPAN) return bytesFor(page.count, 0, page.labelBytes, this.dimensions);
    return page.view.getUint16(page.labels + ID_PLACE_BYTES * last, true) + this.speltBytes(page.id(last));
  }

  /** The end of the longest stretch from `start` that fits in this many bytes. */
  fitting(rows: Rows, start: number, end: number, level: number, room = this.pager.pageSize): number {
    let lowest = Infinity;
    let highest = -Infinity;
    let speltBytes = 0;
    let speltUpTo = start;
    for (let row = start; row < end; row++) {
      let bytes: number;
      if (level > 0) {
        bytes = bytesFor(row + 1 - start, level, CHILD_BYTES, this.dimensions);
      } else {
        const id = rows.ids[row];
        lowest = Math.min(lowest, typeof id === 'number' ? id : Number.NaN);
        highest = Math.max(highest, typeof id === 'number' ? id : Number.NaN);
        bytes = bytesFor(row + 1 - start, 0, idBytesFor(highest - lowest), this.dimensions);
        if (!(highest - lowest <= MAX_ID_SPAN)) {
          while (speltUpTo <= row) speltBytes += this.speltBytes(rows.ids[speltUpTo++]);
          bytes += speltBytes;
        }
      }
      if (bytes > room) return row;
    }
    return end;
  }

  /**
   * Writes rows to as few pages of about equal size as will hold them, and adds a link to each to `links`. It uses up
   * the `spare` pages first.
   */
  writeEvenly(rows: Rows, start: number, end: number, level: number, links: Rows, spare: number[] = []): void {
    if (this.fitting(rows, start, end, level) === end) {
      if (start < end) this.write(spare.pop() ?? this.pager.allocate(), rows, start, end, level, links);
      return;
    }
    const middle = (start + end) >> 1;
    const reach = Math.floor((end - start) / 10);
    const cut = coarsestCut(rows, middle - reach, middle + reach, this.dimensions);
    this.writeEvenly(rows, start, cut, level, links, spare);
    this.writeEvenly(rows, cut, end, level, links, spare);
  }

  /** Writes rows that fit to a page, and adds a link to it to `links`. */
  write(page: number, rows: Rows, start: number, end: number, level: number, links: Rows): void {
    const { pager, dimensions } = this;
    const { view } = pager;
    const count = end - start;
    const keysPage = level > 0 ? this.writeKeys(rows, start, end) : 0;
    const address = pager.overwrite(page, kindAt(level));
    view.setUint16(address + COUNT_AT, count, true);
    let at = address + BUCKETS_AT;
    let first = start;
    for (const bucketEnd of cutIntoBuckets(rows, start, end, bucketsFor(count, level), dimensions)) {
      writeBucket(view, at, bucketEnd, this.boxOf(rows, first, start + bucketEnd, level));
      at += bucketBytes(dimensions);
      first = start + bucketEnd;
    }
    if (level === 0) {
      at = this.writeIds(address, at, rows, start, end);
    } else {
      view.setUint32(address + KEYS_PAGE_AT, keysPage, true);
      view.setUint32(address + KEYS_LENGTH_AT, this.spelt.length, true);
      for (let row = start; row < end; row++, at += CHILD_BYTES) view.setUint32(at, this.pageOf(rows, row), true);
    }
    const [from, to] = level === 0 ? [0, dimensions] : [dimensions, 3 * dimensions];
    for (let row = start; row < end; row++) {
      for (let value = from; value < to; value++, at += 8) {
        view.setFloat64(at, rows.numbers[rows.width * row + value], true);
      }
    }
    this.link(page, rows, start, end, level, links);
  }

  /** Adds to `links` the link that a page with these rows must have. */
  link(page: number, rows: Rows, start: number, end: number, level: number, links: Rows): void {
    const at = links.addRow(rows, start);
    links.numbers.set(this.boxOf(rows, start, end, level), at + this.dimensions);
    links.numbers[at + links.width - 1] = page;
  }

  /** The smallest box that holds the rows. It is good until the next call. */
  boxOf({ numbers, width }: Rows, start: number, end: number, level: number): Float64Array {
    const { box, dimensions } = this;
    for (let axis = 0; axis < dimensions; axis++) {
      const low = level === 0 ? axis : dimensions + 2 * axis;
      const high = level === 0 ? axis : low + 1;
      let least = Infinity;
      let greatest = -Infinity;
      for (let at = width * start; at < width * end; at += width) {
        if (numbers[at + low] < least) least = numbers[at + low];
        if (numbers[at + high] > greatest) greatest = numbers[at + high];
      }
      box[2 * axis] = least;
      box[2 * axis + 1] = greatest;
    }
    return box;
  }

  private speltBytes(id: Id): number {
    encodeId(this.spelt.reset(), id);
    return this.spelt.length;
  }

  /** Writes a leaf's ids, counts the leaf, and returns where its positions go. */
  private writeIds(address: number, column: number, { ids }: Rows, start: number, end: number): number {
    const { state, spelt } = this;
    const { view, bytes } = this.pager;
    let lowest = Infinity;
    let highest = -Infinity;
    for (let row = start; row < end; row++) {
      const id = ids[row];
      lowest = Math.min(lowest, typeof id === 'number' ? id : Number.NaN);
      highest = Math.max(highest, typeof id === 'number' ? id : Number.NaN);
    }
    const isSpelt = !(highest - lowest <= MAX_ID_SPAN);
    const width = idBytesFor(highest - lowest);
    const fixedBytes = bytesFor(end - start, 0, width, this.dimensions);
    view.setFloat64(address + LOWEST_ID_AT, isSpelt ? Number.NaN : lowest, true);
    view.setFloat64(address + HIGHEST_ID_AT, isSpelt ? Number.NaN : highest, true);
    spelt.reset();
    let at = column;
    for (let row = start; row < end; row++, at += width) {
      const label = isSpelt ? fixedBytes + spelt.length : (ids[row] as number) - lowest;
      if (isSpelt) encodeId(spelt, ids[row]);
      // Bytes past the label's width are zero, and whatever comes next overwrites them.
      view.setUint32(at, label >>> 0, true);
      if (width > 4) view.setUint16(at + 4, Math.floor(label / 2 ** 32), true);
    }
    if (isSpelt) bytes.set(spelt.written(), address + fixedBytes);
    state.points += end - start;
    state.leaves++;
    state.leafBytes += fixedBytes + spelt.length;
    return at;
  }

  private writeKeys(links: Rows, start: number, end: number): number {
    const keys = this.spelt.reset();
    for (let row = start; row < end; row++) {
      for (let axis = 0; axis < this.dimensions; axis++) keys.f64(links.numbers[links.width * row + axis]);
      encodeId(keys, links.ids[row]);
    }
    return writeOverflow(this.pager, keys.bytes, 0, keys.length);
  }

  private readKeys(links: Rows, firstRow: number): void {
    const { spelt } = this;
    const { first, length } = this.keys();
    spelt.reset().skip(length);
    readOverflow(this.pager, first, spelt.bytes, 0, length);
    const keys = new ByteReader().over(spelt.bytes, spelt.view, 0, length);
    for (let row = firstRow; row < links.count; row++) {
      for (let axis = 0; axis < this.dimensions; axis++) links.numbers[links.width * row + axis] = keys.f64();
      links.ids[row] = decodeId(keys);
    }
    if (keys.remaining > 0) throw corrupt('an inner page of a points layer has more keys than children');
  }
}
