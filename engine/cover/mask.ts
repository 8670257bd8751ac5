/**
 * A set of cells in memory, as the Q0 sequence of a black and white image. Its encoding is
 *
 *   varint  count
 *   u8      depths, one for each entry
 *   u8      colours, eight entries to a byte from the lowest bit, with 1 for black
 */
import type { ByteReader, ByteWriter } from '../../storage/bytes.js';
import { corrupt } from '../../storage/errors.js';
import { Code, MAX_CODE_BITS } from '../grid/code.js';
import { type BlockStream, endsBefore, tile } from '../planner/block-stream.js';
import { tooDetailed } from '../planner/descent.js';
import { leafLength } from '../q0/sequence.js';

/** The most entries that one region may take when it is stored or copied, which is 16 MiB of memory. */
export const MAX_MASK_ENTRIES = 2 ** 23;
/** An entry is its depth, plus this if it is black. */
export const BLACK_ENTRY = 0x100;
export const DEPTH_BITS = 0xff;

const ROOT = new Code();

export class Mask {
  constructor(readonly entries: Uint16Array) {}

  /** Reads a stream of maximal blocks to its end. */
  static of(blocks: BlockStream, maxEntries = MAX_MASK_ENTRIES): Mask {
    let entries = new Uint16Array(32);
    let count = 0;
    if (!blocks.next()) return new Mask(entries.slice(0, 1));
    tile(ROOT, blocks, new Code(), (depth, isBlock) => {
      if (count === entries.length) {
        if (count >= maxEntries) throw tooDetailed(maxEntries);
        const larger = new Uint16Array(8 * count);
        larger.set(entries);
        entries = larger;
      }
      entries[count++] = isBlock ? depth | BLACK_ENTRY : depth;
    });
    return new Mask(entries.slice(0, count));
  }

  static decode(reader: ByteReader, maxLength: number): Mask {
    const entries = new Uint16Array(reader.count());
    const depthsAt = reader.skip(entries.length);
    const coloursAt = reader.skip((entries.length + 7) >> 3);
    const { bytes } = reader;
    const leaf = new Code();
    let depth = -1;
    for (let index = 0; index < entries.length; index++) {
      if (depth === 0) throw corrupt('the footprint of an object goes on past its end');
      if (depth > 0) leaf.advance(depth);
      depth = bytes[depthsAt + index];
      if (depth > maxLength || leaf.resize(leafLength(depth, leaf.lastOne())).lastZero() !== depth) break;
      entries[index] = depth | (((bytes[coloursAt + (index >> 3)] >> (index & 7)) & 1) * BLACK_ENTRY);
      if (depth === 0 && index === entries.length - 1) return new Mask(entries);
    }
    throw corrupt('the footprint of an object is not a bintree');
  }

  get isEmpty(): boolean {
    return this.entries[0] === 0;
  }

  encode(writer: ByteWriter): void {
    const { entries } = this;
    writer.varint(entries.length);
    const depthsAt = writer.skip(entries.length);
    const coloursAt = writer.skip((entries.length + 7) >> 3);
    const { bytes } = writer;
    for (let index = 0; index < entries.length; index++) {
      const at = coloursAt + (index >> 3);
      bytes[depthsAt + index] = entries[index] & DEPTH_BITS;
      bytes[at] = (index & 7 ? bytes[at] : 0) | ((entries[index] >> 8) << (index & 7));
    }
  }

  /** The greatest length of code at which the bintree, cut off there, has at most this many leaves. */
  lengthWithin(maxEntries: number): number {
    const byDepth = new Uint32Array(MAX_CODE_BITS + 1);
    for (const entry of this.entries) byDepth[entry & DEPTH_BITS]++;
    let length = 0;
    for (let leaves = 1; length < MAX_CODE_BITS && leaves + byDepth[length + 1] <= maxEntries; ) {
      leaves += byDepth[++length];
    }
    return length;
  }

  stream(): BlockStream {
    return new MaskStream(this.entries);
  }
}

class MaskStream implements BlockStream {
  readonly code = new Code();
  private index = -1;

  constructor(private readonly entries: Uint16Array) {}

  next(): boolean {
    const { entries, code } = this;
    while (this.index + 1 < entries.length) {
      const previous = this.index < 0 ? 0 : entries[this.index] & DEPTH_BITS;
      if (previous > 0) code.advance(previous);
      const entry = entries[++this.index];
      code.length = leafLength(entry & DEPTH_BITS, previous);
      if (entry >= BLACK_ENTRY) return true;
    }
    this.index = entries.length;
    return false;
  }

  seek(from: Code): boolean {
    let hasBlock = this.index < 0 ? this.next() : this.index < this.entries.length;
    while (hasBlock && endsBefore(this.code, from)) hasBlock = this.next();
    return hasBlock;
  }
}
