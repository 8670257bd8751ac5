/** Changes to the pages of a points tree where they lie, which spares decoding and encoding every id on them. */
import { ByteWriter, copyBytes } from '../../../../storage/bytes.js';
import { corrupt } from '../../../../storage/errors.js';
import { PageKind } from '../../../../storage/page.js';
import { encodeId } from '../../../id.js';
import { compareRows, cutIntoBuckets, NO_SPLIT, splitBetween } from '../../../sort/cell-order.js';
import { Rows } from '../../../sort/rows.js';
import { type Nodes, writeBucket } from './nodes.js';
import {
  BUCKETS_AT,
  bucketsFor,
  bytesFor,
  COUNT_AT,
  HIGHEST_ID_AT,
  idBytesFor,
  kindAt,
  MAX_ID_SPAN,
  type PageView,
  POINTS_PER_BUCKET,
} from './page-format.js';

export class PageEdits {
  private readonly page: PageView;
  private readonly positions: Rows;
  private readonly other: Rows;
  private readonly spelt = new ByteWriter();
  private readonly box: Float64Array;
  private readonly wholeBox: Float64Array;

  constructor(private readonly nodes: Nodes) {
    this.page = nodes.page;
    this.positions = new Rows(nodes.dimensions);
    this.other = new Rows(nodes.dimensions);
    this.other.add(0);
    this.box = new Float64Array(2 * nodes.dimensions);
    this.wholeBox = new Float64Array(2 * nodes.dimensions);
  }

  /** Where in a leaf the point is, or else -1 less the index at which it belongs. */
  search(leaf: number, point: Rows): number {
    let [low, high] = [0, this.page.open(leaf, 0).count];
    while (low < high) {
      const middle = (low + high) >>> 1;
      const order = this.compare(middle, point);
      if (order === 0) return middle;
      if (order < 0) low = middle + 1;
      else high = middle;
    }
    return -1 - low;
  }

  /** Gives the point at this index another position. It declines unless that lies between two points of the leaf. */
  slide(leaf: number, index: number, point: Rows): boolean {
    const page = this.page.open(leaf, 0);
    const { pager, dimensions, count, places } = page;
    const stays = index + 1 < count && this.compare(index - 1, point) < 0 && this.compare(index + 1, point) > 0;
    const next = stays ? index + 1 : -1 - this.search(leaf, point);
    if (next <= 0 || next === count) return false;
    const target = next > index ? next - 1 : next;
    pager.write(leaf, PageKind.pointsLeaf);
    if (target < index) this.rotate(target, index, index + 1);
    if (target > index) this.rotate(index, index + 1, target + 1);
    for (let axis = 0; axis < dimensions; axis++) {
      pager.view.setFloat64(places + 8 * (dimensions * target + axis), point.numbers[axis], true);
    }
    if (!this.moveBetweenBuckets(index, target)) this.cutBuckets();
    return true;
  }

  /**
   * Puts the point in at this index (`sign` 1) or takes it out (-1). It declines if the leaf would take more bytes than
   * it has or fewer than `leastBytes`, or if its column of ids cannot hold this one.
   */
  change(leaf: number, index: number, point: Rows, sign: number, leastBytes: number): boolean {
    const { nodes, spelt } = this;
    const { pager, dimensions, state } = nodes;
    const { bytes, view } = pager;
    const page = this.page.open(leaf, 0);
    const { address, count, labels, places, labelBytes, lowestId, highestId } = page;
    const [id] = point.ids;
    const isSpelt = !(highestId - lowestId <= MAX_ID_SPAN);
    if (isSpelt) encodeId(spelt.reset(), id);
    else if (typeof id !== 'number' || id < lowestId || idBytesFor(id - lowestId) > labelBytes) return false;
    else if (id - lowestId > MAX_ID_SPAN) return false;
    const idBytes = isSpelt ? spelt.length : 0;
    const placeBytes = 8 * dimensions;
    const used = nodes.usedBytes();
    const fixedShift = bytesFor(count + sign, 0, labelBytes, dimensions) - bytesFor(count, 0, labelBytes, dimensions);
    const shift = fixedShift + sign * idBytes;
    if (used + shift > pager.pageSize || (sign < 0 && used + shift < leastBytes)) return false;

    pager.write(leaf, PageKind.pointsLeaf);
    const bucketShift = fixedShift - sign * (labelBytes + placeBytes);
    const labelShift = bucketShift + sign * labelBytes;
    const label = labels + index * labelBytes;
    const place = places + index * placeBytes;
    const name = address + (isSpelt && index < count ? view.getUint16(label, true) : used);
    if (sign > 0) {
      bytes.copyWithin(name + shift, name, address + used);
      bytes.copyWithin(place + fixedShift, place, name);
      bytes.copyWithin(label + labelShift, label, place);
      bytes.copyWithin(labels + bucketShift, labels, label);
      for (let axis = 0; axis < dimensions; axis++)
        view.setFloat64(place + labelShift + 8 * axis, point.numbers[axis], true);
      copyBytes(spelt.bytes, 0, idBytes, bytes, name + fixedShift);
      if (!isSpelt && (id as number) > highestId) view.setFloat64(address + HIGHEST_ID_AT, id as number, true);
    } else {
      bytes.copyWithin(labels + bucketShift, labels, label);
      bytes.copyWithin(label + bucketShift, label + labelBytes, place);
      bytes.copyWithin(place + labelShift, place + placeBytes, name);
      bytes.copyWithin(name + fixedShift, name + idBytes, address + used);
      bytes.fill(0, address + used + shift, address + used);
    }
    for (let item = 0, at = labels + bucketShift; isSpelt && item < count + sign; item++, at += labelBytes) {
      view.setUint16(at, view.getUint16(at, true) + (item < index ? fixedShift : shift), true);
    }
    const ownLabel = isSpelt ? name - address + fixedShift : (id as number) - lowestId;
    if (sign > 0) bytes.writeUIntLE(ownLabel, label + bucketShift, labelBytes);
    view.setUint16(address + COUNT_AT, count + sign, true);
    state.points += sign;
    state.leafBytes += shift;
    page.open(leaf, 0);
    if (bucketShift !== 0 || !this.resizeBucket(index, sign)) this.cutBuckets();
    return true;
  }

