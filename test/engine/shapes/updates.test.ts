import { expect, test } from 'vitest';
import { counties } from '../../support/atlas.js';
import { CRAMPED, codeOf, errorOf, expectSound, openStore } from '../../support/fixture.js';
import { seeded } from '../../support/random.js';
import { awkwardPoints, box, circle, FIELD, feature, polygon, randomFeature } from '../../support/shapes.js';
import { ShapesModel } from '../../support/shapes-model.js';

function expectSame(layer, model, random) {
  const points = awkwardPoints(random, [...model.features.values()], 300);
  expect(points.map((point) => layer.at(point))).toEqual(points.map((point) => model.at(point)));
  expect(new Map([...layer.features()].map((each) => [each.id, each]))).toEqual(model.features);
}

test.each([
  [1, CRAMPED, undefined],
  [2, { pageSize: 512 }, FIELD],
  [3, { pageSize: 1024, cacheBytes: 8192 }, undefined],
  [4, {}, FIELD],
])('puts, deletes and loads match a model, seed %i', (seed, options, extent) => {
  const random = seeded(seed);
  const store = openStore(options);
  const layer = store.shapes('layer', { create: true, extent });
  const model = new ShapesModel();
  const anyId = () => random.pick([(n) => n, (n) => `id${n}`])(random.integer(0, 120));
  for (let round = 0; round < 4; round++) {
    store.transaction(() => {
      for (let step = 0; step < 45; step++) {
        const id = anyId();
        if (random.chance(round % 4 === 3 ? 0.9 : 0.25)) {
          expect(layer.delete(id)).toBe(model.delete(id));
        } else {
          const added = randomFeature(random, id);
          expect(layer.put(added)).toBe(id);
          model.put(added);
        }
      }
    });
    const batch = [...new Set(Array.from({ length: 30 }, anyId))].map((id) => randomFeature(random, id));
    layer.load(batch);
    for (const added of batch) model.put(added);
    expectSound(store);
    expectSame(layer, model, random);
  }
  for (const id of random.shuffle([...model.features.keys()])) layer.delete(id);
  expect(layer.info()).toMatchObject({ count: 0, entries: 1, height: 1, pages: 1 });
});

test('a layer is divided alike whether it was loaded, loaded through temporary runs, or grown', () => {
  const features = counties();
  const entriesAfter = (options, fill) => {
    const store = openStore(options);
    const layer = store.shapes('counties', { create: true });
    store.transaction(() => fill(layer));
    return layer.info().entries;
  };
  const loaded = entriesAfter({}, (layer) => layer.load(features));
  expect(entriesAfter({ cacheBytes: 1 << 16 }, (layer) => layer.load(features))).toBe(loaded);
  const grown = entriesAfter({}, (layer) => {
    for (const each of seeded(1).shuffle([...features])) layer.put(each);
  });
  expect(Math.abs(grown - loaded)).toBeLessThan(loaded / 100);
});

test('a load through temporary runs adds to what is there', () => {
  const random = seeded(8);
  const features = Array.from({ length: 1500 }, (_, id) => randomFeature(random, id % 1450));
  const layer = openStore({ cacheBytes: 1 << 15 }).shapes('layer', { create: true });
  layer.load(features.slice(0, 300));
  layer.load(features.slice(300));
  expectSame(layer, new ShapesModel(features), random);
});

test('the pages that an update touches do not grow with the layer', () => {
  const requestsIn = (count) => {
    const random = seeded(5);
    const reach = Math.sqrt(count) / 4;
    const fence = (id) =>
      feature(id, polygon(circle(random.between(-reach, reach), random.between(-reach, reach), 0.1, 16)));
    const store = openStore();
    const layer = store.shapes('fences', { create: true });
    layer.load(Array.from({ length: count }, (_, id) => fence(id)));
    store.resetStats();
    for (let id = 0; id < 200; id++) layer.put(fence(id));
    return store.stats();
  };
  const [small, large] = [requestsIn(500), requestsIn(15_000)];
  expect(large.pageRequests).toBeLessThan(2 * small.pageRequests);
  expect(large.logWrites).toBeLessThan(1.5 * small.logWrites);
});

