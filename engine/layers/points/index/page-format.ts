/**
 * The pages of a points tree. A leaf lists points and an inner page lists children, both in cell order. The list is
 * divided into buckets, each the page's share of one cell, so that a query can pass over most of it.
 *
 *   12  u16  count
 *   16  leaf:   f64 lowest id, f64 highest id; both NaN if the ids are spelt out
 *       inner:  u32 first overflow page of the keys, u32 their length
 *   32  for each bucket:   u16 where it ends in the list, then a box of f32, rounded outwards
 *       for each item:     leaf:   its id less the lowest, in the fewest bytes that hold the highest;
 *                                  or, if the ids are spelt out, u16 where in the page its id is
 *                          inner:  u32 child
 *       for each item:     leaf:   its position, an f64 for each axis
 *                          inner:  the smallest box, of f64, that holds the child's points
 *       ids that are spelt out (see features/id.ts)
 *
 * A box is the least and the greatest value on one axis after another. A child's key is the position and id of its
 * first point. Only updates need keys, so they lie on overflow pages where queries never read them.
 *
 * The number of buckets follows from the count, so the room that points take does not depend on where they lie.
 */
import { ByteReader } from '../../../../storage/bytes.js';
import { corrupt } from '../../../../storage/errors.js';
import { PageKind } from '../../../../storage/page.js';
import type { Pager } from '../../../../storage/pager.js';
import { decodeId } from '../../../id.js';
import type { Id } from '../../../types.js';

export const COUNT_AT = 12;
export const LOWEST_ID_AT = 16;
export const HIGHEST_ID_AT = 24;
export const KEYS_PAGE_AT = 16;
export const KEYS_LENGTH_AT = 20;
export const BUCKETS_AT = 32;
export const BUCKET_END_BYTES = 2;
export const CHILD_BYTES = 4;
export const ID_PLACE_BYTES = 2;
/** Ids further apart than this are spelt out. */
export const MAX_ID_SPAN = 2 ** 48 - 1;

/** Items to a bucket, on average. From 12 to 24 points, windows take the same time; a bucket costs 18 bytes. */
export const POINTS_PER_BUCKET = 20;
const CHILDREN_PER_BUCKET = 10;

export function kindAt(level: number): PageKind {
  return level === 0 ? PageKind.pointsLeaf : PageKind.pointsInner;
}

export function bucketsFor(count: number, level: number): number {
  return Math.ceil(count / (level === 0 ? POINTS_PER_BUCKET : CHILDREN_PER_BUCKET));
}

export function bucketBytes(dimensions: number): number {
  return BUCKET_END_BYTES + 8 * dimensions;
}

/** The width of a leaf's first column, given its highest id less its lowest. */
export function idBytesFor(span: number): number {
  if (!(span <= MAX_ID_SPAN)) return ID_PLACE_BYTES;
  return span < 2 ** 8 ? 1 : span < 2 ** 16 ? 2 : span < 2 ** 24 ? 3 : span < 2 ** 32 ? 4 : span < 2 ** 40 ? 5 : 6;
}

/** What a page takes, apart from ids that are spelt out. */
export function bytesFor(count: number, level: number, labelBytes: number, dimensions: number): number {
  const itemBytes = labelBytes + (level === 0 ? 8 : 16) * dimensions;
  return BUCKETS_AT + bucketsFor(count, level) * bucketBytes(dimensions) + count * itemBytes;
}

/** One side of a box: of a bucket's if it `isRounded`, or else of a child's. */
export function sideAt(view: DataView, box: number, side: number, isRounded: boolean): number {
  return isRounded ? view.getFloat32(box + 4 * side, true) : view.getFloat64(box + 8 * side, true);
}

export function repeatedPages(): Error {
  return corrupt('a points tree leads to the same pages again');
}

/** One page of the tree, read where it lies in the pool. It is good for as long as its address is. */
export class PageView {
  readonly view: DataView;
  readonly bucketBytes: number;
  address = 0;
  count = 0;
  bucketCount = 0;
  /** Addresses of the two columns: ids or children, and positions or boxes. */
  labels = 0;
  places = 0;
  labelBytes = 0;
  lowestId = Number.NaN;
  highestId = Number.NaN;
  private readonly reader = new ByteReader();

  constructor(
    readonly pager: Pager,
    readonly dimensions: number,
  ) {
    this.view = pager.view;
    this.bucketBytes = bucketBytes(dimensions);
  }

  open(page: number, level: number): this {
    const { view, pager } = this;
    const address = pager.read(page, kindAt(level));
    const count = view.getUint16(address + COUNT_AT, true);
    this.labelBytes = CHILD_BYTES;
    if (level === 0) {
      this.lowestId = view.getFloat64(address + LOWEST_ID_AT, true);
      this.highestId = view.getFloat64(address + HIGHEST_ID_AT, true);
      this.labelBytes = idBytesFor(this.highestId - this.lowestId);
    }
    if (count === 0 || bytesFor(count, level, this.labelBytes, this.dimensions) > pager.pageSize) {
      throw corrupt(`page ${page} of a points layer claims ${count} items`);
    }
    this.address = address;
    this.count = count;
    this.bucketCount = bucketsFor(count, level);
    this.labels = address + BUCKETS_AT + this.bucketCount * this.bucketBytes;
    this.places = this.labels + count * this.labelBytes;
    return this;
  }

  bucketStart(bucket: number): number {
    return bucket === 0 ? 0 : this.bucketEnd(bucket - 1);
  }

  bucketEnd(bucket: number): number {
    const end = this.view.getUint16(this.address + BUCKETS_AT + bucket * this.bucketBytes, true);
    if (end > this.count) throw corrupt('a bucket of points runs past its page');
    return end;
  }

  /** The address of a bucket's box. */
  bucketBox(bucket: number): number {
    return this.address + BUCKETS_AT + bucket * this.bucketBytes + BUCKET_END_BYTES;
  }

  child(index: number): number {
    return this.view.getUint32(this.labels + CHILD_BYTES * index, true);
  }

  /** Whether every id of the leaf is from 0 to 2^31 - 1. */
  get hasSmallIds(): boolean {
    return this.lowestId >= 0 && this.highestId < 2 ** 31;
  }

  /** The mask that cuts a u32 read from the id column down to one id, if ids take at most four bytes. */
  get idMask(): number {
    return this.labelBytes >= 4 ? -1 : (1 << (8 * this.labelBytes)) - 1;
  }

  id(index: number): Id {
    const { view, labelBytes, lowestId } = this;
    const at = this.labels + labelBytes * index;
    if (!(this.highestId - lowestId <= MAX_ID_SPAN)) return this.speltId(view.getUint16(at, true));
    const low = (view.getInt32(at, true) & this.idMask) >>> 0;
    const high = labelBytes <= 4 ? 0 : labelBytes === 5 ? view.getUint8(at + 4) : view.getUint16(at + 4, true);
    const id = lowestId + (low + high * 2 ** 32);
    // As a 32-bit integer it needs no box on the heap.
    return (id | 0) === id ? id | 0 : requireSafe(id);
  }

  private speltId(offset: number): Id {
    const { pager, address } = this;
    return decodeId(this.reader.over(pager.bytes, pager.view, address + offset, address + pager.pageSize));
  }
}

function requireSafe(id: number): number {
  if (!Number.isSafeInteger(id)) throw corrupt('an id of a point is not a whole number');
  return id;
}
