/**
 * A B+-tree node. Its cells lie in key order with no gaps, packed against the end of the page.
 *
 *   12  u16  count
 *   14  u16  for each cell, the distance from its start to the end of the page
 *
 * Cells are laid from the end backwards, so appending the largest key moves nothing.
 *
 *   cell         u8 key length, key, body
 *   inner body   u32 child, which holds the keys from this key up to the next. The first key is not compared.
 *   leaf body    the value; or, if the key length has its top bit set:
 *                u32 first overflow page, u32 bytes on overflow pages, the front of the value
 */
import { copyBytes } from '../../storage/bytes.js';
import { corrupt } from '../../storage/errors.js';
import type { Pager } from '../../storage/pager.js';

export const MAX_KEY_BYTES = 127;
export const OVERFLOWS = 0x80;
export const OVERFLOW_LINK_BYTES = 8;
export const OFFSET_BYTES = 2;
const COUNT_AT = 12;
const OFFSETS_AT = 14;

function misplacedCell(): Error {
  return corrupt('a B+-tree cell lies outside its place');
}

export function oversizeCell(): Error {
  return corrupt('a B+-tree cell is larger than any that q0db writes');
}

export function nodeCapacity(pager: Pager): number {
  return pager.pageSize - OFFSETS_AT;
}

export function cellCount(pager: Pager, node: number): number {
  const count = pager.view.getUint16(node + COUNT_AT, true);
  if (count * (OFFSET_BYTES + 1) > nodeCapacity(pager)) throw corrupt(`a B+-tree node claims ${count} cells`);
  return count;
}

/** Bytes taken by the cells up to and including this one. */
function extent(pager: Pager, node: number, index: number): number {
  return index < 0 ? 0 : pager.view.getUint16(node + OFFSETS_AT + OFFSET_BYTES * index, true);
}

export function usedBytes(pager: Pager, node: number): number {
  const count = cellCount(pager, node);
  const used = extent(pager, node, count - 1) + OFFSET_BYTES * count;
  if (used > nodeCapacity(pager)) throw corrupt('a B+-tree node holds more than fits');
  return used;
}

/** The cell's address, once its key is known to lie inside it and it inside the page. */
export function cellStart(pager: Pager, node: number, index: number): number {
  const distance = extent(pager, node, index);
  const start = node + pager.pageSize - distance;
  if (distance > nodeCapacity(pager) || !(keyEnd(pager, start) <= cellEnd(pager, node, index))) {
    throw misplacedCell();
  }
  return start;
}

export function cellEnd(pager: Pager, node: number, index: number): number {
  return node + pager.pageSize - extent(pager, node, index - 1);
}

export function keyEnd(pager: Pager, cell: number): number {
  return cell + 1 + (pager.bytes[cell] & MAX_KEY_BYTES);
}

export function childAt(pager: Pager, node: number, index: number): number {
  const body = keyEnd(pager, cellStart(pager, node, index));
  if (body + 4 !== cellEnd(pager, node, index)) throw corrupt('a B+-tree cell has no child');
  return pager.view.getUint32(body, true);
}

/** Negative if the cell's key comes before `key`. */
export function compareKey(pager: Pager, cell: number, key: Uint8Array): number {
  const { bytes } = pager;
  const length = bytes[cell] & MAX_KEY_BYTES;
  const shared = Math.min(length, key.length);
  for (let index = 0; index < shared; index++) {
    const difference = bytes[cell + 1 + index] - key[index];
    if (difference !== 0) return difference;
  }
  return length - key.length;
}

