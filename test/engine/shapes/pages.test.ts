/** What a town of small features costs in pages. */
import { beforeAll, expect, test } from 'vitest';
import { openMemory } from '../../../engine/index.js';
import { seeded } from '../../support/random.js';
import { circle, feature, polygon } from '../../support/shapes.js';

const SPACING = 3e-4;
const random = seeded(1);
const corners = Array.from({ length: 40 }, () => [random.between(-100, 100), random.between(-60, 60)]);
/** Street blocks of 20 by 20 houses, in no order. */
const centres = random.shuffle(
  corners.flatMap(([x, y]) =>
    Array.from({ length: 400 }, (_, at) => [x + SPACING * (at % 20), y + SPACING * Math.floor(at / 20)]),
  ),
);
let bytes: Uint8Array;

beforeAll(() => {
  const store = openMemory();
  const houses = centres.map(([x, y], id) => {
    const ring = circle(x, y, 1e-4, 4 + (id % 7)).map((position) => position.map((value) => +value.toFixed(7)));
    return feature(id, polygon(ring), { floors: id % 7, ref: `B${id}` });
  });
  store.shapes('houses', { create: true }).load(houses);
  bytes = store.serialize();
});

test('a load fills its leaves, and takes under 140 bytes a house', () => {
  expect(openMemory(bytes).shapes('houses').info().fill).toBeGreaterThan(0.85);
  expect(bytes.length / centres.length).toBeLessThan(140);
});

test('with a pool of a sixteenth of the file, a hit with its properties reads at most two pages on average', () => {
  const store = openMemory(bytes, { cacheBytes: bytes.length >> 4 });
  const layer = store.shapes('houses');
  for (const [id, at] of centres.slice(0, 2000).entries()) {
    if (id === 1000) store.resetStats();
    expect(layer.findOne({ at }).properties.ref).toBe(`B${id}`);
  }
  expect(store.stats().pageReads / 1000).toBeGreaterThan(1);
  expect(store.stats().pageReads / 1000).toBeLessThanOrEqual(2);
});

test('the 400 houses of a block, with their geometry, take at most 40 page reads from a cold start', () => {
  for (const [x, y] of corners.slice(0, 10)) {
    const store = openMemory(bytes);
    const block = [x - 1e-4, y - 1e-4, x + 20 * SPACING, y + 20 * SPACING];
    expect(store.shapes('houses').find({ intersecting: block, geometry: true })).toHaveLength(400);
    expect(store.stats().pageReads).toBeLessThanOrEqual(40);
  }
});
