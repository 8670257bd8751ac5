import { type ByteReader, ByteWriter, copyBytes } from '../../storage/bytes.js';
import { PageKind } from '../../storage/page.js';
import type { Pager } from '../../storage/pager.js';
import { BTreeCursor, overflowOf, type TreeRoot } from './cursor.js';
import {
  bytesBefore,
  cellCount,
  cellEnd,
  cellStart,
  childAt,
  copyOfKey,
  innerCell,
  insertCell,
  keyEnd,
  keyOfCell,
  moveCells,
  nodeCapacity,
  OFFSET_BYTES,
  OVERFLOW_LINK_BYTES,
  OVERFLOWS,
  oversizeCell,
  readCells,
  rekeyed,
  removeCell,
  sizeOfCells,
  usedBytes,
  writeCells,
} from './node.js';
import { freeOverflow, overflowCapacity, writeOverflow } from './overflow.js';

/** A node this empty looks for a neighbour to join, if the two leave this much of a page free. */
const MERGE_BELOW = 0.4;
const MERGE_UP_TO = 0.9;
const STREAK = 4;
const NO_KEY = new Uint8Array(0);

export function emptyTree(): TreeRoot {
  return { root: 0, height: 0 };
}

export function kindOfLevel(level: number): PageKind {
  return level === 0 ? PageKind.btreeLeaf : PageKind.btreeInner;
}

/** The shortest key that is above `left` and at most `right`. */
function separator(left: Uint8Array, right: Uint8Array): Uint8Array {
  let shared = 0;
  while (shared < left.length && left[shared] === right[shared]) shared++;
  return right.slice(0, shared + 1);
}

/** Of a node's cells and a new one at `index`, how many to keep on the left so that the larger half is least. */
function evenCut(pager: Pager, node: number, index: number, length: number): number {
  const before = (cut: number): number =>
    cut > index ? bytesBefore(pager, node, cut - 1) + length + OFFSET_BYTES : bytesBefore(pager, node, cut);
  const count = cellCount(pager, node);
  let cut = 1;
  while (cut < count && before(cut) + before(cut + 1) < before(count + 1)) cut++;
  return cut;
}

/**
 * Records in the order of their keys, which are up to `MAX_KEY_BYTES` bytes. Values have any length.
 * Ascending insertion leaves the pages full, so it is also the way to bulk load. `state` is updated in place.
 */
export class BTree {
  private readonly place: BTreeCursor;
  private readonly cell = new ByteWriter(64);
  /** Where the last record went, and how many have each come right after the one before. */
  private lastLeaf = 0;
  private lastIndex = 0;
  private streak = 0;

  /**
   * Ascending insertion leaves `slack` bytes free in each leaf, once the tree has three levels. Without any, nearly
   * every one of the first thousands of insertions after a large load would split a page.
   */
  constructor(
    readonly pager: Pager,
    readonly state: TreeRoot,
    private readonly slack = 0,
  ) {
    this.place = this.cursor();
  }

  cursor(): BTreeCursor {
    return new BTreeCursor(this.pager, this.state);
  }

  has(key: Uint8Array): boolean {
    return this.place.find(key);
  }

  /** The value, or at least its first `wanted` bytes. Read it before the next page request. */
  get(key: Uint8Array, wanted?: number): ByteReader | undefined {
    return this.place.find(key) ? this.place.value(wanted) : undefined;
  }

  /** Returns whether it replaced a record. Neither argument may lie in the pool. */
  put(key: Uint8Array, value: Uint8Array, length = value.length): boolean {
    const { pager, place, state } = this;
    if (state.height === 0) {
      state.root = pager.allocate();
      state.height = 1;
      pager.overwrite(state.root, PageKind.btreeLeaf);
    }
    const replaces = place.find(key);
    if (replaces && this.overwriteValue(value, length)) return true;
    if (replaces) this.removeRecord();
    else place.indexes[0]++;
    const isNext = place.pages[0] === this.lastLeaf ? place.indexes[0] === this.lastIndex + 1 : place.indexes[0] === 1;
    this.streak = isNext ? this.streak + 1 : 0;
    this.lastLeaf = place.pages[0];
    this.lastIndex = place.indexes[0];
    this.encodeCell(key, value, length);
    this.insert(0, place.indexes[0], this.cell.bytes, this.cell.length);
    return replaces;
  }

  delete(key: Uint8Array): boolean {
    if (!this.place.find(key)) return false;
    this.removeRecord();
    this.shrink(0);
    return true;
  }

  /** A cell takes at most half a node, so that any overfull node splits in two. */
  private encodeCell(key: Uint8Array, value: Uint8Array, length: number): void {
    const { pager, cell } = this;
    const room = (nodeCapacity(pager) >> 1) - OFFSET_BYTES - 1 - key.length;
    cell.reset().u8(length > room ? key.length | OVERFLOWS : key.length);
    cell.append(key);
    let local = length;
    if (length > room) {
      // Keeping the odd bytes here leaves the overflow pages full.
      local = length % overflowCapacity(pager);
      if (local > room - OVERFLOW_LINK_BYTES) local = 0;
      cell.u32(writeOverflow(pager, value, local, length));
      cell.u32(length - local);
    }
    cell.append(value, 0, local);
  }

  /** The quick way to replace a value with one of the same length, when it lies wholly in its cell. */
  private overwriteValue(value: Uint8Array, length: number): boolean {
    const { pager, place } = this;
    const leaf = pager.write(place.pages[0], PageKind.btreeLeaf);
    const cell = cellStart(pager, leaf, place.indexes[0]);
    const body = keyEnd(pager, cell);
    if (pager.bytes[cell] >= OVERFLOWS || body + length !== cellEnd(pager, leaf, place.indexes[0])) return false;
    copyBytes(value, 0, length, pager.bytes, body);
    return true;
  }

