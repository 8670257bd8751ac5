/**
 * The data pages of the three structures in Nardelli and Proietti's paper, packed to the bit. After the pager's header:
 *
 *   12  u32  the next page. It is charged as in the paper, but left 0: searches go through the index.
 *   16  u16  nodes
 *   18  u8   the length of the separator, which is the code of the first node
 *   19       the linear prefix, if the format has one, and then the nodes
 *
 * A node is its locational key if the format has those, a leaf bit, and then a class in ⌈log k⌉ bits or a string of k.
 * The paper grows leaf bits and colours from the two ends of a page. Interleaving them takes the same room.
 */
import { type ClassNode, INTERNAL, SET_OF_CLASS } from './class-nodes.js';

export interface ClassFormat {
  /** Bits of code for each level: 1 in a bintree, and 2 in a quadtree. */
  step: number;
  /** Whether each node has a locational key, of three bits for each level of the quadtree. */
  hasKeys: boolean;
  /** Whether a page must end on a leaf, and begins with a linear prefix. */
  endsOnLeaf: boolean;
}

export const HL_QUADTREE: ClassFormat = { step: 2, hasKeys: true, endsOnLeaf: false };
export const COLOURED_S_PLUS_TREE: ClassFormat = { step: 1, hasKeys: false, endsOnLeaf: true };
export const PLAIN_S_STAR_TREE: ClassFormat = { step: 1, hasKeys: false, endsOnLeaf: false };

const COUNT_AT = 16;
const LENGTH_AT = 18;
const NODES_AT = 19;

class BitCursor {
  private at = 8 * NODES_AT;

  constructor(private readonly page: Buffer) {}

  write(number: number, bits: number): void {
    for (let bit = 0; bit < bits; bit++, this.at++) this.page[this.at >> 3] |= ((number >>> bit) & 1) << (this.at & 7);
  }

  read(bits: number): number {
    let number = 0;
    for (let bit = 0; bit < bits; bit++, this.at++) number |= ((this.page[this.at >> 3] >> (this.at & 7)) & 1) << bit;
    return number >>> 0;
  }
}

export class ClassPages {
  private readonly bits: number;
  private readonly valueBits: number;
  private readonly keyBits: number;

  constructor(
    private readonly format: ClassFormat,
    private readonly resolution: number,
    private readonly classes: number,
  ) {
    this.bits = 2 * resolution;
    this.valueBits = Math.ceil(Math.log2(classes));
    this.keyBits = format.hasKeys ? 3 * resolution : 0;
  }

  /** Fills a zeroed page with the nodes from `first` on, and returns the index of the first that is left. */
  write(page: Buffer, nodes: ClassNode[], first: number): number {
    const prefix = this.format.endsOnLeaf ? this.linearPrefix(nodes[first]) : [];
    let room = 8 * (page.length - NODES_AT) - prefix.length;
    let end = first;
    for (; end < nodes.length; end++) {
      room -= this.keyBits + 1 + (nodes[end].value === INTERNAL ? this.classes : this.valueBits);
      if (room < 0) break;
    }
    while (this.format.endsOnLeaf && nodes[end - 1].value === INTERNAL) end--;

    page.writeUInt16LE(end - first, COUNT_AT);
    page[LENGTH_AT] = nodes[first].length;
    const cursor = new BitCursor(page);
    for (const bit of prefix) cursor.write(bit, 1);
    for (const node of nodes.slice(first, end)) {
      if (this.format.hasKeys) cursor.write(this.locationalKey(node), this.keyBits);
      cursor.write(node.value === INTERNAL ? 0 : 1, 1);
      if (node.value !== INTERNAL) cursor.write(node.value, this.valueBits);
      for (let low = 0; node.value === INTERNAL && low < this.classes; low += 32) {
        cursor.write(Number(BigInt.asUintN(32, node.set >> BigInt(low))), Math.min(32, this.classes - low));
      }
    }
    return end;
  }

  /** `start` is that of the first node, from the index. The others follow from their order, whatever the format. */
  read(page: Buffer, start: number): ClassNode[] {
    const { step, endsOnLeaf } = this.format;
    const cursor = new BitCursor(page);
    let block = { start, length: page[LENGTH_AT] };
    if (endsOnLeaf) for (const _ of this.linearPrefix(block)) cursor.read(1);
    return Array.from({ length: page.readUInt16LE(COUNT_AT) }, () => {
      cursor.read(this.keyBits);
      const value = cursor.read(1) === 0 ? INTERNAL : cursor.read(this.valueBits);
      let set = value === INTERNAL ? 0n : SET_OF_CLASS[value];
      for (let low = 0; value === INTERNAL && low < this.classes; low += 32) {
        set |= BigInt(cursor.read(Math.min(32, this.classes - low))) << BigInt(low);
      }
      const node = { start: block.start, length: block.length, value, set };
      if (value === INTERNAL) {
        block.length += step;
      } else {
        const next = block.start + (1 << (this.bits - block.length));
        const zeros = 31 - Math.clz32(next & -next);
        block = { start: next, length: this.bits - (zeros - (zeros % step)) };
      }
      return node;
    });
  }

  /** The separator, with a dummy leaf before each step to the right. */
  private linearPrefix({ start, length }: Pick<ClassNode, 'start' | 'length'>): number[] {
    return Array.from({ length }, (_, level) => ((start >> (this.bits - 1 - level)) & 1 ? [0, 1] : [0])).flat();
  }

  /** Base 5: a digit from 1 to 4 for each step down, and then zeros. */
  private locationalKey({ start, length }: ClassNode): number {
    let key = 0;
    for (let level = 1; level <= this.resolution; level++) {
      key = 5 * key + (2 * level <= length ? 1 + ((start >> (this.bits - 2 * level)) & 3) : 0);
    }
    return key;
  }
}
