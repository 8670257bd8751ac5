/**
 * A block of a Q0-tree: a run of (depth, payload) entries whose last depth is below all the others, by rule (4.1c).
 *
 *   12  u32  next leaf block, or 0
 *   16  u16  count
 *   18  u8   depths, one for each entry
 *       u8   the least depth in each group of 16 entries
 *       u16  where each payload ends, from the start of the first
 *            payloads
 *
 * An inner payload is a u32 child page. A leaf payload is the entry's list, in the layer's own encoding, or else
 * FF, u32 first overflow page, u32 length. Lists that start with FF always go to overflow pages.
 */
import { viewOf } from '../../storage/bytes.js';
import { corrupt } from '../../storage/errors.js';
import { PageKind } from '../../storage/page.js';
import type { Pager } from '../../storage/pager.js';

export const NEXT_AT = 12;
export const COUNT_AT = 16;
export const DEPTHS_AT = 18;
export const GROUP = 16;
export const OVERFLOW_MARK = 0xff;
export const OVERFLOW_LINK_BYTES = 9;

export function kindOfLevel(level: number): PageKind {
  return level === 0 ? PageKind.q0Leaf : PageKind.q0Inner;
}

export function blockCapacity(pageSize: number): number {
  return pageSize - DEPTHS_AT;
}

export function blockBytes(count: number, payloadBytes: number): number {
  return 3 * count + Math.ceil(count / GROUP) + payloadBytes;
}

const NOTHING = Buffer.alloc(0);

/** Reads one block at a time, in the pool or in a copy. */
export class Block {
  bytes: Buffer = NOTHING;
  view: DataView = viewOf(NOTHING);
  at = 0;
  count = 0;
  /** After `search`: how many of the code's 1-bits the entry's own code shares. It is the paper's `first`. */
  matched = 0;
  private minimaAt = 0;
  private endsAt = 0;
  private payloadsAt = 0;
  private limit = 0;

  /** The block is good for as long as the page's address is. */
  read(pager: Pager, page: number, level: number): this {
    return this.over(pager.bytes, pager.view, pager.read(page, kindOfLevel(level)), pager.pageSize);
  }

  over(bytes: Buffer, view: DataView, at: number, pageSize: number): this {
    const count = view.getUint16(at + COUNT_AT, true);
    this.bytes = bytes;
    this.view = view;
    this.at = at;
    this.count = count;
    this.minimaAt = at + DEPTHS_AT + count;
    this.endsAt = this.minimaAt + ((count + GROUP - 1) >> 4);
    this.payloadsAt = this.endsAt + 2 * count;
    this.limit = at + pageSize;
    if (count === 0 || this.payloadsAt > this.limit) throw corrupt(`a Q0 block claims ${count} entries`);
    return this;
  }

  get next(): number {
    return this.view.getUint32(this.at + NEXT_AT, true);
  }

  get lastDepth(): number {
    return this.depth(this.count - 1);
  }

  get usedBytes(): number {
    return this.end(this.count - 1) - this.at - DEPTHS_AT;
  }

  depth(index: number): number {
    return this.bytes[this.at + DEPTHS_AT + index];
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
    const depthsAt = this.at + DEPTHS_AT;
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
