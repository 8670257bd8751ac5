/**
 * A leaf page of the S*-tree: a stretch of the bintree's nodes in preorder. It may begin and end at any node, and it
 * is read with no other page's help. A node whose parent is in an earlier page is one of the page's roots.
 *
 *   12  u32  the next leaf page, or 0
 *   16  u32  column of the first node's block  \
 *   20  u32  its row                            } the separator
 *   24  u8   its level                         /
 *   25  u8   roots
 *   26  u16  skips
 *   28  u32  nodes
 *   32  u32  bits that the nodes take
 *   36       for each root, the position where it begins
 *            for each skip in ascending order, the positions where a node's descendants begin and end
 *            the nodes' class sets (set-coding.ts)
 *
 * A position counts bits from the first set, and is a u16, or a u32 in pages over 8 KiB. A node has a skip if it is a
 * left child but no root, and its descendants are long and end in this page.
 */
import type { Pager } from '../../../../storage/pager.js';
import { type Block, MAX_LEVEL, MAX_SIDE } from './block.js';
import { damagedNodes, READ_AHEAD_BYTES } from './set-coding.js';

export const NEXT_AT = 12;
const COLUMN_AT = 16;
const ROW_AT = 20;
const LEVEL_AT = 24;
const ROOT_COUNT_AT = 25;
const SKIP_COUNT_AT = 26;
const NODE_COUNT_AT = 28;
const BIT_COUNT_AT = 32;
export const POSITIONS_AT = 36;

/**
 * Descendants up to this many bits are passed by reading them. At 128 the skips are about a sixth of the file. Doubling
 * it halves them, and slows `at` by about a third.
 */
export const LONGEST_UNSKIPPED = 128;

export function positionBytes(pageSize: number): number {
  return pageSize > 8192 ? 4 : 2;
}

/** Bytes for positions and nodes. */
export function leafCapacity(pageSize: number): number {
  return pageSize - POSITIONS_AT - READ_AHEAD_BYTES;
}

export interface LeafContents {
  first: Block;
  nodes: number;
  roots: number[];
  skips: [from: number, to: number][];
}

/** The used bytes of a page, with no link and no page header yet. */
export function encodeLeaf(
  pageSize: number,
  { first, nodes, roots, skips }: LeafContents,
  body: Uint8Array,
  bits: number,
) {
  const width = positionBytes(pageSize);
  const bodyAt = POSITIONS_AT + width * (roots.length + 2 * skips.length);
  const image = Buffer.alloc(bodyAt + Math.ceil(bits / 8));
  image.writeUInt32LE(first.x, COLUMN_AT);
  image.writeUInt32LE(first.y, ROW_AT);
  image[LEVEL_AT] = first.level;
  image[ROOT_COUNT_AT] = roots.length;
  image.writeUInt16LE(skips.length, SKIP_COUNT_AT);
  image.writeUInt32LE(nodes, NODE_COUNT_AT);
  image.writeUInt32LE(bits, BIT_COUNT_AT);
  let at = POSITIONS_AT;
  for (const position of roots) at = image.writeUIntLE(position, at, width);
  for (const [from, to] of skips.sort((a, b) => a[0] - b[0])) {
    at = image.writeUIntLE(to, image.writeUIntLE(from, at, width), width);
  }
  image.set(body.subarray(0, image.length - bodyAt), bodyAt);
  return image;
}

/** The checked header of one page in the pool. It is good for as long as the page's address is. */
export class LeafHeader {
  nodes = 0;
  bits = 0;
  bodyAddress = 0;
  private roots = 0;
  private skips = 0;
  /** The skips before this one have been passed. */
  private nextSkip = 0;
  private positionsAddress = 0;
  private readonly positionBytes: number;

  constructor(private readonly pager: Pager) {
    this.positionBytes = positionBytes(pager.pageSize);
  }

  /** Also moves `first` to the page's first node. */
  read(address: number, first: Block): void {
    const { view, pageSize } = this.pager;
    const x = view.getUint32(address + COLUMN_AT, true);
    const y = view.getUint32(address + ROW_AT, true);
    const level = view.getUint8(address + LEVEL_AT);
    this.roots = view.getUint8(address + ROOT_COUNT_AT);
    this.skips = view.getUint16(address + SKIP_COUNT_AT, true);
    this.nodes = view.getUint32(address + NODE_COUNT_AT, true);
    this.bits = view.getUint32(address + BIT_COUNT_AT, true);
    this.nextSkip = 0;
    this.positionsAddress = address + POSITIONS_AT;
    this.bodyAddress = this.positionsAddress + (this.roots + 2 * this.skips) * this.positionBytes;
    const fits = this.bodyAddress - this.positionsAddress + this.bits / 8 <= leafCapacity(pageSize);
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

  /** Where a root begins. They count from 0. */
  rootAt(index: number): number {
    if (index >= this.roots) throw damagedNodes();
    return this.position(index);
  }

  /** Where the descendants that begin at this position end, or -1 if they have no skip. Ask in ascending order. */
  skipFrom(position: number): number {
    const { roots, skips } = this;
    let low = this.nextSkip;
    // Near the leaves, where most calls are made, the next skip is far ahead.
    if (low < skips && this.position(roots + 2 * low) < position) {
      for (let high = skips; low < high; ) {
        const middle = (low + high) >> 1;
        if (this.position(roots + 2 * middle) < position) low = middle + 1;
        else high = middle;
      }
      this.nextSkip = low;
    }
    return low < skips && this.position(roots + 2 * low) === position ? this.position(roots + 2 * low + 1) : -1;
  }

  private position(index: number): number {
    const { view } = this.pager;
    if (this.positionBytes === 2) return view.getUint16(this.positionsAddress + 2 * index, true);
    return view.getUint32(this.positionsAddress + 4 * index, true);
  }
}