test.each([CRAMPED, {}])(
  'a load that replaces a pile of identical polygons costs what their first load did',
  (options) => {
    const random = seeded(6);
    const store = openStore(options);
    const layer = store.shapes('layer', { create: true });
    const pile = (radius) =>
      Array.from({ length: 300 }, (_, id) => feature(id, polygon(circle(10.3, 20.7, radius, 5))));
    const others = Array.from({ length: 40 }, (_, id) => randomFeature(random, `f${id}`));
    layer.load([...others, ...pile(5)]);
    const { pages } = layer.info();
    store.resetStats();
    // The first feature is given the id 300, and must give it up after the old index has gone.
    layer.load([box(undefined, 0, 0, 1, 1), ...pile(4), box(300, 2, 2, 3, 3)]);
    expect(store.stats().pageRequests).toBeLessThan(20 * pages + 60 * 300);
    expectSame(layer, new ShapesModel([...others, ...pile(4), box(300, 2, 2, 3, 3), box(301, 0, 0, 1, 1)]), random);
    const before = [...layer.features()];
    expect(codeOf(() => layer.load([...pile(3), box(7, 0, 0, 1, 1)]))).toBe('DUPLICATE_ID');
    expectSame(layer, new ShapesModel(before), random);
  },
);

test('an input that throws, or changes while it is read, leaves the layer sound', () => {
  const layer = openStore().shapes('layer', { create: true });
  layer.put(box(1, 0, 0, 1, 1));
  const failure = new Error('mine');
  const fail = () => {
    throw failure;
  };
  function* failing() {
    yield box(1, 5, 5, 6, 6);
    fail();
  }
  const withGeometry = (get) => Object.defineProperty({ type: 'Feature', id: 2 }, 'geometry', { get });
  expect(() => layer.load(failing())).toThrow(failure);
  expect(() => layer.put(withGeometry(fail))).toThrow(failure);
  expect(codeOf(() => layer.put(withGeometry(() => layer.delete(1))))).toBe('INVALID_ARGUMENT');
  const growing = [[], [8, 8]];
  Object.defineProperty(growing, 0, { get: () => growing.push([9, 9]) && [7, 7] });
  layer.put(feature(3, { type: 'LineString', coordinates: growing }));
  expect(layer.get(3).geometry.coordinates.flat()).toEqual([7, 7, 8, 8]);
  expect(layer.intersecting([0, 0, 7, 7])).toEqual([1, 3]);
  expect(layer.at([5.5, 5.5])).toEqual([]);
});

test('a feature without an id gets one that no feature in the load has', () => {
  const layer = openStore().shapes('layer', { create: true });
  const ids = [undefined, undefined, 2, undefined, 1, 3, 4, null];
  layer.load(ids.map((id, index) => box(id, 2 * index, 0, 2 * index + 1, 1)));
  const found = ids.map((_, index) => layer.at([2 * index + 0.5, 0.5])[0]);
  expect(new Set(found).size).toBe(ids.length);
  expect([found[2], found[4], found[5], found[6]]).toEqual([2, 1, 3, 4]);
  expect([...layer.features()].map(({ id }) => id)).toEqual(found);
  expect(found).not.toContain(layer.put(box(undefined, 0, 5, 1, 6)));
});

test('an id repeated within a load is refused by name, and the layer stays as it was', () => {
  const layer = openStore().shapes('layer', { create: true });
  layer.put(box('old', 0, 0, 1, 1));
  const error = errorOf(() => layer.load([box('old', 5, 5, 6, 6), box('twice', 0, 0, 2, 2), box('twice', 0, 0, 3, 3)]));
  expect(error).toMatchObject({ code: 'DUPLICATE_ID', message: expect.stringContaining('"twice"') });
  expect([...layer.features()]).toEqual([box('old', 0, 0, 1, 1)]);
  expect(layer.at([0.5, 0.5])).toEqual(['old']);
});

test('one layer can be loaded from another, but not from itself', () => {
  const store = openStore(CRAMPED);
  const source = store.shapes('source', { create: true });
  const copy = store.shapes('copy', { create: true });
  const random = seeded(2);
  source.load(Array.from({ length: 100 }, (_, id) => randomFeature(random, id)));
  expect(copy.load(source.features())).toBe(100);
  expect([...copy.features()]).toEqual([...source.features()]);
  expect(codeOf(() => source.load(source.features()))).toBe('SNAPSHOT_EXPIRED');
  function* peeking() {
    yield source.get(1);
  }
  expect(codeOf(() => source.load(peeking()))).toBe('INVALID_ARGUMENT');
  expect(source.info().count).toBe(100);
});
