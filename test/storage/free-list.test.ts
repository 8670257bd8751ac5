import { expect, test } from 'vitest';
import { Checker } from '../../storage/checker.js';
import { checkFreeList } from '../../storage/free-list.js';
import { PageKind } from '../../storage/page.js';
import { codeOf } from '../support/fixture.js';
import { addPages, openSimulatedPages } from '../support/pages.js';
import { seeded } from '../support/random.js';
import { SimulatedDisk } from '../support/simulated-disk.js';

const ascending = (pages) => pages.toSorted((a, b) => a - b);

function withFreePages(count, disk = new SimulatedDisk()) {
  const database = openSimulatedPages(disk, { cacheBytes: 1024 });
  const pages = database.write(() => addPages(database.pager, count));
  database.write(() => {
    for (const page of seeded(count).shuffle([...pages])) database.pager.free(page);
  });
  return { database, pager: database.pager, pages };
}

function problemsOf(pager) {
  const checker = new Checker(pager.meta.pageCount);
  checker.inspect('free list', () => checkFreeList(pager, checker));
  checker.reportUnownedPages();
  return checker.problems.join('\n');
}

// A list page of 512 bytes holds 123 others.
test.for([1, 124, 125, 400])('%i freed pages are each reused once, after a reopen, before the file grows', (count) => {
  const disk = new SimulatedDisk();
  const { database, pages } = withFreePages(count, disk);
  expect(problemsOf(database.pager)).toBe('');
  database.close();
  const reopened = openSimulatedPages(disk);
  const taken = reopened.write(() => addPages(reopened.pager, count + 1));
  expect(ascending(taken)).toEqual([...pages, count + 2]);
  expect(taken.at(-1)).toBe(count + 2);
  expect(reopened.pager.meta).toMatchObject({ freeHead: 0, freeCount: 0 });
});

test('freeing pages writes only the list', () => {
  const database = openSimulatedPages(new SimulatedDisk());
  const pages = database.write(() => addPages(database.pager, 248));
  database.disk.counters.reset();
  database.write(() => pages.map((page) => database.pager.free(page)));
  expect(database.disk.counters.logWrites).toBe(3);
});

test('a rollback gives back the pages that it took', () => {
  const { database, pager } = withFreePages(200);
  const abandon = () => {
    addPages(pager, 250);
    throw new Error('abandoned');
  };
  expect(() => database.write(abandon)).toThrow('abandoned');
  expect([pager.meta.freeCount, pager.meta.pageCount, problemsOf(pager)]).toEqual([200, 202, '']);
});

test.for([
  ['a page listed twice', (pager) => pager.free(5), /page 5 has two owners/],
  ['a page that was taken and dropped', (pager) => pager.allocate(), /1 pages have no owner/],
  ['a wrong count', (pager) => pager.meta.freeCount++, /holds 10 pages but counts 11/],
  [
    'a loop',
    (pager) =>
      pager.view.setUint32(pager.write(pager.meta.freeHead, PageKind.freeList) + 12, pager.meta.freeHead, true),
    /two owners/,
  ],
])('the check reports %s', ([, damage, problem]) => {
  const { pager } = withFreePages(10);
  damage(pager);
  expect(problemsOf(pager)).toMatch(problem);
});

test.for([0, 1, 12])('page %i, which is not a data page, cannot be freed', (page) => {
  expect(codeOf(() => withFreePages(10).pager.free(page))).toBe('CORRUPT');
});