/** The last cell from `first` on whose key is at most `key`, or `first - 1`. */
export function floorCell(pager: Pager, node: number, key: Uint8Array, first: number): number {
  const end = node + pager.pageSize;
  let low = first;
  let high = cellCount(pager, node);
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (compareKey(pager, end - extent(pager, node, middle), key) <= 0) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** The node must have room for the cell and its offset. */
export function insertCell(pager: Pager, node: number, index: number, cell: Uint8Array, length: number): void {
  const { bytes, view } = pager;
  const count = cellCount(pager, node);
  const end = node + pager.pageSize;
  const before = extent(pager, node, index - 1);
  const low = end - extent(pager, node, count - 1);
  if (index > count || low > end - before) throw misplacedCell();
  if (index < count) bytes.copyWithin(low - length, low, end - before);
  for (let each = count; each >= index; each--) {
    view.setUint16(node + OFFSETS_AT + OFFSET_BYTES * each, extent(pager, node, each - 1) + length, true);
  }
  copyBytes(cell, 0, length, bytes, end - before - length);
  view.setUint16(node + COUNT_AT, count + 1, true);
}

export function removeCell(pager: Pager, node: number, index: number): void {
  const { bytes, view } = pager;
  const count = cellCount(pager, node);
  const start = cellStart(pager, node, index);
  const length = cellEnd(pager, node, index) - start;
  const low = cellStart(pager, node, count - 1);
  if (low > start) throw misplacedCell();
  bytes.copyWithin(low + length, low, start);
  bytes.fill(0, low, low + length);
  for (let each = index; each < count - 1; each++) {
    view.setUint16(node + OFFSETS_AT + OFFSET_BYTES * each, extent(pager, node, each + 1) - length, true);
  }
  view.setUint16(node + COUNT_AT, count - 1, true);
}

/** The bytes that the cells before this one take, with their offsets. */
export function bytesBefore(pager: Pager, node: number, index: number): number {
  return extent(pager, node, index - 1) + OFFSET_BYTES * index;
}

/** Moves the cells from this one on to a zeroed node. */
export function moveCells(pager: Pager, node: number, first: number, target: number): void {
  const { bytes, view, pageSize } = pager;
  const count = cellCount(pager, node);
  const kept = extent(pager, node, first - 1);
  const all = usedBytes(pager, node) - OFFSET_BYTES * count;
  if (kept > all) throw misplacedCell();
  bytes.copyWithin(target + pageSize - (all - kept), node + pageSize - all, node + pageSize - kept);
  for (let index = first; index < count; index++) {
    view.setUint16(target + OFFSETS_AT + OFFSET_BYTES * (index - first), extent(pager, node, index) - kept, true);
  }
  bytes.fill(0, node + OFFSETS_AT + OFFSET_BYTES * first, node + pageSize - kept);
  view.setUint16(target + COUNT_AT, count - first, true);
  view.setUint16(node + COUNT_AT, first, true);
}

export function copyOfKey(pager: Pager, node: number, index: number): Uint8Array {
  const cell = cellStart(pager, node, index);
  return new Uint8Array(pager.bytes.subarray(cell + 1, keyEnd(pager, cell)));
}

/** Copies of the cells, for merges. */
export function readCells(pager: Pager, node: number): Uint8Array[] {
  const copy = new Uint8Array(pager.pool.imageAt(node));
  const cells: Uint8Array[] = [];
  for (let index = 0, count = cellCount(pager, node); index < count; index++) {
    cells.push(copy.subarray(cellStart(pager, node, index) - node, cellEnd(pager, node, index) - node));
  }
  return cells;
}

/** Fills a zeroed node. */
export function writeCells(pager: Pager, node: number, cells: Uint8Array[]): void {
  if (sizeOfCells(cells) > nodeCapacity(pager)) throw oversizeCell();
  for (let index = 0; index < cells.length; index++) insertCell(pager, node, index, cells[index], cells[index].length);
}

export function sizeOfCells(cells: Uint8Array[]): number {
  return cells.reduce((sum, cell) => sum + cell.length + OFFSET_BYTES, 0);
}

export function keyOfCell(cell: Uint8Array): Uint8Array {
  return cell.subarray(1, 1 + (cell[0] & MAX_KEY_BYTES));
}

export function innerCell(key: Uint8Array, child: number): Uint8Array {
  const cell = Buffer.allocUnsafe(key.length + 5);
  cell[0] = key.length;
  cell.set(key, 1);
  cell.writeUInt32LE(child, key.length + 1);
  return cell;
}

/** An inner cell with another key. */
export function rekeyed(cell: Uint8Array, key: Uint8Array): Uint8Array {
  return Buffer.concat([Uint8Array.of(key.length), key, cell.subarray(-4)]);
}
