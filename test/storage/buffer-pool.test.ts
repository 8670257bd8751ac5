import { expect, test } from 'vitest';
import { BufferPool } from '../../storage/buffer-pool.js';
import { fences } from '../support/fences-workload.js';
import { seeded } from '../support/random.js';
import { SimulatedDisk } from '../support/simulated-disk.js';

function poolOf(frames, evicted = []) {
  return new BufferPool(512, 512 * frames, (page) => evicted.push(page));
}

test.for([2, 3, 17, 200])('a pool of %i frames evicts in exactly least-recently-used order', (frames) => {
  const random = seeded(frames);
  const [evicted, expected, hits, expectedHits] = [[], [], [], []];
  const pool = poolOf(frames, evicted);
  const oldestFirst = new Set();
  for (let step = 0; step < 5000; step++) {
    const page = random.integer(2, 2 + (random.chance(0.7) ? frames : 3 * frames));
    if (random.chance(0.05)) {
      pool.drop(page);
      oldestFirst.delete(page);
      continue;
    }
    pool.peek(random.integer(2, 2 + frames));
    hits.push(pool.find(page) >= 0);
    if (!hits.at(-1)) pool.claim(page);
    expectedHits.push(oldestFirst.delete(page));
    if (oldestFirst.add(page).size > frames) {
      const [oldest] = oldestFirst;
      oldestFirst.delete(oldest);
      expected.push(oldest);
    }
  }
  expect(expected.length).toBeGreaterThan(300);
  expect(evicted.join()).toBe(expected.join());
  expect(hits.join()).toBe(expectedHits.join());
});

test('a favoured page outlasts one more round of the pool, unless the pool is tiny', () => {
  const lifeIn = (frames) => {
    const evicted = [];
    const pool = poolOf(frames, evicted);
    pool.favour(pool.claim(2));
    for (let page = 3; page < 5 * frames; page++) pool.claim(page);
    return evicted.indexOf(2);
  };
  expect([lifeIn(2), lifeIn(100)]).toEqual([0, 99]);
});

test('frames, decoded forms and reserved memory stay within one budget', () => {
  const random = seeded(1);
  const pool = poolOf(20);
  const reserved = [];
  let most = 0;
  for (let step = 0; step < 5000; step++) {
    const page = random.integer(2, 60);
    if (pool.find(page) < 0) pool.claim(page);
    const bytes = random.integer(1, 1500);
    if (random.chance(0.3)) pool.attach(page, {}, bytes);
    if (random.chance(0.1) && pool.reserve(bytes)) reserved.push(bytes);
    if (random.chance(0.05) && reserved.length > 0) pool.release(reserved.pop());
    most = Math.max(most, pool.cachedBytes);
  }
  expect(most).toBeLessThanOrEqual(20 * 512);
  expect(most).toBeGreaterThan(19 * 512);
  pool.dropFrom(1);
  for (const bytes of reserved) pool.release(bytes);
  expect(pool.cachedBytes).toBe(0);
});

test('a decoded form leaves with its page', () => {
  const pool = poolOf(4);
  pool.claim(2);
  pool.attach(2, 'form', 100);
  expect(pool.attached(2)).toBe('form');
  for (const page of [3, 4, 5, 2]) pool.claim(page);
  expect(pool.attached(2)).toBeUndefined();
});

test('a page whose eviction fails stays in the pool', () => {
  const pool = new BufferPool(512, 1024, () => {
    throw new Error('the disk is full');
  });
  pool.imageAt(pool.claim(2)).fill(7);
  pool.claim(3);
  expect(() => pool.claim(4)).toThrow('the disk is full');
  expect([pool.peek(2)[0], pool.find(4)]).toEqual([7, -1]);
});

test.for([0, 5000, 40_000])(
  'a store keeps to cacheBytes of %i, or two pages, as it loads and answers',
  (cacheBytes) => {
    const disk = new SimulatedDisk();
    const store = disk.openStore({ pageSize: 512, cacheBytes });
    const random = seeded(1);
    let most = 0;
    disk.onOperation = () => {
      most = Math.max(most, store.stats().cachedBytes);
    };
    const layer = store.shapes('fences', { create: true });
    layer.load(fences(random, 0, 400));
    for (let count = 0; count < 500; count++) layer.at([random.between(-30, 30), random.between(-30, 30)]);
    expect(store.info().pages * 512).toBeGreaterThan(3 * cacheBytes);
    expect(most).toBeLessThanOrEqual(Math.max(1024, cacheBytes));
    expect(most).toBeGreaterThan(cacheBytes - 512);
  },
);
