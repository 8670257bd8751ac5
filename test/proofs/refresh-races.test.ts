/** Every short burst of the writer's actions, placed before every file operation of a reader's open or refresh. */
import { expect, test } from 'vitest';
import { addPage, openSimulatedPages, readPage, setPage } from '../support/pages.js';
import { DISKS } from '../support/windows-disk.js';
import { explained, SOAK } from '../support/workload.js';

const PAGES = [2, 3, 4, 5];
const OPTIONS = { cacheBytes: 4096, refreshInterval: Infinity };

/** Commit n writes n to one of four pages in turn, so any whole commit shows four numbers in a row. */
class Counter {
  values = [0, 1, 2, 3];
  last = 3;

  constructor(Disk) {
    this.disk = new Disk();
    this.database = openSimulatedPages(this.disk, OPTIONS);
    this.database.write(() => this.values.map((value) => addPage(this.database.pager, value)));
    this.checkpoint();
  }

  commit() {
    const index = ++this.last % 4;
    this.values[index] = this.last;
    this.database.write(() => setPage(this.database.pager, PAGES[index], this.last));
  }

  /** Enough to put later images of the same pages in the same places of a reused log. */
  commitMany() {
    for (let count = 0; count < 4; count++) this.commit();
  }

  checkpoint() {
    this.database.checkpoint();
  }

  vacuum() {
    this.database.rebuild((pager) => this.values.map((value) => addPage(pager, value)));
  }

  reopen() {
    this.database.close();
    this.database = openSimulatedPages(this.disk, OPTIONS);
  }
}

const ACTIONS = ['commit', 'commitMany', 'checkpoint', 'vacuum', 'reopen'];

function burstsOf(length) {
  if (length === 0) return [[]];
  return [[], ...burstsOf(length - 1).flatMap((rest) => ACTIONS.map((action) => [action, ...rest]))];
}

function requireWholeCommit(reader, least) {
  const values = reader.read(() => PAGES.map((page) => readPage(reader.pager, page)));
  const last = Math.max(...values);
  if (last - Math.min(...values) !== 3) throw new Error(`the reader mixed commits: ${values}`);
  if (last < least) throw new Error(`the reader is at commit ${last}, though ${least} was there before it looked`);
}

/** Returns whether the reader got as far as operation `target`. */
function race(Disk, start, burst, target) {
  const counter = new Counter(Disk);
  const { disk } = counter;
  const openReader = () => openSimulatedPages(disk, { ...OPTIONS, readOnly: true });
  let reader = start === 'open' ? undefined : openReader();
  // A full pool hides a refresh that fell short, since no read from disk exposes it.
  if (reader) for (const page of start === 'refresh with a full pool' ? PAGES : [2]) readPage(reader.pager, page);
  if (start === 'refresh after a checkpoint') {
    counter.commit();
    counter.checkpoint();
  }
  counter.commitMany();
  const least = counter.last;
  let count = 0;
  disk.onOperation = () => {
    if (++count !== target) return;
    disk.onOperation = undefined;
    for (const action of burst) counter[action]();
  };
  reader?.refresh();
  reader ??= openReader();
  requireWholeCommit(reader, least);
  disk.onOperation = undefined;
  reader.refresh();
  requireWholeCommit(reader, counter.last);
  return count >= target;
}

const STARTS = ['open', 'refresh', 'refresh with a full pool', 'refresh after a checkpoint'];

test.for(DISKS.flatMap((disk) => STARTS.map((start) => ({ ...disk, start }))))(
  "a reader's $start gives a whole, recent commit, whatever the writer does ($rules)",
  ({ Disk, start }) => {
    let races = 0;
    for (const burst of burstsOf(SOAK ? 4 : 2)) {
      for (
        let target = 1;
        explained(`${burst} before operation ${target}`, () => race(Disk, start, burst, target));
        target++
      )
        races++;
    }
    expect(races).toBeGreaterThan(300);
  },
);
