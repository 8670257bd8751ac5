/** Bringing the store file into line with the last commit. */
import { META_PAGE } from '../storage/meta.js';
import type { Pager } from '../storage/pager.js';
import type { LogView } from './log-view.js';
import { writePages } from './page-runs.js';
import type { Snapshot } from './snapshot.js';

/** Copies the latest image of each page in a synced log. The meta page goes only once the others are durable. */
export function fileLoggedPages(snapshot: Snapshot, view: LogView, pager: Pager): void {
  const fill = (page: number, image: Buffer): void => {
    const held = pager.pool.peek(page);
    if (held) image.set(held);
    else snapshot.load(page, image);
  };
  const pages = Uint32Array.from(view.pages.keys()).sort();
  for (const part of [pages.filter((page) => page !== META_PAGE), [META_PAGE]]) {
    writePages(snapshot.file, pager.pageSize, part, fill, pager.counters);
    snapshot.file.sync();
  }
}

/** Cuts off the pages that a large transaction wrote past the end and did not commit. */
export function trimFile({ file, meta, header }: Snapshot): void {
  const size = meta.pageCount * header.pageSize;
  if (file.size() > size) file.truncate(size);
}