  private removeRecord(): void {
    const { pager, place } = this;
    const leaf = pager.write(place.pages[0], PageKind.btreeLeaf);
    const overflow = overflowOf(pager, leaf, place.indexes[0]);
    removeCell(pager, leaf, place.indexes[0]);
    if (overflow) freeOverflow(pager, overflow.first, overflow.length);
  }

  private insert(level: number, index: number, cell: Uint8Array, length: number): void {
    const { pager, place, state } = this;
    const page = place.pages[level];
    const kind = kindOfLevel(level);
    const node = pager.write(page, kind);
    const room = nodeCapacity(pager) - usedBytes(pager, node) - length - OFFSET_BYTES;
    const isLast = index === cellCount(pager, node);
    const leavesRoom = level === 0 && isLast && this.streak >= STREAK && state.height > 2;
    if (room >= (leavesRoom && index >= STREAK ? this.slack : 0)) {
      insertCell(pager, node, index, cell, length);
      return;
    }
    const even = evenCut(pager, node, index, length);
    const appends = isLast && this.isRightmost(level);
    // Keys that ascend in the middle of the tree leave full pages behind too.
    const cut = appends || (level === 0 && this.streak >= STREAK && index > even) ? index : even;
    const right = pager.allocate();
    const link = this.split(level, right, cut, index, cell.subarray(0, length));
    if (appends && level === 0) pager.retire(page);
    if (level + 1 < state.height) {
      this.insert(level + 1, place.indexes[level + 1] + 1, link, link.length);
    } else {
      state.root = pager.allocate();
      state.height++;
      writeCells(pager, pager.overwrite(state.root, PageKind.btreeInner), [innerCell(NO_KEY, page), link]);
    }
  }

  /** Keeps the first `cut` cells, counting a new one at `index`, and gives the rest to `right`. Returns its link. */
  private split(level: number, right: number, cut: number, index: number, cell: Uint8Array): Uint8Array {
    const { pager } = this;
    const kind = kindOfLevel(level);
    const target = pager.overwrite(right, kind);
    const node = pager.write(this.place.pages[level], kind);
    moveCells(pager, node, index < cut ? cut - 1 : cut, target);
    const [host, at] = index < cut ? [node, index] : [target, index - cut];
    if (usedBytes(pager, host) + cell.length + OFFSET_BYTES > nodeCapacity(pager)) throw oversizeCell();
    insertCell(pager, host, at, cell, cell.length);
    const firstKey = copyOfKey(pager, target, 0);
    return innerCell(level === 0 ? separator(copyOfKey(pager, node, cut - 1), firstKey) : firstKey, right);
  }

  private isRightmost(level: number): boolean {
    const { pager, place } = this;
    for (let above = level + 1; above < this.state.height; above++) {
      if (place.indexes[above] < cellCount(pager, pager.read(place.pages[above], PageKind.btreeInner)) - 1)
        return false;
    }
    return true;
  }

  /** Repairs the path from a node that has lost a cell. */
  private shrink(level: number): void {
    const { pager, place, state } = this;
    if (level === state.height - 1) {
      this.shrinkRoot();
      return;
    }
    const used = usedBytes(pager, pager.read(place.pages[level], kindOfLevel(level)));
    if (used >= MERGE_BELOW * nodeCapacity(pager)) return;
    const index = place.indexes[level + 1];
    if (used === 0) this.removeChild(level + 1, index);
    else if (!this.merge(level, index - 1) && !this.merge(level, index)) return;
    this.shrink(level + 1);
  }

  private shrinkRoot(): void {
    const { pager, state } = this;
    while (state.height > 0) {
      const root = pager.read(state.root, kindOfLevel(state.height - 1));
      const count = cellCount(pager, root);
      if (count > (state.height > 1 ? 1 : 0)) return;
      const child = count === 0 ? 0 : childAt(pager, root, 0);
      pager.free(state.root);
      state.root = child;
      state.height = count === 0 ? 0 : state.height - 1;
    }
  }

  /** Joins the children at `index` and `index + 1` of the node above, if both exist and they fit in one. */
  private merge(level: number, index: number): boolean {
    const { pager } = this;
    const kind = kindOfLevel(level);
    const parentPage = this.place.pages[level + 1];
    const parent = pager.read(parentPage, PageKind.btreeInner);
    if (index < 0 || index + 1 >= cellCount(pager, parent)) return false;
    const left = childAt(pager, parent, index);
    const right = childAt(pager, parent, index + 1);
    const limit = MERGE_UP_TO * nodeCapacity(pager);
    if (usedBytes(pager, pager.read(left, kind)) + usedBytes(pager, pager.read(right, kind)) > limit) return false;
    const moved = readCells(pager, pager.read(right, kind));
    if (level > 0 && moved.length > 0) {
      const link = readCells(pager, pager.read(parentPage, PageKind.btreeInner))[index + 1];
      moved[0] = rekeyed(moved[0], keyOfCell(link));
    }
    const cells = [...readCells(pager, pager.read(left, kind)), ...moved];
    if (sizeOfCells(cells) > nodeCapacity(pager)) return false;
    writeCells(pager, pager.overwrite(left, kind), cells);
    this.removeChild(level + 1, index + 1);
    return true;
  }

  private removeChild(level: number, index: number): void {
    const { pager } = this;
    const node = pager.write(this.place.pages[level], PageKind.btreeInner);
    const child = childAt(pager, node, index);
    removeCell(pager, node, index);
    if (level === 1) pager.freeMoved(child, PageKind.btreeLeaf);
    else pager.free(child);
  }
}
