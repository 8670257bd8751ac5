import { ByteReader, copyBytes } from '../../storage/bytes.js';
import { corrupt } from '../../storage/errors.js';
import { PageKind } from '../../storage/page.js';
import type { Pager } from '../../storage/pager.js';
import {
  cellCount,
  cellEnd,
  cellStart,
  childAt,
  compareKey,
  floorCell,
  keyEnd,
  OVERFLOW_LINK_BYTES,
  OVERFLOWS,
} from './node.js';
import { readOverflow, requireOverflowLength } from './overflow.js';

/** Where a tree is. An empty B+-tree has root 0 and height 0. */
export interface TreeRoot {
  root: number;
  height: number;
}

const MAX_HEIGHT = 64;
const NO_KEY = new Uint8Array(0);

export function requireHeight({ height }: TreeRoot): number {
  if (!(Number.isInteger(height) && height >= 0 && height <= MAX_HEIGHT)) throw corrupt(`a tree has height ${height}`);
  return height;
}

/**
 * A place among the records of a B+-tree. It holds page numbers, not addresses, so other reads may come between
 * its steps. A change to the tree ends it. Each move returns whether it is on a record.
 */
export class BTreeCursor {
  /** The path to the record, by level. Level 0 is the leaf. */
  readonly pages: number[] = [];
  readonly indexes: number[] = [];
  private leafCount = 0;
  private leavesEntered = 0;
  private readonly reader = new ByteReader();

  constructor(
    private readonly pager: Pager,
    private readonly tree: TreeRoot,
  ) {}

  /** Goes to the record with this key. If there is none, `indexes[0] + 1` is where it would go. */
  find(key: Uint8Array): boolean {
    const { pager, pages, indexes } = this;
    const height = requireHeight(this.tree);
    this.leavesEntered = 0;
    this.leafCount = 0;
    while (pages.length < Math.max(height, 1)) {
      pages.push(0);
      indexes.push(0);
    }
    indexes[0] = -1;
    if (height === 0) return false;
    let page = this.tree.root;
    for (let level = height - 1; level > 0; level--) {
      const node = pager.read(page, PageKind.btreeInner);
      pages[level] = page;
      indexes[level] = floorCell(pager, node, key, 1);
      page = childAt(pager, node, indexes[level]);
    }
    const leaf = pager.read(page, PageKind.btreeLeaf);
    const index = floorCell(pager, leaf, key, 0);
    pages[0] = page;
    indexes[0] = index;
    this.leafCount = cellCount(pager, leaf);
    return index >= 0 && compareKey(pager, cellStart(pager, leaf, index), key) === 0;
  }

  /** Goes to the first record at or after this key. */
  seek(key: Uint8Array): boolean {
    return this.find(key) || this.next();
  }

  /** Goes to the last record at or before this key. */
  seekFloor(key: Uint8Array): boolean {
    return this.find(key) || this.indexes[0] >= 0 || this.previous();
  }

  first(): boolean {
    return this.seek(NO_KEY);
  }

  next(): boolean {
    return ++this.indexes[0] < this.leafCount || this.enterLeaf(1);
  }

  previous(): boolean {
    return --this.indexes[0] >= 0 || this.enterLeaf(-1);
  }

  /** The key, in the pool: good until the next page request, or call of `key` or `value`. */
  key(): ByteReader {
    const { pager } = this;
    const cell = cellStart(pager, pager.read(this.pages[0], PageKind.btreeLeaf), this.indexes[0]);
    return this.reader.over(pager.bytes, pager.view, cell + 1, keyEnd(pager, cell));
  }

  copyOfKey(): Buffer {
    const { bytes, at, end } = this.key();
    const key = Buffer.allocUnsafe(end - at);
    copyBytes(bytes, at, end, key, 0);
    return key;
  }

  /** The value, or at least its first `wanted` bytes. It is good for as long as `key` would be. */
  value(wanted = Infinity): ByteReader {
    const { pager } = this;
    const leaf = pager.read(this.pages[0], PageKind.btreeLeaf);
    const cell = cellStart(pager, leaf, this.indexes[0]);
    const body = this.reader.over(pager.bytes, pager.view, keyEnd(pager, cell), cellEnd(pager, leaf, this.indexes[0]));
    if (pager.bytes[cell] < OVERFLOWS) return body;
    const first = body.u32();
    const overflowing = body.u32();
    const local = body.remaining;
    if (wanted <= local) return body;
    requireOverflowLength(pager, overflowing);
    const whole = Buffer.allocUnsafe(Math.min(wanted, local + overflowing));
    copyBytes(pager.bytes, body.at, body.end, whole, 0);
    readOverflow(pager, first, whole, local, whole.length);
    return ByteReader.of(whole);
  }

  private enterLeaf(step: 1 | -1): boolean {
    const { pager, pages, indexes } = this;
    let level = 1;
    for (; ; level++) {
      if (level >= this.tree.height) return false;
      const index = indexes[level] + step;
      if (index >= 0 && index < cellCount(pager, pager.read(pages[level], PageKind.btreeInner))) break;
    }
    if (++this.leavesEntered > pager.meta.pageCount) throw corrupt('a B+-tree leads to the same pages again');
    indexes[level] += step;
    for (; level > 0; level--) {
      const page = childAt(pager, pager.read(pages[level], PageKind.btreeInner), indexes[level]);
      this.leafCount = cellCount(pager, pager.read(page, level > 1 ? PageKind.btreeInner : PageKind.btreeLeaf));
      if (this.leafCount === 0) throw corrupt(`B+-tree page ${page} is empty`);
      pages[level - 1] = page;
      indexes[level - 1] = step > 0 ? 0 : this.leafCount - 1;
    }
    return true;
  }
}

/** The overflow chain of a leaf cell, if it has one. */
export function overflowOf(pager: Pager, leaf: number, index: number): { first: number; length: number } | undefined {
  const cell = cellStart(pager, leaf, index);
  if (pager.bytes[cell] < OVERFLOWS) return undefined;
  const body = keyEnd(pager, cell);
  if (body + OVERFLOW_LINK_BYTES > cellEnd(pager, leaf, index)) throw corrupt('a B+-tree cell is cut short');
  return { first: pager.view.getUint32(body, true), length: pager.view.getUint32(body + 4, true) };
}
