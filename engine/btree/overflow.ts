/**
 * Bytes that do not fit in their block, as a chain of pages. The owner keeps the first page and the length.
 *
 *   12  u32  next page, or 0
 *   16  data
 *
 * The last page is the one that is partly used, except in the chain of a Q0 list. There the bytes end with the last
 * page, and the first page starts with a gap.
 */
import { copyBytes } from '../../storage/bytes.js';
import type { Checker } from '../../storage/checker.js';
import { corrupt } from '../../storage/errors.js';
import { PageKind } from '../../storage/page.js';
import type { Pager } from '../../storage/pager.js';

const NEXT_AT = 12;
const DATA_AT = 16;

export function overflowCapacity(pager: Pager): number {
  return pager.pageSize - DATA_AT;
}

/** Refuses a length that the store could not hold, before anything is allocated for it. */
export function requireOverflowLength(pager: Pager, length: number): void {
  if (length > Math.min(pager.meta.pageCount * pager.pageSize, 2 ** 31)) {
    throw corrupt(`an overflow chain claims ${length} bytes`);
  }
}

/** The gap in the chain of a Q0 list of this length. */
export function frontGap(pager: Pager, length: number): number {
  return (overflowCapacity(pager) - (length % overflowCapacity(pager))) % overflowCapacity(pager);
}

/** Returns the first page. */
export function writeOverflow(pager: Pager, from: Uint8Array, start: number, end: number, gap = 0): number {
  const capacity = overflowCapacity(pager);
  const first = pager.allocate();
  for (let page = first, at = start - gap; at < end; at += capacity) {
    const next = at + capacity < end ? pager.allocate() : 0;
    const address = pager.overwrite(page, PageKind.overflow);
    const unused = Math.max(0, start - at);
    pager.view.setUint32(address + NEXT_AT, next, true);
    copyBytes(from, at + unused, Math.min(at + capacity, end), pager.bytes, address + DATA_AT + unused);
    pager.retire(page);
    page = next;
  }
  return first;
}

/** Fills `into` from `start` to `end` with the front of a chain. */
export function readOverflow(pager: Pager, first: number, into: Uint8Array, start: number, end: number, gap = 0): void {
  const capacity = overflowCapacity(pager);
  for (let page = first, at = start - gap; at < end; at += capacity) {
    const address = pager.read(page, PageKind.overflow);
    const unused = Math.max(0, start - at);
    copyBytes(
      pager.bytes,
      address + DATA_AT + unused,
      address + DATA_AT + Math.min(capacity, end - at),
      into,
      at + unused,
    );
    page = pager.view.getUint32(address + NEXT_AT, true);
  }
}

function nextPage(pager: Pager, page: number): number {
  return pager.view.getUint32(pager.read(page, PageKind.overflow) + NEXT_AT, true);
}

export function freeOverflow(pager: Pager, first: number, length: number): void {
  requireOverflowLength(pager, length);
  for (let page = first, left = length; left > 0; left -= overflowCapacity(pager)) {
    const next = nextPage(pager, page);
    pager.free(page);
    page = next;
  }
}

export function checkOverflow(pager: Pager, first: number, length: number, checker: Checker): void {
  let page = first;
  for (let left = length; left > 0; left -= overflowCapacity(pager)) {
    if (!checker.claim(page)) return;
    page = nextPage(pager, page);
  }
  if (page !== 0) checker.report(`the overflow chain from page ${first} goes on past its ${length} bytes`);
}
