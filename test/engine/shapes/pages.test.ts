/** What a town of small features costs in pages. */
import { beforeAll, expect, test } from 'vitest';
import { openMemory } from '../../../engine/index.js';
import { expectSound } from '../../support/fixture.js';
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

const houses = centres.map(([x, y], id) => {
  const ring = circle(x, y, 1e-4, 4 + (id % 7)).map((position) => position.map((value) => +value.toFixed(7)));
  return feature(id, polygon(ring), { floors: id % 7, ref: `B${id}` });
});

beforeAll(() => {
  const store = openMemory();
  store.shapes('houses', { create: true }).load(houses);
  bytes = store.serialize();
});

function mostReadsForBlock(file) {
  const reads = corners.slice(0, 10).map(([x, y]) => {
    const store = openMemory(file);
    const block = [x - 1e-4, y - 1e-4, x + 20 * SPACING, y + 20 * SPACING];
    expect(store.shapes('houses').find({ intersecting: block, geometry: true })).toHaveLength(400);
    return store.stats().pageReads;
  });
  return Math.max(...reads);
}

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
  expect(mostReadsForBlock(bytes)).toBeLessThanOrEqual(40);
});

test('a town that grew by puts keeps most neighbours together, and all of them after a vacuum', () => {
  const store = openMemory();
  const layer = store.shapes('houses', { create: true });
  store.transaction(() => houses.map((house) => layer.put(house)));
  expect(mostReadsForBlock(store.serialize())).toBeLessThanOrEqual(40 + 400 / 8);
  store.vacuum();
  expect(mostReadsForBlock(store.serialize())).toBeLessThanOrEqual(40);
  expect([...layer.features()]).toEqual(houses);
  expectSound(store);
});

test('a burst of new houses shares the pages of its records, which can be read, patched and deleted there', () => {
  const pagesFor = (idOf) => {
    const store = openMemory(bytes);
    const layer = store.shapes('houses');
    layer.createIndex('floors');
    const burst = houses.slice(0, 300).map((house) => ({ ...house, id: idOf(house.id) }));
    store.resetStats();
    store.transaction(() => burst.map((house) => layer.put(house)));
    const { logWrites } = store.stats();
    layer.patch(idOf(1), { floors: 99 });
    layer.delete(idOf(2));
    layer.load([{ ...burst[3], properties: { floors: 99 } }]);
    const ids = layer.find({ where: { floors: 99 } }).map(({ id }) => id);
    expect(new Set(ids)).toEqual(new Set([idOf(1), idOf(3)]));
    expect([layer.get(idOf(2)), layer.get(idOf(4))]).toEqual([undefined, burst[4]]);
    expect([...layer.iterate()]).toHaveLength(houses.length + 299);
    expectSound(store);
    return logWrites;
  };
  expect(pagesFor((id) => 1e5 + id)).toBeLessThan(0.6 * pagesFor((id) => -1 - id));
});

test("a wide feature that stays on the map takes no more room in a 'wrap' layer", () => {
  const wide = feature(1, polygon(circle(0, 0, 80, 5000).map(([x, y]) => [2 * x, y])));
  const [literal, wrapped] = ['literal', 'wrap'].map((antimeridian) => {
    const layer = openMemory().shapes('wide', { create: true, antimeridian });
    layer.put(wide);
    expect(layer.get(1)).toEqual(wide);
    return layer.info().pages;
  });
  expect(wrapped).toBe(literal);
});
