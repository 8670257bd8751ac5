/** Pages that hold one number, for tests below the trees. */
import { openDatabase } from '../../engine/store.js';
import { PageKind } from '../../storage/page.js';
import { STORE_PATH } from './simulated-disk.js';

export function openSimulatedPages(disk, options = {}) {
  return openDatabase(disk.fileSystem, STORE_PATH, { pageSize: 512, ...options });
}

/** At the page's end, where a torn or short transfer would show. */
function valueAt(pager, address) {
  return address + pager.pageSize - 4;
}

export function addPage(pager, value) {
  const page = pager.allocate();
  pager.view.setUint32(valueAt(pager, pager.overwrite(page, PageKind.overflow)), value, true);
  return page;
}

export function addPages(pager, count) {
  return Array.from({ length: count }, (_, index) => addPage(pager, index));
}

export function setPage(pager, page, value) {
  pager.view.setUint32(valueAt(pager, pager.write(page, PageKind.overflow)), value, true);
}

export function readPage(pager, page) {
  return pager.view.getUint32(valueAt(pager, pager.read(page, PageKind.overflow)), true);
}
