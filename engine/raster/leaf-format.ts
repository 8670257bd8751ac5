/**
 * A leaf page of the S*-tree: a stretch of the bintree's nodes in preorder. It may begin and end at any node, and it
 * is read with no other page's help. A node whose parent is in an earlier page is one of the page's roots.
 *
 *   12  u32  the next leaf page, or 0
 *   16  u32  column of the first node's block  \
 *   20  u32  its row                            } the separator
 *   24  u16  its level                         /
 *   26  u16  skips
 *   28  u32  nodes
 *   32  u32  bits that the nodes take
 *   36       the skips, in ascending order
 *            the nodes' class sets (set-coding.ts)
 *
 * A skip is two positions among the bits, each a u16, or a u32 in pages over 8 KiB: where a node's descendants begin,
 * and where they end. Every left child and root whose descendants are long has one.
 */
import type { Pager } from '../../storage/pager.js';
import { type Block, MAX_LEVEL, MAX_SIDE } from './block.js';
import { damagedNodes, READ_AHEAD_BYTES } from './set-coding.js';

export const NEXT_AT = 12;
const COLUMN_AT = 16;
const ROW_AT = 20;
const LEVEL_AT = 24;
const SKIP_COUNT_AT = 26;
const NODE_COUNT_AT = 28;
const BIT_COUNT_AT = 32;
export const SKIPS_AT = 36;

/** Descendants up to this many bits are passed by reading them. Halving it speeds `at` and adds a twentieth to the file. */
export const LONGEST_UNSKIPPED = 384;

export function skipBytes(pageSize: number): number {
  return pageSize > 8192 ? 8 : 4;
}

/** Bytes for skips and nodes. */
export function leafCapacity(pageSize: number): number {
  return pageSize - SKIPS_AT - READ_AHEAD_BYTES;
}

export type Skip = [from: number, to: number];

/** The used bytes of a page, with no link and no page header yet. */
export function encodeLeaf(
  pageSize: number,
  first: Block,
  nodes: number,
  skips: Skip[],
  body: Uint8Array,
  bits: number,
): Buffer {
  const width = skipBytes(pageSize) / 2;
  const bodyAt = SKIPS_AT + 2 * width * skips.length;
  const image = Buffer.alloc(bodyAt + Math.ceil(bits / 8));
  image.writeUInt32LE(first.x, COLUMN_AT);
  image.writeUInt32LE(first.y, ROW_AT);
  image.writeUInt16LE(first.level, LEVEL_AT);
  image.writeUInt16LE(skips.length, SKIP_COUNT_AT);
  image.writeUInt32LE(nodes, NODE_COUNT_AT);
  image.writeUInt32LE(bits, BIT_COUNT_AT);
  let at = SKIPS_AT;
  for (const position of skips.sort((a, b) => a[0] - b[0]).flat()) at = image.writeUIntLE(position, at, width);
  image.set(body.subarray(0, image.length - bodyAt), bodyAt);
  return image;
}

/** The checked header of one page in the pool. It is good for as long as the page's address is. */
export class LeafHeader {
  nodes = 0;
  bits = 0;
  bodyAddress = 0;
  private skips = 0;
  private skipsAddress = 0;
  private readonly skipBytes: number;

  constructor(private readonly pager: Pager) {
    this.skipBytes = skipBytes(pager.pageSize);
  }

  /** Also moves `first` to the page's first node. */
  read(address: number, first: Block): void {
    const { view, pageSize } = this.pager;
    const x = view.getUint32(address + COLUMN_AT, true);
    const y = view.getUint32(address + ROW_AT, true);
    const level = view.getUint16(address + LEVEL_AT, true);
    this.skips = view.getUint16(address + SKIP_COUNT_AT, true);
    this.nodes = view.getUint32(address + NODE_COUNT_AT, true);
    this.bits = view.getUint32(address + BIT_COUNT_AT, true);
    this.skipsAddress = address + SKIPS_AT;
    this.bodyAddress = this.skipsAddress + this.skips * this.skipBytes;
    const fits = this.skips * this.skipBytes + this.bits / 8 <= leafCapacity(pageSize);
    if (
      !fits ||
      this.nodes === 0 ||
      this.nodes > 2 * this.bits ||
      x >= MAX_SIDE ||
      y >= MAX_SIDE ||
      level > MAX_LEVEL
    ) {
      throw damagedNodes();
    }
    first.moveTo(x, y, level);
    if ((x & (first.width - 1)) !== 0 || (y & (first.height - 1)) !== 0) throw damagedNodes();
  }

  /** Where the descendants that begin at this position end, or -1 if they have no skip. */
  skipFrom(position: number): number {
    let low = 0;
    let high = this.skips;
    while (low < high) {
      const middle = (low + high) >> 1;
      const from = this.position(2 * middle);
      if (from < position) low = middle + 1;
      else if (from > position) high = middle;
      else return this.position(2 * middle + 1);
    }
    return -1;
  }

  private position(index: number): number {
    const { view } = this.pager;
    if (this.skipBytes === 4) return view.getUint16(this.skipsAddress + 2 * index, true);
    return view.getUint32(this.skipsAddress + 4 * index, true);
  }
}