  /**
   * Brings the box that an inner page has for a child into line, after a change at this point. Returns whether it
   * changed, which it can only if the point is on it or outside it.
   */
  refit(parent: number, level: number, index: number, point: Rows): boolean {
    const { page, wholeBox } = this;
    const { view, dimensions, pager } = page.open(parent, level);
    const offset = page.places - page.address + 16 * dimensions * index;
    let isInside = true;
    for (let axis = 0, at = page.address + offset; axis < dimensions; axis++, at += 16) {
      isInside &&=
        view.getFloat64(at, true) < point.numbers[axis] && point.numbers[axis] < view.getFloat64(at + 8, true);
    }
    if (isInside) return false;
    page.open(page.child(index), level - 1);
    wholeBox.set(this.boxOf(0, page.count, level - 1));
    const at = page.open(parent, level).address + offset;
    if (wholeBox.every((side, each) => side === view.getFloat64(at + 8 * each, true))) return false;
    pager.writeBeside(parent, kindAt(level));
    for (let side = 0; side < wholeBox.length; side++) view.setFloat64(at + 8 * side, wholeBox[side], true);
    let bucket = 0;
    while (bucket < page.bucketCount - 1 && page.bucketEnd(bucket) <= index) bucket++;
    this.fitBucket(bucket, page.bucketEnd(bucket), level);
    return true;
  }

  /** Negative if this item of the open leaf comes before the point. */
  private compare(index: number, point: Rows): number {
    const { page, other } = this;
    const { view, places, dimensions } = page;
    for (let axis = 0; axis < dimensions; axis++)
      other.numbers[axis] = view.getFloat64(places + 8 * (dimensions * index + axis), true);
    if (splitBetween(other, 0, point, 0, dimensions) === NO_SPLIT) other.ids[0] = page.id(index);
    return compareRows(other, 0, point, 0, dimensions);
  }

  /** Exchanges two runs of the open leaf's items that meet at `middle`. */
  private rotate(start: number, middle: number, end: number): void {
    const { view, address, count, labels, places, labelBytes, lowestId, highestId, dimensions, pager } = this.page;
    const placeBytes = 8 * dimensions;
    if (!(highestId - lowestId <= MAX_ID_SPAN)) {
      const [first, second, last] = [start, middle, end].map((item) =>
        item < count ? view.getUint16(labels + item * labelBytes, true) : this.nodes.usedBytes(),
      );
      if (!(first < second && second < last && last <= pager.pageSize)) throw corrupt("a leaf's ids are out of order");
      this.swap(address + first, address + second, address + last);
      for (let item = start, at = labels + start * labelBytes; item < end; item++, at += labelBytes) {
        view.setUint16(at, view.getUint16(at, true) + (item < middle ? last - second : first - second), true);
      }
    }
    this.swap(labels + start * labelBytes, labels + middle * labelBytes, labels + end * labelBytes);
    this.swap(places + start * placeBytes, places + middle * placeBytes, places + end * placeBytes);
  }

