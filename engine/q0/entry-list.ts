import { ByteWriter, copyBytes } from '../../storage/bytes.js';
import { type Block, blockBytes, COUNT_BYTES, GROUP } from './block.js';

/** Entries in memory, on their way into blocks. Ranges run from `from` up to but not including `to`. */
export class EntryList {
  count = 0;
  private readonly depths: number[] = [];
  /** One more than there are entries. */
  private readonly starts: number[] = [0];
  private readonly payloads = new ByteWriter(1 << 13);

  clear(): this {
    this.count = 0;
    this.payloads.reset();
    return this;
  }

  depth(index: number): number {
    return this.depths[index];
  }

  /** The bytes that these entries take in a block. */
  size(from = 0, to = this.count): number {
    return blockBytes(to - from, this.starts[to] - this.starts[from]);
  }

  add(depth: number, payload: Uint8Array, length: number): void {
    this.payloads.append(payload, 0, length);
    this.close(depth, this.payloads.length);
  }

  addChild(depth: number, page: number): void {
    this.payloads.u32(page);
    this.close(depth, this.payloads.length);
  }

  addFromBlock(block: Block, from: number, to: number): void {
    if (from >= to) return;
    const shift = this.payloads.length - block.start(from);
    for (let index = from; index < to; index++) this.close(block.depth(index), block.end(index) + shift);
    this.payloads.append(block.bytes, block.start(from), block.start(to));
  }

  addFromList(list: EntryList, from: number, to: number): void {
    const shift = this.payloads.length - list.starts[from];
    for (let index = from; index < to; index++) this.close(list.depths[index], list.starts[index + 1] + shift);
    this.payloads.append(list.payloads.bytes, list.starts[from], list.starts[to]);
  }

  dropFront(count: number): void {
    const shift = this.starts[count];
    this.payloads.bytes.copyWithin(0, shift, this.payloads.length);
    this.payloads.length -= shift;
    this.count -= count;
    for (let index = 0; index < this.count; index++) {
      this.depths[index] = this.depths[index + count];
      this.starts[index + 1] = this.starts[index + count + 1] - shift;
    }
  }

  /** Rule (4.1): the end of the longest run from `from` that fits and whose last depth is below all its others. */
  longestBlock(from: number, capacity: number): number {
    let to = from + 1;
    let least = this.depths[from];
    for (let index = from + 1; index < this.count && this.size(from, index + 1) <= capacity; index++) {
      if (this.depths[index] >= least) continue;
      least = this.depths[index];
      to = index + 1;
    }
    return to;
  }

  /** Rule (5.1): the cut nearest the middle that follows an entry whose depth is below all before it. */
  middleCut(from: number, to: number): number {
    const half = this.size(from, to) / 2;
    let cut = from + 1;
    let least = this.depths[from];
    for (let index = from + 1; index < to - 1; index++) {
      if (this.depths[index] >= least) continue;
      least = this.depths[index];
      if (Math.abs(this.size(from, index + 1) - half) < Math.abs(this.size(from, cut) - half)) cut = index + 1;
    }
    return cut;
  }

  writeBlock(output: ByteWriter, from: number, to: number): void {
    const at = output.skip(COUNT_BYTES + this.size(from, to));
    const { bytes, view } = output;
    const count = to - from;
    const minimaAt = at + COUNT_BYTES + count;
    const endsAt = minimaAt + Math.ceil(count / GROUP);
    view.setUint16(at, count, true);
    for (let index = 0; index < count; index++) {
      const depth = this.depths[from + index];
      bytes[at + COUNT_BYTES + index] = depth;
      if (index % GROUP === 0 || depth < bytes[minimaAt + (index >> 4)]) bytes[minimaAt + (index >> 4)] = depth;
      view.setUint16(endsAt + 2 * index, this.starts[from + index + 1] - this.starts[from], true);
    }
    copyBytes(this.payloads.bytes, this.starts[from], this.starts[to], bytes, endsAt + 2 * count);
  }

  private close(depth: number, end: number): void {
    this.depths[this.count++] = depth;
    this.starts[this.count] = end;
  }
}
