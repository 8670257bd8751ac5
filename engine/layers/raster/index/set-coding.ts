/**
 * How a node's class set is written. Bits fill each byte from its lowest. A node with one class is a leaf, so the sets
 * in preorder are the whole tree.
 *
 *   parent in another page   the size, then each class less the one before (from -1), as Elias gamma codes
 *   left child               a bit for each class of the parent
 *   right child              a bit for each class of its sibling, since it has all the parent's others
 *
 * Two cases are shorter. Where those bits choose among two classes and cannot both be 0, they are 0 for both classes,
 * 10 for the first and 11 for the second. A left child that is one cell is a bit, and its sibling is nothing.
 *
 * The length of a code follows from the sizes of sets alone, so a subtree can be passed without tracking classes.
 */
import { corrupt } from '../../../../storage/errors.js';
import { ALL_CLASSES, type ClassSets, setOfClass } from './class-sets.js';

/** Bits are read a word at a time, so this many bytes must follow the last. */
export const READ_AHEAD_BYTES = 4;
/** More than any set takes. */
export const MAX_SET_BYTES = 256;
const CHUNK_BITS = 24;
/** Sizes and gaps are below 2^11. */
const MAX_GAMMA_BITS = 10;

function countOnes(bits: number): number {
  const pairs = bits - ((bits >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

export function damagedNodes(): Error {
  return corrupt('a raster page holds nodes that make no tree');
}

/** Writes into zeroed bytes. Each set is an array and an offset, laid out as in `ClassSets`. */
export class SetWriter {
  position = 0;

  constructor(readonly bytes: Uint8Array) {}

  writeWhole(data: Uint16Array, set: number): void {
    this.gamma(data[set]);
    for (let index = 1, previous = -1; index <= data[set]; previous = data[set + index++]) {
      this.gamma(data[set + index] - previous);
    }
  }

  /** `known` holds the parent and, for a right child, the sibling. For a left child, pass the parent as `basis` too. */
  writeChild(data: Uint16Array, set: number, known: Uint16Array, parent: number, basis: number, level: number): void {
    if (level === 0) {
      if (basis === parent) this.put(data[set + 1] === known[parent + 1] ? 0 : 1, 1);
    } else if (known[parent] === 2 && known[basis] === 2) {
      if (data[set] === 2) this.position++;
      else this.put(data[set + 1] === known[parent + 1] ? 0b01 : 0b11, 2);
    } else {
      const last = set + data[set];
      const choices = known[basis];
      for (let done = 0, own = set + 1; done < choices; done += CHUNK_BITS) {
        const count = Math.min(CHUNK_BITS, choices - done);
        let bits = 0;
        for (let index = 0; index < count; index++) {
          const choice = known[basis + 1 + done + index];
          while (own < last && data[own] < choice) own++;
          if (data[own] === choice) bits |= 1 << index;
        }
        this.put(bits, count);
      }
    }
  }

  /** Takes back the bits from this position on. */
  truncate(position: number): void {
    this.bytes[position >> 3] &= (1 << (position & 7)) - 1;
    this.bytes.fill(0, (position >> 3) + 1, (this.position >> 3) + 1);
    this.position = position;
  }

  private put(bits: number, count: number): void {
    const { bytes, position } = this;
    for (let at = position >> 3, rest = bits << (position & 7); rest !== 0; rest >>>= 8) bytes[at++] |= rest;
    this.position = position + count;
  }

  private gamma(value: number): void {
    const extraBits = 31 - Math.clz32(value);
    this.put((2 * (value - (1 << extraBits)) + 1) << extraBits, 2 * extraBits + 1);
  }
}

/** Reads sets into a pool. */
export class SetReader {
  position = 0;
  private address = 0;
  private end = 0;

  constructor(
    private readonly view: DataView,
    readonly sets: ClassSets,
  ) {}

  /** Starts on the bits at this address, with an empty pool. */
  open(address: number, bits: number): void {
    this.address = address;
    this.position = 0;
    this.end = bits;
    this.sets.clear();
  }

  readWhole(): number {
    const { sets } = this;
    const data = sets.open();
    const size = this.gamma();
    for (let index = 1, member = -1; index <= size; index++) {
      member += this.gamma();
      if (member >= ALL_CLASSES) throw damagedNodes();
      data[sets.length + index] = member;
    }
    return sets.close(size);
  }

  /** `level` is the child's. */
  readLeft(parent: number, level: number): number {
    const { sets } = this;
    const choices = sets.data[parent];
    if (level <= 0) {
      if (level < 0 || choices !== 2) throw damagedNodes();
      return setOfClass(sets.data[parent + 1 + this.take(1)]);
    }
    if (choices === 2) return this.readPair(parent);
    const data = sets.open();
    let size = 0;
    for (let done = 0; done < choices; done += CHUNK_BITS) {
      for (let bits = this.take(Math.min(CHUNK_BITS, choices - done)); bits !== 0; bits &= bits - 1) {
        data[sets.length + ++size] = data[parent + done + 32 - Math.clz32(bits & -bits)];
      }
    }
    return this.close(parent, size);
  }

  readRight(parent: number, left: number, level: number): number {
    const { sets } = this;
    const choices = sets.data[parent];
    if (choices === 2) {
      if (left === parent) return this.readPair(parent);
      if (level > 0 && this.take(1) === 1) return parent;
      return setOfClass(sets.data[parent + 1] + sets.data[parent + 2] - sets.data[left + 1]);
    }
    const data = sets.open();
    const leftEnd = left + data[left];
    let size = 0;
    for (let index = 1, shared = left + 1; index <= choices; index++) {
      const member = data[parent + index];
      data[sets.length + size + 1] = member;
      if (shared <= leftEnd && data[shared] === member) {
        shared++;
        size += this.take(1);
      } else size++;
    }
    return this.close(parent, size);
  }

  /** Passes the descendants of a node at this level that has `size` classes. */
  skipDescendants(size: number, level: number): void {
    for (let choices = size, childLevel = level - 1; choices > 1; childLevel--) {
      if (childLevel <= 0) {
        this.take(1);
        return;
      }
      const left = choices === 2 ? this.skipPair() : this.skipBits(choices);
      if (left > 1) this.skipDescendants(left, childLevel);
      choices = choices === 2 && left === 2 ? this.skipPair() : choices - left + this.skipBits(left);
    }
  }

  private close(parent: number, size: number): number {
    if (size === 0) throw damagedNodes();
    return size === this.sets.data[parent] ? parent : this.sets.close(size);
  }

  /** At least `CHUNK_BITS` bits. */
  private peek(): number {
    const { position } = this;
    if (position > this.end) throw damagedNodes();
    return this.view.getInt32(this.address + (position >> 3), true) >> (position & 7);
  }

  private take(count: number): number {
    const bits = this.peek() & ((1 << count) - 1);
    this.position += count;
    return bits;
  }

  private readPair(parent: number): number {
    const bits = this.peek();
    this.position += 1 + (bits & 1);
    return bits & 1 ? setOfClass(this.sets.data[parent + 1 + ((bits >> 1) & 1)]) : parent;
  }

  private skipPair(): number {
    const isLeaf = this.peek() & 1;
    this.position += 1 + isLeaf;
    return 2 - isLeaf;
  }

  /** Returns how many of them are 1. */
  private skipBits(count: number): number {
    let ones = 0;
    for (let rest = count; rest > 0; rest -= CHUNK_BITS) ones += countOnes(this.take(Math.min(CHUNK_BITS, rest)));
    return ones;
  }

  private gamma(): number {
    const bits = this.peek();
    const extraBits = 31 - Math.clz32(bits & -bits);
    if (extraBits < 0 || extraBits > MAX_GAMMA_BITS) throw damagedNodes();
    this.position += 2 * extraBits + 1;
    return (1 << extraBits) | ((bits >> (extraBits + 1)) & ((1 << extraBits) - 1));
  }
}
