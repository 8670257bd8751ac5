import { ByteWriter, copyBytes } from '../../storage/bytes.js';
import { corrupt } from '../../storage/errors.js';
import type { Pager } from '../../storage/pager.js';
import type { TreeRoot } from '../btree/cursor.js';
import { BLOCKS_AT, type Block, blockCapacity, COUNT_BYTES, kindOfLevel, NEXT_AT } from './block.js';
import { EntryList } from './entry-list.js';

/** A Q0-tree's root, and the totals of its leaf level. */
export interface Q0State extends TreeRoot {
  entries: number;
  leafBlocks: number;
  leafBytes: number;
  /** Only in a tree that shares its leaf pages. */
  leafPages?: number;
}

/** Blocks' worth of entries that wait in memory before the front ones are written. */
const BACKLOG = 16;
/** A page with less room than this share takes no further block, which would cost an entry above and hold little. */
const LEAST_ROOM = 1 / 24;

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
  /** Where the run's last block went, and each that followed it in a shared page. Empty if none of them moved. */
  readonly placed: { lastDepth: number; page: number }[] = [];
  /** The page being filled, its blocks so far, and their last depths. */
  private page = 0;
  private readonly filling = new ByteWriter();
  private depths: number[] = [];
  /** Copies of the blocks that follow the run, and the page that they were in. */
  private followers: { lastDepth: number; bytes: Uint8Array }[] = [];
  private home = 0;
  private next = 0;
  private packs = false;
  /** A block that would lie mostly beyond this many bytes starts another page. */
  private evenBytes = Infinity;
  private readonly capacity: number;

  constructor(
    private readonly pager: Pager,
    private readonly state: Q0State,
    private readonly level: number,
    private readonly sharesPages: boolean,
  ) {
    this.capacity = blockCapacity(pager.pageSize);
  }

  /** What the page would hold if the entries so far stayed in it as one block. */
  get pageBytes(): number {
    return this.followers.reduce((sum, { bytes }) => sum + bytes.length, this.filling.length + this.entries.size());
  }

  /** The first block goes on `page`, which is new or holds nothing to keep, and the last is chained to `next`. */
  start(page: number, next: number, packs: boolean): EntryList {
    this.page = this.home = page;
    this.next = next;
    this.packs = packs;
    this.evenBytes = Infinity;
    this.filling.reset();
    this.depths = [];
    this.followers = [];
    this.placed.length = 0;
    this.links.clear();
    return this.entries.clear();
  }

  /** Like `start`, for entries that take the place of a block. The other blocks of its page are kept. */
  replace(page: number, block: Block, packs: boolean): EntryList {
    const entries = this.start(page, block.next, packs);
    if (!this.sharesPages) return entries;
    const { head } = block;
    this.filling.append(block.bytes, block.at + BLOCKS_AT, head);
    for (block.moveTo(block.at + BLOCKS_AT); block.head < head; block.advance()) this.depths.push(block.lastDepth);
    this.keepFollowers(block);
    return entries;
  }

  /** Takes the place of the next block of the chain too. Returns false if their neighbours cannot share a page. */
  extendOver(block: Block): boolean {
    this.next = block.next;
    this.home = 0;
    this.followers = [];
    if (this.sharesPages) this.keepFollowers(block);
    return ![block, ...this.followers].some(({ lastDepth }) => this.depths.includes(lastDepth));
  }

  /** Call as entries are added. */
  relieve(): void {
    if (this.entries.size() < BACKLOG * this.capacity) return;
    this.packs = true;
    this.entries.dropFront(this.pack());
  }

  /** With no entries, it only closes the gap in the page. */
  finish(): void {
    const { entries, capacity, pageBytes, placed } = this;
    if (this.packs || entries.size() > 2 * capacity) {
      this.write(this.pack(), entries.count);
    } else if (entries.count > 0) {
      // A page that overflows is halved: between its blocks or, if this one is most of it, by rule (5.1).
      if (pageBytes > capacity) this.evenBytes = pageBytes / 2;
      this.split(0, entries.count, pageBytes > capacity && 3 * entries.size() > 2 * pageBytes);
    }
    if (entries.count > 0) placed.push({ lastDepth: entries.depth(entries.count - 1), page: this.page });
    for (const { lastDepth, bytes } of this.followers) {
      this.makeRoom(bytes.length - COUNT_BYTES, lastDepth);
      this.filling.append(bytes);
      placed.push({ lastDepth, page: this.page });
    }
    if (!this.sharesPages || this.page === this.home) placed.length = 0;
    this.writePage(this.next);
  }

  private keepFollowers(block: Block): void {
    const { head } = block;
    while (block.advance()) {
      this.followers.push({
        lastDepth: block.lastDepth,
        bytes: new Uint8Array(block.bytes.subarray(block.head, block.tail)),
      });
    }
    block.moveTo(head);
  }

  /** The largest block that can join those in the page. */
  private get room(): number {
    return this.filling.length === 0 || this.sharesPages ? this.capacity - this.filling.length : 0;
  }

  /** Writes blocks until the rest fits in one, and returns where the rest starts. */
  private pack(): number {
    const { entries, capacity } = this;
    for (let from = 0; ; ) {
      const { room } = this;
      const limit = room >= Math.max(LEAST_ROOM * capacity, entries.size(from, from + 1)) ? room : capacity;
      if (entries.size(from) <= limit || from + 1 === entries.count) return from;
      const to = entries.longestBlock(from, limit);
      if (limit > room && this.filling.length > 0) this.turnPage();
      this.write(from, to);
      from = to;
    }
  }

  private split(from: number, to: number, cutsAnyway = false): void {
    if (to - from === 1 || (!cutsAnyway && this.entries.size(from, to) <= this.capacity)) {
      this.write(from, to);
      return;
    }
    const cut = this.entries.middleCut(from, to);
    this.split(from, cut);
    this.split(cut, to);
  }

  private write(from: number, to: number): void {
    const { entries, state } = this;
    const size = entries.size(from, to);
    if (size > this.capacity) throw corrupt('a Q0 entry is larger than a block');
    this.makeRoom(size, entries.depth(to - 1));
    entries.writeBlock(this.filling, from, to);
    this.links.addChild(entries.depth(to - 1), this.page);
    if (this.level > 0) return;
    state.entries += to - from;
    state.leafBlocks++;
    state.leafBytes += size;
  }

  private makeRoom(size: number, lastDepth: number): void {
    const { length } = this.filling;
    const isDue = size > this.room || length + size / 2 > this.evenBytes || this.depths.includes(lastDepth);
    if (length > 0 && isDue) this.turnPage();
    this.depths.push(lastDepth);
  }

  private turnPage(): void {
    const following = this.pager.allocate();
    this.writePage(following);
    this.page = following;
    this.evenBytes = Infinity;
    if (this.sharesPages && this.state.leafPages !== undefined) this.state.leafPages++;
  }

  private writePage(next: number): void {
    const { pager, filling, level } = this;
    if (filling.length > COUNT_BYTES + this.capacity) throw corrupt('the blocks of a Q0 page overlap');
    const at = pager.overwrite(this.page, kindOfLevel(level));
    if (level === 0) pager.view.setUint32(at + NEXT_AT, next, true);
    copyBytes(filling.bytes, 0, filling.length, pager.bytes, at + BLOCKS_AT);
    if (level === 0 && this.packs) pager.retire(this.page);
    filling.reset();
    this.depths = [];
  }
}
