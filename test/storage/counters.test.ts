import { expect, test } from 'vitest';
import { fence, fences } from '../support/fences-workload.js';
import { framesOf } from '../support/log.js';
import { seeded } from '../support/random.js';
import { SimulatedDisk, STORE_PATH } from '../support/simulated-disk.js';

const PAGE = 512;

function loaded(options = {}) {
  const disk = new SimulatedDisk();
  const store = disk.openStore({ pageSize: PAGE, ...options });
  const layer = store.shapes('fences', { create: true });
  layer.load(fences(seeded(1), 0, 100));
  store.checkpoint();
  store.resetStats();
  return { disk, store, layer };
}

/** Those since the last checkpoint. */
function framesIn(disk) {
  const log = disk.bytesOf(`${STORE_PATH}-log`);
  return framesOf(log, PAGE).filter(({ salt }) => salt === log.readUInt32LE(8));
}

/** What the disk saw, in the terms of `stats`. Each read of the log, but for those of its header, is of one page. */
function tally(operations) {
  const named = (name, inLog) =>
    operations.filter((each) => each.name === name && each.path.endsWith('-log') === inLog);
  const pages = (name) => named(name, false).reduce((sum, { length }) => sum + Math.floor(length / PAGE), 0);
  return {
    pageReads: pages('read') + named('read', true).filter(({ position }) => position > 0).length,
    pageWrites: pages('write'),
    syncs: operations.filter(({ name }) => name.startsWith('sync')).length,
  };
}

test('the counts equal what the disk saw, through spills, checkpoints and a backup', () => {
  const { disk, store, layer } = loaded({ cacheBytes: 4096 });
  const random = seeded(2);
  let logWrites = 0;
  const seen = tally(
    disk.record(() => {
      for (let id = 0; id < 20; id++) layer.put(fence(random, id));
      layer.load(fences(random, 90, 40));
      layer.at([0, 0]);
      logWrites = framesIn(disk).length;
      store.checkpoint();
      store.backup('/simulated/backup.q0');
    }),
  );
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(20);
  expect(store.stats()).toMatchObject({ ...seen, logWrites });
});

test('a durable put or delete is one write and one sync, both of the log', () => {
  const { disk, store, layer } = loaded();
  for (const change of [() => layer.put(fence(seeded(2), 'new')), () => layer.delete(5)]) {
    const changes = disk.record(change).filter(({ name }) => ['write', 'sync', 'syncFolder'].includes(name));
    expect(changes.map(({ name, path }) => `${name} ${path}`)).toEqual([
      `write ${STORE_PATH}-log`,
      `sync ${STORE_PATH}-log`,
    ]);
  }
  expect(store.stats()).toMatchObject({ syncs: 2, pageWrites: 0 });
});

test('a transaction of many puts is one sync, and logs each page once', () => {
  const { disk, store, layer } = loaded();
  store.transaction(() => {
    for (const feature of fences(seeded(2), 0, 100)) layer.put(feature);
  });
  const { syncs, logWrites } = store.stats();
  expect([syncs, new Set(framesIn(disk).map(({ page }) => page)).size]).toEqual([1, logWrites]);
});

test("with 'normal' durability a put syncs nothing", () => {
  const { store, layer } = loaded({ durability: 'normal' });
  layer.put(fence(seeded(2), 'new'));
  expect(store.stats().syncs).toBe(0);
});

test('a transaction that changes nothing writes nothing', () => {
  const { store, layer } = loaded();
  store.transaction(() => layer.delete('absent'));
  expect(store.stats()).toMatchObject({ syncs: 0, logWrites: 0, pageWrites: 0 });
});

test.for([
  ['holds', 1 << 24, 1],
  ['cannot hold', 1 << 15, 1.05],
])('a bulk load that the pool %s writes its pages once, past the log', ([, cacheBytes, allowance]) => {
  const store = new SimulatedDisk().openStore({ pageSize: PAGE, cacheBytes });
  const layer = store.shapes('fences', { create: true });
  store.resetStats();
  layer.load(fences(seeded(1), 0, 700));
  const { pageWrites, logWrites, syncs } = store.stats();
  expect(store.info().pages).toBeGreaterThan(500);
  expect(pageWrites).toBeLessThanOrEqual(allowance * store.info().pages);
  expect({ logWrites, syncs }).toEqual({ logWrites: 4, syncs: 2 });
});

test('a warm lookup requests pages and reads none', () => {
  const { disk, store } = loaded();
  store.close();
  const reader = disk.openStore({ readOnly: true, refreshInterval: Infinity });
  const layer = reader.shapes('fences');
  const lookUp = () => {
    reader.resetStats();
    layer.at([1, 1]);
    return reader.stats();
  };
  expect(lookUp().pageReads).toBeGreaterThan(0);
  const warm = lookUp();
  expect(warm.pageReads).toBe(0);
  expect(warm.pageRequests).toBeGreaterThan(0);
});
