import { expect, test } from 'vitest';
import { codeOf, openStore } from '../support/fixture.js';
import { addPage, addPages, openSimulatedPages, readPage, setPage } from '../support/pages.js';
import { seeded } from '../support/random.js';
import { circle, feature, polygon } from '../support/shapes.js';
import { SimulatedDisk, STORE_PATH, systemError } from '../support/simulated-disk.js';
import { rolledBack } from '../support/workload.js';

function abandon(database, change, bulk = false) {
  rolledBack({ transaction: (work) => database.write(work, bulk) }, change);
}

function contents(pager, pages) {
  return Array.from(pages, (page) => readPage(pager, page)).join();
}

test.for([2, 5, 40, 4000])('nested commits and rollbacks of pages match a model, in a pool of %i', (frames) => {
  const random = seeded(frames);
  const disk = new SimulatedDisk();
  const options = { cacheBytes: 512 * frames, checkpointBytes: 40_000 };
  let database = openSimulatedPages(disk, options);
  let model = new Map();
  const compare = () => {
    const { pager } = database;
    expect(contents(pager, model.keys())).toBe([...model.values()].join());
    expect(pager.meta.pageCount - pager.meta.freeCount - 2).toBe(model.size);
  };
  const change = (depth) => {
    const { pager } = database;
    const adds = random.pick([0.2, 0.9]);
    for (let count = random.integer(1, 40); count > 0; count--) {
      const [page, value] = [random.integer(2, pager.meta.pageCount), random.integer(0, 1e9)];
      if (depth < 4 && random.chance(0.04)) transact(depth + 1);
      else if (random.chance(adds) || !model.has(page)) model.set(addPage(pager, value), value);
      else if (random.chance(0.4) && model.delete(page)) pager.free(page);
      else setPage(pager, page, model.set(page, value).get(page));
    }
  };
  const transact = (depth) => {
    const bulk = random.chance(0.3);
    if (random.chance(0.6)) return database.write(() => change(depth), bulk);
    const before = new Map(model);
    abandon(database, () => change(depth), bulk);
    model = before;
    if (random.chance(0.2)) compare();
  };
  for (let round = 1; round <= 60; round++) {
    transact(0);
    if (round % 10 !== 0) continue;
    database.close();
    database = openSimulatedPages(disk, options);
    expect(disk.bytesOf().length).toBe(512 * database.pager.meta.pageCount);
    compare();
  }
});

test('a savepoint can undo more pages than its memory holds', () => {
  const database = openSimulatedPages(new SimulatedDisk(), { cacheBytes: 8192 });
  const { pager } = database;
  const pages = database.write(() => addPages(pager, 2500));
  database.write(() => {
    for (const page of pages) setPage(pager, page, 3 * page);
    abandon(database, () => pages.map((page) => setPage(pager, page, 0)));
  });
  expect(contents(pager, pages)).toBe(pages.map((page) => 3 * page).join());
});

test('a transaction larger than the pool leaves the log and the committed pages alone until it commits', () => {
  const disk = new SimulatedDisk();
  const database = openSimulatedPages(disk, { cacheBytes: 2048 });
  const pages = database.write(() => addPages(database.pager, 50));
  database.checkpoint();
  const before = disk.dump();
  abandon(database, () => {
    for (const page of pages) setPage(database.pager, page, 7);
    addPages(database.pager, 1500);
    expect(disk.bytesOf().length).toBeGreaterThan(1400 * 512);
  });
  expect(disk.dump()).toEqual(before);
  expect(disk.openHandles).toBe(3);
});

test('the pages of a nested load that was rolled back are cut from the file at the close', () => {
  const disk = new SimulatedDisk();
  const database = openSimulatedPages(disk, { cacheBytes: 2048 });
  database.write(() => {
    addPage(database.pager, 1);
    abandon(database, () => addPages(database.pager, 100), true);
  });
  database.close();
  expect(disk.bytesOf().length).toBe(3 * 512);
});

test('a spill that fails rolls the transaction back, and the next one works', () => {
  const disk = new SimulatedDisk();
  const database = openSimulatedPages(disk, { cacheBytes: 1024 });
  disk.onOperation = ({ name, path }) => {
    if (name === 'write' && path !== STORE_PATH) throw systemError('ENOSPC');
  };
  expect(codeOf(() => database.write(() => addPages(database.pager, 5)))).toBe('IO');
  disk.onOperation = undefined;
  expect(database.write(() => addPages(database.pager, 3))).toEqual([2, 3, 4]);
});

test('once a savepoint cannot be restored, the transaction shows none of its changes and cannot commit', () => {
  const disk = new SimulatedDisk();
  const database = openSimulatedPages(disk, { cacheBytes: 1024 });
  const { pager } = database;
  const pages = database.write(() => addPages(pager, 6));
  const failWrites = ({ name }) => {
    if (name === 'write') throw systemError('EIO');
  };
  const inner = () => {
    for (const page of pages) setPage(pager, page, 8);
    disk.onOperation = failWrites;
  };
  const outer = () => {
    for (const page of pages) setPage(pager, page, 7);
    expect(codeOf(() => database.write(() => abandon(database, inner)))).toBe('IO');
    disk.onOperation = undefined;
    expect(contents(pager, pages)).toBe('0,1,2,3,4,5');
  };
  expect(codeOf(() => database.write(outer))).toBe('IO');
  expect(contents(pager, pages)).toBe('0,1,2,3,4,5');
});

test('a large load writes out its finished pages before it commits, and can still be undone', () => {
  const store = openStore();
  const layer = store.shapes('zones', { create: true });
  const discs = (first) =>
    Array.from({ length: 40 }, (_, index) => feature(first + index, polygon(circle(index, 0, 0.4, 2000))));
  store.transaction(() => {
    store.resetStats();
    layer.load(discs(0));
    expect(store.stats().pageWrites).toBeGreaterThan(layer.info().pages / 2);
    const failing = () => layer.load([...discs(20), ...discs(100), ...discs(100)]);
    expect(codeOf(failing)).toBe('DUPLICATE_ID');
  });
  expect([...layer.features()].map(({ id }) => id)).toEqual(discs(0).map(({ id }) => id));
  expect(layer.at([25, 0])).toEqual([25]);
});
