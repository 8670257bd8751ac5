/**
 * Unused pages, as a chain of list pages that are themselves free.
 *
 *   12  u32  next list page, or 0
 *   16  u32  count
 *   20  u32  page numbers
 *
 * A listed page keeps its last contents and checksum, so freeing it costs no write of its own.
 */
import type { Checker } from './checker.js';
import { corrupt } from './errors.js';
import type { Meta } from './meta.js';
import { PageKind } from './page.js';

/** What the list needs of the pager, which uses it in turn. */
interface Pages {
  readonly pageSize: number;
  readonly view: DataView;
  readonly meta: Meta;
  read(page: number, kind: PageKind): number;
  write(page: number, kind: PageKind): number;
  overwrite(page: number, kind: PageKind): number;
}

const NEXT_AT = 12;
const COUNT_AT = 16;
const PAGES_AT = 20;

function capacity(pager: Pages): number {
  return (pager.pageSize - PAGES_AT) / 4;
}

function countAt(pager: Pages, address: number): number {
  const count = pager.view.getUint32(address + COUNT_AT, true);
  if (count > capacity(pager)) throw corrupt(`a page of the free list claims ${count} members`);
  return count;
}

export function pushFreePage(pager: Pages, page: number): void {
  const { meta, view } = pager;
  meta.freeCount++;
  if (meta.freeHead !== 0) {
    const count = countAt(pager, pager.read(meta.freeHead, PageKind.freeList));
    if (count < capacity(pager)) {
      const address = pager.write(meta.freeHead, PageKind.freeList);
      view.setUint32(address + PAGES_AT + 4 * count, page, true);
      view.setUint32(address + COUNT_AT, count + 1, true);
      return;
    }
  }
  view.setUint32(pager.overwrite(page, PageKind.freeList) + NEXT_AT, meta.freeHead, true);
  meta.freeHead = page;
}

export function takeFreePage(pager: Pages): number {
  const { meta, view } = pager;
  if (meta.freeCount === 0) throw corrupt('the free list is longer than its count');
  const head = meta.freeHead;
  const address = pager.write(head, PageKind.freeList);
  const count = countAt(pager, address);
  meta.freeCount--;
  if (count === 0) {
    meta.freeHead = view.getUint32(address + NEXT_AT, true);
    return head;
  }
  view.setUint32(address + COUNT_AT, count - 1, true);
  return view.getUint32(address + PAGES_AT + 4 * (count - 1), true);
}

export function checkFreeList(pager: Pages, checker: Checker): void {
  let total = 0;
  for (let page = pager.meta.freeHead; page !== 0 && checker.claim(page); ) {
    const address = pager.read(page, PageKind.freeList);
    const count = countAt(pager, address);
    for (let index = 0; index < count; index++)
      checker.claim(pager.view.getUint32(address + PAGES_AT + 4 * index, true));
    total += count + 1;
    page = pager.view.getUint32(address + NEXT_AT, true);
  }
  if (total !== pager.meta.freeCount) checker.report(`it holds ${total} pages but counts ${pager.meta.freeCount}`);
}
