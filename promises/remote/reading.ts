/**
 * What one call or iterator has read and still needs. It holds on to its pages, so each run gets further than the
 * last however small the cache is. It also chooses what to fetch: a round trip costs as much as a hundred pages or
 * so, but bytes are not free.
 */
import { FIRST_DATA_PAGE } from '../../storage/meta.js';
import { PageKind } from '../../storage/page.js';
import type { Range } from './exchange.js';
import type { Pages, Version } from './version.js';

/**
 * The bytes to fetch before and after an inner page, which later calls will need. A load ends with the index's inner
 * pages, then its root, then the tops of the features' trees. A B+-tree's inner page follows its first two children.
 */
const AROUND_INNER: Record<number, [before: number, after: number] | undefined> = {
  [PageKind.q0Inner]: [28 << 10, 128 << 10],
  [PageKind.pointsInner]: [40 << 10, 16 << 10],
  [PageKind.btreeInner]: [16 << 10, 32 << 10],
};
/** A vacuum puts the catalog after the first layer's index and records. */
const AROUND_CATALOG = [128 << 10, 4 << 10];
/** Leaves that are neighbours on the map are mostly neighbours in the file. */
const LEAF_BYTES = 16 << 10;
/** A lookup takes no more rounds than this. A call that does is a search, and gets wider stretches each time. */
const PLAIN_ROUNDS = 4;
const MAX_SEARCH_BYTES = 256 << 10;
/** A call that goes on where its last range ended is a scan, and gets this many times as much. */
const SCAN_GROWTH = 4;
const MAX_RANGE_BYTES = 16 << 20;
/** Ranges that are this close go in one request. */
const GAP_BYTES = 32 << 10;

export class Reading {
  readonly held: Pages = new Map();
  /** The pages that the last run lacked. */
  readonly wanted = new Set<number>();
  /** The one of them that stopped it, unless it passed over them all. */
  obstacle: { page: number; kind: number } | undefined;
  /** Pages that have arrived damaged once. */
  readonly suspects = new Set<number>();
  private rounds = 0;
  /** The stretches that were chosen round obstacles, in pages. */
  private readonly stretches: (Range & { isOfLeaves: boolean })[] = [];

  constructor(readonly version: Version) {}

  get heldBytes(): number {
    return this.held.size * this.version.header.pageSize;
  }

  get(page: number): Uint8Array | undefined {
    const image = this.held.get(page) ?? this.version.get(page);
    if (image && !this.version.isWhole) this.held.set(page, image);
    return image;
  }

  /** Notes the page as wanted if it has not arrived. */
  lacks(page: number): boolean {
    const isLacking = page < this.version.meta.pageCount && this.get(page) === undefined;
    if (isLacking) this.wanted.add(page);
    return isLacking;
  }

  /** Ranges of pages that hold the wanted ones which nobody is fetching. Up to `spareBytes` more are read ahead. */
  plan(spareBytes: number): Range[] {
    const { version, obstacle } = this;
    const ranges = [...this.wanted]
      .filter((page) => !version.arriving.has(page))
      .map((page) => (page === obstacle?.page ? this.stretch(obstacle, spareBytes) : { start: page, end: page + 1 }))
      .sort((a, b) => a.start - b.start);
    this.rounds++;
    const merged: Range[] = [];
    for (const { start, end } of ranges) {
      const last = merged.at(-1);
      const isNear = last && start - last.end <= this.pagesIn(GAP_BYTES);
      if (isNear && end - last.start <= this.pagesIn(MAX_RANGE_BYTES)) last.end = Math.max(last.end, end);
      else merged.push({ start, end });
    }
    return merged;
  }

  private pagesIn(bytes: number): number {
    return Math.max(1, Math.floor(bytes / this.version.header.pageSize));
  }

  private stretch({ page, kind }: { page: number; kind: number }, spareBytes: number): Range {
    const { version } = this;
    const most = this.pagesIn(Math.min(spareBytes, MAX_RANGE_BYTES));
    const [before, after] = page === version.meta.catalogRoot ? AROUND_CATALOG : (AROUND_INNER[kind] ?? [0, 0]);
    const previous = this.stretches.findLast(({ start, end }) => page >= end && page < 2 * end - start);
    // What follows an inner page's stretch is not its continuation.
    const scanned = previous?.isOfLeaves ? previous : undefined;
    const searchBytes = Math.min(LEAF_BYTES * 2 ** Math.max(0, this.rounds - PLAIN_ROUNDS), MAX_SEARCH_BYTES);
    let length = Math.min(most, this.pagesIn(Math.max(searchBytes, before + after)));
    let start = page - (before > 0 ? Math.floor((length * before) / (before + after)) : page % length);
    if (scanned || kind === PageKind.overflow) {
      length = Math.min(most, Math.max(length, scanned ? SCAN_GROWTH * (scanned.end - scanned.start) : 0));
      start = page;
    }
    const range = { start: Math.max(start, FIRST_DATA_PAGE), end: Math.min(start + length, version.meta.pageCount) };
    const isHere = (each: number) => this.held.has(each) || version.has(each) || version.arriving.has(each);
    while (range.start < page && isHere(range.start)) range.start++;
    while (range.end > page + 1 && isHere(range.end - 1)) range.end--;
    this.stretches.push({ ...range, isOfLeaves: before === 0 });
    return range;
  }
}
