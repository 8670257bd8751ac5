import { expect, test } from 'vitest';
import { LOG_HEADER_BYTES } from '../../wal/log-format.js';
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

/** What the disk saw, in the terms of `stats`. Each read of the log, but for those of its header, is of one page. */
function tally(operations) {
  const named = (name, inLog) => operations.filter((each) => each.name === name && each.path.endsWith('-log') === inLog);
  const pages = (name) => named(name, false).reduce((sum, { length }) => sum + Math.floor(length / PAGE), 0);
  const framesIn = ({ bytes }) => framesOf(Buffer.concat([Buffer.alloc(LOG_HEADER_BYTES), bytes]), PAGE).length;
  return {
    pageReads: pages('read') + named('read', true).filter(({ position }) => position > 0).length,
    pageWrites: pages('write'),
    logWrites: named('write', true).reduce((sum, write) => sum + (write.position > 0 ? framesIn(write) : 0), 0),
    syncs: operations.filter(({ name }) => name.startsWith('sync')).length,
  };
}

test('the counts equal what the disk saw, through spills, checkpoints and a backup', () => {
  const { disk, store, layer } = loaded({ cacheBytes: 4096, checkpointBytes: 50_000 });
  const random = seeded(2);
  const seen = tally(
    disk.record(() => {
      for (let id = 0; id < 20; id++) layer.put(fence(random, id));
      layer.load(fences(random, 90, 40));
      layer.at([0, 0]);
      store.backup('/simulated/backup.q0');
    }),
  );
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(20);
  expect(store.stats()).toMatchObject(seen);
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
  const log = disk.bytesOf(`${STORE_PATH}-log`);
  const { syncs, logWrites } = store.stats();
  const frames = framesOf(log, PAGE).slice(0, logWrites);
  expect([syncs, new Set(frames.map(({ page }) => page)).size]).toEqual([1, logWrites]);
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
