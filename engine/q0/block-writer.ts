import { corrupt } from '../../storage/errors.js';
import type { Pager } from '../../storage/pager.js';
import type { TreeRoot } from '../btree/cursor.js';
import { type Block, blockCapacity } from './block.js';
import { EntryList } from './entry-list.js';

/** A Q0-tree's root, and the totals of its leaf level. */
export interface Q0State extends TreeRoot {
  entries: number;
  leafBlocks: number;
  leafBytes: number;
}

/** Blocks' worth of entries that wait in memory before the front ones are written. */
const BACKLOG = 16;

/** Takes a leaf block that is about to be rewritten or freed out of the totals. */
export function discount(state: Q0State, block: Block): void {
  state.entries -= block.count;
  state.leafBlocks--;
  state.leafBytes -= block.usedBytes;
}

/**
 * Lays a run of entries into one or more chained blocks of one level, in bounded memory.
 * A block that has merely overflowed is split by rule (5.1). A longer run is cut by rule (4.1).
 */
export class BlockWriter {
  readonly entries = new EntryList();
  /** One entry for each block written, for the level above. Their depths keep the consistency criterion. */
  readonly links = new EntryList();
  private page = 0;
  private next = 0;
  private packs = false;
  private readonly capacity: number;

  constructor(
    private readonly pager: Pager,
    private readonly state: Q0State,
    private readonly level: number,
  ) {
    this.capacity = blockCapacity(pager.pageSize);
  }

  /** The first block goes on `page`, and the last is chained to `next`. */
  start(page: number, next: number, packs: boolean): EntryList {
    this.page = page;
    this.next = next;
    this.packs = packs;
    this.links.clear();
    return this.entries.clear();
  }

  /** Call as entries are added. */
  relieve(): void {
    if (this.entries.size() < BACKLOG * this.capacity) return;
    this.packs = true;
    this.entries.dropFront(this.pack());
  }

  finish(): void {
    const { entries } = this;
    if (this.packs || entries.size() > 2 * this.capacity) this.write(this.pack(), entries.count, true);
    else this.split(0, entries.count);
  }

  /** Writes blocks until the rest fits in one, and returns where the rest starts. */
  private pack(): number {
    let from = 0;
    while (this.entries.size(from) > this.capacity) {
      const to = this.entries.longestBlock(from, this.capacity);
      this.write(from, to, false);
      from = to;
    }
    return from;
  }

  private split(from: number, to: number): void {
    if (to - from === 1 || this.entries.size(from, to) <= this.capacity) {
      this.write(from, to, to === this.entries.count);
      return;
    }
    const cut = this.entries.middleCut(from, to);
    this.split(from, cut);
    this.split(cut, to);
  }

  private write(from: number, to: number, isLast: boolean): void {
    const { entries, pager, level, state } = this;
    const size = entries.size(from, to);
    if (size > this.capacity) throw corrupt('a Q0 entry is larger than a block');
    const following = isLast ? this.next : pager.allocate();
    entries.writeBlock(pager, this.page, level, level === 0 ? following : 0, from, to);
    this.links.addChild(entries.depth(to - 1), this.page);
    if (level === 0 && this.packs) pager.retire(this.page);
    this.page = following;
    if (level > 0) return;
    state.entries += to - from;
    state.leafBlocks++;
    state.leafBytes += size;
  }
}
