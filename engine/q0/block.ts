/**
 * A block of a Q0-tree: a run of (depth, payload) entries whose last depth is below all the others, by rule (4.1c).
 *
 *   page    12  u32  next leaf page, or 0
 *           16       one or more blocks, then zeros
 *   block   u16  count
 *           u8   depths, one for each entry
 *           u8   the least depth in each group of 16 entries
 *           u16  where each payload ends, from the start of the first
 *                payloads
 *
 * Rule (4.1) lets a block end only where a subtree does, so a block to a page leaves pages about half empty. In a tree
 * that shares its leaf pages, a page holds blocks that follow each other in the chain. No two of them have the same
 * last depth, so the entry above a block, which has that depth and the page, is enough to find it.
 *
 * An inner payload is a u32 child page. A leaf payload is the entry's list, in the layer's own encoding, or else
 * FF, u32 first overflow page, u32 length. Lists that start with FF always go to overflow pages.
 */
import { copyBytes, viewOf } from '../../storage/bytes.js';
import { corrupt } from '../../storage/errors.js';
import { PageKind } from '../../storage/page.js';
import type { Pager } from '../../storage/pager.js';

export const NEXT_AT = 12;
export const BLOCKS_AT = 16;
export const COUNT_BYTES = 2;
export const GROUP = 16;
export const OVERFLOW_MARK = 0xff;
export const OVERFLOW_LINK_BYTES = 9;

export function kindOfLevel(level: number): PageKind {
  return level === 0 ? PageKind.q0Leaf : PageKind.q0Inner;
}

export function blockCapacity(pageSize: number): number {
  return pageSize - BLOCKS_AT - COUNT_BYTES;
}

export function blockBytes(count: number, payloadBytes: number): number {
  return 3 * count + Math.ceil(count / GROUP) + payloadBytes;
}

const NOTHING = Buffer.alloc(0);

/** Reads one block at a time, in the pool or in a copy. */
export class Block {
  bytes: Buffer = NOTHING;
  view: DataView = viewOf(NOTHING);
  /** The addresses of the page, and of the block in it. */
  at = 0;
  head = 0;
  count = 0;
  /** After `search`: how many of the code's 1-bits the entry's own code shares. It is the paper's `first`. */
  matched = 0;
  private minimaAt = 0;
  private endsAt = 0;
  private payloadsAt = 0;
  private limit = 0;

  /** The first block of a page. It is good for as long as the page's address is. */
  read(pager: Pager, page: number, level: number): this {
    return this.over(pager.bytes, pager.view, pager.read(page, kindOfLevel(level)), pager.pageSize);
  }

  over(bytes: Buffer, view: DataView, at: number, pageSize: number): this {
    this.bytes = bytes;
    this.view = view;
    this.at = at;
    this.limit = at + pageSize;
    return this.moveTo(at + BLOCKS_AT);
  }

  /** Moves to the next block in the page, if there is one. */
  advance(): boolean {
    const head = this.tail;
    if (head + COUNT_BYTES > this.limit || this.view.getUint16(head, true) === 0) return false;
    this.moveTo(head);
    return true;
  }

  /** Moves on to the block of the page that has this last depth. */
  advanceTo(lastDepth: number): this {
    while (this.lastDepth !== lastDepth) if (!this.advance()) throw corrupt('a Q0 block is not where its link says');
    return this;
  }

  moveTo(head: number): this {
    const count = this.view.getUint16(head, true);
    this.head = head;
    this.count = count;
    this.minimaAt = head + COUNT_BYTES + count;
    this.endsAt = this.minimaAt + ((count + GROUP - 1) >> 4);
    this.payloadsAt = this.endsAt + 2 * count;
    if (count === 0 || this.payloadsAt > this.limit) throw corrupt(`a Q0 block claims ${count} entries`);
    return this;
  }

  /** Where the block ends. */
  get tail(): number {
    return this.end(this.count - 1);
  }

  /** Where the page's last block ends. */
  get pageTail(): number {
    const { head } = this;
    while (this.advance());
    const { tail } = this;
    this.moveTo(head);
    return tail;
  }

  /** The bytes that all the page's blocks take, counted as `usedBytes` counts those of one. */
  get pageBytes(): number {
    return this.pageTail - this.at - BLOCKS_AT - COUNT_BYTES;
  }

  get next(): number {
    return this.view.getUint32(this.at + NEXT_AT, true);
  }

  get lastDepth(): number {
    return this.depth(this.count - 1);
  }

  get usedBytes(): number {
    return this.tail - this.head - COUNT_BYTES;
  }

  depth(index: number): number {
    return this.bytes[this.head + COUNT_BYTES + index];
  }

  leastDepth(group: number): number {
    return this.bytes[this.minimaAt + group];
  }

  start(index: number): number {
    return index === 0 ? this.payloadsAt : this.payloadsAt + this.view.getUint16(this.endsAt + 2 * index - 2, true);
  }

  end(index: number): number {
    const end = this.start(index + 1);
    if (end > this.limit || end < this.start(index)) throw corrupt('an entry of a Q0 block lies outside its place');
    return end;
  }

  child(index: number): number {
    const start = this.start(index);
    if (this.end(index) !== start + 4) throw corrupt('an entry of an inner Q0 block has no child');
    return this.view.getUint32(start, true);
  }

  /** Gives an entry another payload where it lies. The page must be open for writing, and have room. */
  replacePayload(index: number, payload: Uint8Array, length: number): void {
    const { bytes, view, pageTail } = this;
    const start = this.start(index);
    const end = this.end(index);
    const growth = length - (end - start);
    bytes.copyWithin(end + growth, end, pageTail);
    if (growth < 0) bytes.fill(0, pageTail + growth, pageTail);
    copyBytes(payload, 0, length, bytes, start);
    for (let at = this.endsAt + 2 * index; at < this.payloadsAt; at += 2) {
      view.setUint16(at, view.getUint16(at, true) + growth, true);
    }
  }

  /** The overflow chain that holds a leaf entry's list, if it has one. */
  overflow(index: number): { first: number; length: number } | undefined {
    const start = this.start(index);
    const length = this.end(index) - start;
    if (length === 0 || this.bytes[start] !== OVERFLOW_MARK) return undefined;
    if (length !== OVERFLOW_LINK_BYTES) throw corrupt('a Q0 entry has a broken link to its overflow pages');
    return { first: this.view.getUint32(start + 1, true), length: this.view.getUint32(start + 5, true) };
  }

  /** The paper's search_block, passing at once over groups in which no depth can stop or advance it. */
  search(ones: readonly number[], first: number, from = 0): number {
    const { bytes, count, minimaAt } = this;
    const depthsAt = this.head + COUNT_BYTES;
    let matched = first;
    let bit = ones[matched];
    for (let group = from & -GROUP; group < count; group += GROUP) {
      if (bytes[minimaAt + (group >> 4)] > bit) continue;
      for (let index = Math.max(group, from), end = Math.min(group + GROUP, count); index < end; index++) {
        const depth = bytes[depthsAt + index];
        if (depth > bit) continue;
        if (depth < bit) {
          this.matched = matched;
          return index;
        }
        bit = ones[++matched];
      }
    }
    throw corrupt('a search ran off the end of a Q0 block');
  }
}
