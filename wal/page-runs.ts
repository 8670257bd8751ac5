import type { Counters } from '../storage/counters.js';
import type { DiskFile } from '../storage/disk.js';

export const RUN_BYTES = 1 << 18;
/** Fresh memory is slow to touch, and a bulk load comes here hundreds of times. */
let spareRun: Buffer | undefined;

/** Writes pages, given in ascending order, to their places in a store file. Neighbours go in one call. */
export function writePages(
  file: DiskFile,
  pageSize: number,
  pages: Iterable<number>,
  fill: (page: number, image: Buffer) => void,
  counters: Counters,
): void {
  const run = spareRun ?? Buffer.allocUnsafeSlow(RUN_BYTES);
  spareRun = undefined;
  let first = 0;
  let count = 0;
  const flush = (): void => {
    file.write(run, 0, count * pageSize, first * pageSize);
    counters.pageWrites += count;
    count = 0;
  };
  for (const page of pages) {
    if (page !== first + count || count * pageSize === RUN_BYTES) flush();
    if (count === 0) first = page;
    fill(page, run.subarray(count * pageSize, (count + 1) * pageSize));
    count++;
  }
  flush();
  spareRun = run;
}