  /** After a slide, leaves every other point in its bucket. Declines if one would be empty or crowded. */
  private moveBetweenBuckets(index: number, target: number): boolean {
    const { page } = this;
    const { view, address, bucketCount, bucketBytes, count, dimensions } = page;
    let [from, to] = [0, 0];
    while (from < bucketCount - 1 && page.bucketEnd(from) <= index) from++;
    const endWithout = (bucket: number): number => page.bucketEnd(bucket) - (bucket >= from ? 1 : 0);
    while (to < bucketCount - 1 && endWithout(to) < target) to++;
    if (endWithout(to) === target && target + 1 < count && to < bucketCount - 1) {
      // Between two buckets, it joins the neighbour with which it shares the smaller cell.
      const three = this.readPositions(target - 1, target + 2);
      if (splitBetween(three, 1, three, 2, dimensions) < splitBetween(three, 0, three, 1, dimensions)) to++;
    }
    if (to !== from) {
      const sizeOf = (bucket: number): number => page.bucketEnd(bucket) - page.bucketStart(bucket);
      if (sizeOf(from) === 1 || sizeOf(to) >= 3 * POINTS_PER_BUCKET) return false;
      for (let bucket = Math.min(from, to); bucket < Math.max(from, to); bucket++) {
        view.setUint16(
          address + BUCKETS_AT + bucket * bucketBytes,
          page.bucketEnd(bucket) + Math.sign(from - to),
          true,
        );
      }
      this.fitBucket(from, page.bucketEnd(from), 0);
    }
    this.fitBucket(to, page.bucketEnd(to), 0);
    return true;
  }

  /** Exchanges two stretches of the pool that meet at `middle`. */
  private swap(start: number, middle: number, end: number): void {
    const { bytes } = this.nodes.pager;
    const held = this.spelt.reset();
    held.append(bytes, start, middle);
    bytes.copyWithin(start, middle, end);
    copyBytes(held.bytes, 0, held.length, bytes, start + end - middle);
  }

  /** Declines if the bucket would be empty or crowded, or if the point comes between two, where a cell may start. */
  private resizeBucket(index: number, sign: number): boolean {
    const { page } = this;
    const { view, bucketCount, bucketBytes } = page;
    const ends = page.address + BUCKETS_AT;
    const endOf = (bucket: number): number => (bucket < 0 ? 0 : view.getUint16(ends + bucket * bucketBytes, true));
    let bucket = 0;
    while (bucket < bucketCount - 1 && endOf(bucket) < index + (sign < 0 ? 1 : 0)) bucket++;
    const size = endOf(bucket) + sign - endOf(bucket - 1);
    if (size < 1 || size > 3 * POINTS_PER_BUCKET || (sign > 0 && endOf(bucket) === index)) return false;
    for (let later = bucket; later < bucketCount; later++)
      view.setUint16(ends + later * bucketBytes, endOf(later) + sign, true);
    this.fitBucket(bucket, page.bucketEnd(bucket), 0);
    return true;
  }

  private cutBuckets(): void {
    const { count, dimensions } = this.page;
    const ends = cutIntoBuckets(this.readPositions(0, count), 0, count, bucketsFor(count, 0), dimensions);
    for (let bucket = 0; bucket < ends.length; bucket++) this.fitBucket(bucket, ends[bucket], 0);
  }

  private fitBucket(bucket: number, end: number, level: number): void {
    const { page } = this;
    const box = this.boxOf(page.bucketStart(bucket), end, level);
    writeBucket(page.view, page.address + BUCKETS_AT + bucket * page.bucketBytes, end, box);
  }

  /** The smallest box that holds these items of the open page. It is good until the next call. */
  private boxOf(start: number, end: number, level: number): Float64Array {
    const { box } = this;
    const { view, places, dimensions } = this.page;
    const [axisBytes, high] = level === 0 ? [8, 0] : [16, 8];
    const stride = axisBytes * dimensions;
    for (let axis = 0; axis < dimensions; axis++) {
      let [least, greatest] = [Infinity, -Infinity];
      for (let item = start, at = places + start * stride + axis * axisBytes; item < end; item++, at += stride) {
        least = Math.min(least, view.getFloat64(at, true));
        greatest = Math.max(greatest, view.getFloat64(at + high, true));
      }
      box[2 * axis] = least;
      box[2 * axis + 1] = greatest;
    }
    return box;
  }

  private readPositions(start: number, end: number): Rows {
    const { view, places, dimensions } = this.page;
    const rows = this.positions.clear();
    for (let item = start, from = places + 8 * dimensions * start; item < end; item++) {
      const at = rows.add(0);
      for (let axis = 0; axis < dimensions; axis++, from += 8) rows.numbers[at + axis] = view.getFloat64(from, true);
    }
    return rows;
  }
}
