/**
 * The B+-tree over the leaf pages, with one record for each.
 *
 *   key     the separator: u48 place of the page's first node, big-endian, then u8 (48 - its level)
 *   value   u32 page; then as varints: the next separator's place less this one's, and its level; the page's bytes;
 *           the number of classes plus 1, or 0 if they are left out; for each, the class and its cells
 *
 * Keys therefore sort in preorder, and the last key at or before a block's own names the page that has its node, or the
 * leaf that holds it. The paper's keys have no level, so that its searches must sometimes try two pages.
 */
import { ByteReader, ByteWriter } from '../../../../storage/bytes.js';
import { corrupt } from '../../../../storage/errors.js';
import type { Pager } from '../../../../storage/pager.js';
import type { BTreeCursor, TreeRoot } from '../../../btree/cursor.js';
import { cellEnd, cellStart } from '../../../btree/node.js';
import { BTree } from '../../../btree/tree.js';
import { MAX_LEVEL } from './block.js';
import { ALL_CLASSES } from './class-sets.js';

const KEY_BYTES = 7;
/** The share of a page that a record may take. Longer totals would cost as much to read as the page they describe. */
const LONGEST_RECORD = 1 / 4;

/** What the index knows of a leaf page. */
export interface PageSummary {
  /** The place and level of its first node, and of the node after its last. */
  start: number;
  level: number;
  nextStart: number;
  nextLevel: number;
  bytes: number;
  /** The cells of its leaves by class, as `Totals.list` gives them. */
  totals: number[] | undefined;
}

export interface IndexEntry extends PageSummary {
  page: number;
}

function damagedIndex(): Error {
  return corrupt("a raster's index does not match its pages");
}

export class PageIndex {
  readonly records: BTree;
  private readonly cursor: BTreeCursor;
  private readonly key = new Uint8Array(KEY_BYTES);
  private readonly reader = new ByteReader();
  private readonly value = new ByteWriter();

  constructor(
    private readonly pager: Pager,
    root: TreeRoot,
  ) {
    this.records = new BTree(pager, root);
    this.cursor = this.records.cursor();
  }

  /** The page for the block at this place and level. */
  pageOf(start: number, level: number): number {
    const record = this.seek(start, level);
    record.skip(KEY_BYTES);
    return record.u32();
  }

  /** Like `pageOf`, with all that the index knows. */
  find(start: number, level: number): IndexEntry {
    const record = this.seek(start, level);
    const first = record.bytes.readUIntBE(record.skip(KEY_BYTES - 1), KEY_BYTES - 1);
    const entry: IndexEntry = {
      start: first,
      level: MAX_LEVEL - record.u8(),
      page: record.u32(),
      nextStart: first + record.varint(),
      nextLevel: record.varint(),
      bytes: record.varint(),
      totals: undefined,
    };
    const classes = record.varint() - 1;
    if (classes >= 0) entry.totals = [];
    for (let index = 0; index < classes; index++) {
      const each = record.varint();
      if (each >= ALL_CLASSES) throw damagedIndex();
      entry.totals?.push(each, record.varint());
    }
    if (!leadsTo(entry, start, level) || entry.level < 0 || entry.nextLevel > MAX_LEVEL) throw damagedIndex();
    return entry;
  }

  put(page: number, { start, level, nextStart, nextLevel, bytes, totals = [] }: PageSummary): void {
    const { value } = this;
    value.reset().u32(page);
    for (const field of [nextStart - start, nextLevel, bytes]) value.varint(field);
    const withoutTotals = value.length;
    for (const field of [totals.length / 2 + 1, ...totals]) value.varint(field);
    if (value.length > LONGEST_RECORD * this.pager.pageSize) {
      value.length = withoutTotals;
      value.varint(0);
    }
    this.records.put(this.keyOf(start, level), value.bytes, value.length);
  }

  delete({ start, level }: PageSummary): void {
    this.records.delete(this.keyOf(start, level));
  }

  /** The record's key and value, which lie side by side. */
  private seek(start: number, level: number): ByteReader {
    const { pager, cursor } = this;
    if (!cursor.seekFloor(this.keyOf(start, level))) throw damagedIndex();
    // The cursor's last request was for this page, so its address is still good.
    const node = pager.pool.find(cursor.pages[0]);
    const cell = cellStart(pager, node, cursor.indexes[0]);
    if (pager.bytes[cell] !== KEY_BYTES) throw damagedIndex();
    return this.reader.over(pager.bytes, pager.view, cell + 1, cellEnd(pager, node, cursor.indexes[0]));
  }

  private keyOf(start: number, level: number): Uint8Array {
    const { key } = this;
    const high = Math.floor(start / 2 ** 24);
    const low = start - high * 2 ** 24;
    for (let index = 0; index < 3; index++) {
      key[index] = high >> (16 - 8 * index);
      key[index + 3] = low >> (16 - 8 * index);
    }
    key[KEY_BYTES - 1] = MAX_LEVEL - level;
    return key;
  }
}

function precedes(start: number, level: number, otherStart: number, otherLevel: number): boolean {
  return start < otherStart || (start === otherStart && level > otherLevel);
}

/** Whether the block at this place and level comes, in preorder, from this page's first node to before the next's. */
export function leadsTo(page: PageSummary, start: number, level: number): boolean {
  return precedes(start, level, page.nextStart, page.nextLevel) && !precedes(start, level, page.start, page.level);
}
