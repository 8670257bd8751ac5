/** Lookups learn from each other. What they learn must be used, be right, and never outlive the data. */
import { expect, test } from 'vitest';
import { openStore, temporaryPath } from '../../support/fixture.js';
import { seeded } from '../../support/random.js';
import { awkwardPoints, box, circle, FIELD, feature, polygon, randomFeature } from '../../support/shapes.js';
import { ShapesModel } from '../../support/shapes-model.js';

/** Enough for every point to have had its turn at learning. */
const ROUNDS = 8;

function expectRightEveryTime(layer, model, points, random) {
  const boundaries = ['include', 'exclude'];
  const expected = boundaries.map((boundary) => points.map((point) => JSON.stringify(model.at(point, { boundary }))));
  const wrong = [];
  for (let round = 0; round < ROUNDS; round++) {
    for (const index of random.shuffle([...points.keys()])) {
      const choice = random.integer(0, 1);
      const found = layer.at(points[index], { boundary: boundaries[choice] });
      if (JSON.stringify(found) !== expected[choice][index]) wrong.push([points[index], boundaries[choice], found]);
    }
  }
  expect(wrong).toEqual([]);
  for (const [choice, boundary] of boundaries.entries()) {
    const { offsets, ids } = layer.atMany(Float64Array.from(points.flat()), { boundary });
    expect(points.map((_, at) => JSON.stringify(ids.slice(offsets[at], offsets[at + 1])))).toEqual(expected[choice]);
  }
}

function requestsFor(store, points, ask = (layer, point) => layer.at(point)) {
  const layer = store.shapes('layer');
  store.resetStats();
  for (const point of points) ask(layer, point);
  return store.stats().pageRequests;
}

test('once lists have been read, new points need no page unless they are near an edge', () => {
  const features = [0, 1].map((id) => feature(id, polygon(circle(3 * id, 0, 10, 500))));
  const store = openStore();
  store.shapes('layer', { create: true }).load(features);
  const rings = (count) => [9, 11].flatMap((radius) => circle(0, 0, radius, count));
  expect(requestsFor(store, rings(1000))).toBeGreaterThan(20);
  const clear = rings(317).filter(([x, y]) => Math.abs(Math.hypot(x - 3, y) - 10) >= 1);
  const vertices = features[0].geometry.coordinates[0];
  // In the largest cells a square is a degree wide.
  expect(requestsFor(store, clear)).toBeLessThan(0.04 * clear.length);
  expect(requestsFor(store, vertices)).toBeGreaterThanOrEqual(vertices.length);
  expectRightEveryTime(store.shapes('layer'), new ShapesModel(features), [...rings(100), ...vertices], seeded(1));
});

test.each([3, 12, 30])('every square of a sketch is right where %i shapes overlap', (count) => {
  const random = seeded(count);
  const place = () => random.between(0, 64);
  const features = Array.from({ length: count }, (_, id) => {
    const ring = Array.from({ length: 3 }, () => [place(), place()]);
    const disc = { type: 'Circle', coordinates: [random.between(9, 55), random.between(9, 55)], radius: 8 };
    return feature(id % 2 ? id : `f${id}`, id === 7 ? disc : polygon([...ring, ring[0]]));
  });
  const layer = openStore().shapes('layer', { create: true, extent: [0, 0, 64, 64] });
  layer.load(features);
  const model = new ShapesModel(features.filter(({ id }) => id !== 7));
  const points = Array.from({ length: 129 ** 2 }, (_, index) => [(index % 129) / 2, Math.floor(index / 129) / 2]);
  const [x, y] = features[7]?.geometry.coordinates ?? [];
  const isWrong = (point) => {
    const found = layer.at(point);
    const isInDisc = Math.hypot(point[0] - x, point[1] - y) <= 8;
    return found.includes(7) !== isInDisc || `${found.filter((id) => id !== 7)}` !== `${model.at(point)}`;
  };
  expect(points.filter(isWrong)).toEqual([]);
});

test('a few small polygons alone on the globe settle points without their records', () => {
  const random = seeded(5);
  const features = [0, 1, 2].map((id) => feature(id, polygon(circle(8.5 + id / 100, 47.3, 0.01, 12))));
  const store = openStore();
  store.shapes('layer', { create: true }).load(features);
  const points = Array.from({ length: 1000 }, () => [random.between(8.49, 8.53), random.between(47.29, 47.31)]);
  expect(requestsFor(store, points)).toBeLessThan(1.1 * points.length);
  expectRightEveryTime(store.shapes('layer'), new ShapesModel(features), awkwardPoints(random, features, 200), random);
});

test('in a layer too large to learn, only what is asked often is learnt', () => {
  const path = temporaryPath();
  const centres = Array.from({ length: 10_000 }, (_, index) => [index % 100, Math.floor(index / 100) - 50]);
  const zones = centres.map(([x, y], id) => feature(id, polygon(circle(x, y, 0.45, 12)), { name: `zone ${id}` }));
  openStore({}, path).shapes('layer', { create: true }).load(zones);
  const store = openStore({ readOnly: true, cacheBytes: 512 << 10 }, path);
  const find = (layer, at) => layer.find({ at });
  const scattered = centres.filter((_, index) => index % 307 === 0);
  requestsFor(store, scattered, find);
  expect(requestsFor(store, scattered, find)).toBeGreaterThan(3 * scattered.length);
  for (let round = 0; round < 20; round++) requestsFor(store, scattered, find);
  expect(requestsFor(store, scattered, find)).toBeLessThan(scattered.length / 4);
});

test.each([
  [1, { pageSize: 512, cacheBytes: 256 << 10 }, undefined],
  [2, { pageSize: 512, cacheBytes: 140 << 10 }, FIELD],
  [3, {}, [-70.1, -1000.3, 3e4, 99]],
])('learnt answers follow writes, rollbacks, vacuums and refreshes, seed %i', (seed, options, extent) => {
  const random = seeded(seed);
  const path = temporaryPath();
  const writer = openStore(options, path);
  const layer = writer.shapes('layer', { create: true, extent });
  const reader = openStore({ ...options, readOnly: true, refreshInterval: Infinity }, path);
  const features = Array.from({ length: 60 }, (_, id) => randomFeature(random, id));
  const points = awkwardPoints(random, features, 200);
  const model = new ShapesModel();
  const change = (into) => {
    for (let step = 0; step < 20; step++) {
      const id = random.pick([random.integer(0, 40), `f${random.integer(0, 20)}`]);
      const added = { ...random.pick(features), id };
      const deletes = random.chance(0.3);
      for (const each of [layer, into]) deletes ? each.delete(id) : each.put(added);
    }
    expectRightEveryTime(layer, into, points, random);
  };
  for (let round = 0; round < 4; round++) {
    change(model);
    const undone = new Error('undone');
    const abandon = () => {
      change(model.clone());
      throw undone;
    };
    expect(() => writer.transaction(abandon)).toThrow(undone);
    if (round === 1) writer.checkpoint();
    if (round === 2) writer.vacuum();
    expectRightEveryTime(layer, model, points, random);
    reader.refresh();
    expectRightEveryTime(reader.shapes('layer'), model, points, random);
    for (const store of [writer, reader]) {
      expect(store.stats().cachedBytes).toBeLessThanOrEqual(options.cacheBytes ?? 64 << 20);
    }
  }
});

test('a layer that is dropped and made again just like the old one is learnt afresh', () => {
  const path = temporaryPath();
  const writer = openStore({}, path);
  const reader = openStore({ readOnly: true, refreshInterval: Infinity }, path);
  for (let id = 0; id < 6; id++) {
    writer.transaction(() => {
      if (id > 0) writer.drop('layer');
      writer.shapes('layer', { create: true }).put(box(id, 0, 0, 50, 50));
    });
    reader.refresh();
    for (const store of [writer, reader]) {
      for (let round = 0; round < ROUNDS; round++) expect(store.shapes('layer').at([20, 20])).toEqual([id]);
    }
  }
});

test('the ids that lookups and matches keep are charged to the pool by their length', () => {
  const chargedFor = (idLength, query) => {
    const store = openStore();
    const layer = store.shapes('layer', { create: true });
    const corners = Array.from({ length: 400 }, (_, index) => [index % 20, Math.floor(index / 20)]);
    layer.load(corners.map(([x, y]) => box(`${x} ${y}`.padEnd(idLength), x, y, x + 0.9, y + 0.9)));
    // Every page is now in the pool, so whatever is added is not pages.
    const { cachedBytes } = store.stats();
    for (const [x, y] of corners) query(layer, x + 0.5, y + 0.5);
    return store.stats().cachedBytes - cachedBytes;
  };
  const lookUp = (layer, x, y) => Array.from({ length: 5 * ROUNDS }, () => layer.at([x, y]));
  for (const query of [lookUp, (layer, x, y) => layer.find({ intersecting: [x, y, x, y] })]) {
    expect(chargedFor(35, query) - chargedFor(5, query)).toBeGreaterThan(400 * 30);
  }
});

test('a write forgets only what it changes, in the writer and in a reader', () => {
  const random = seeded(4);
  const path = temporaryPath();
  const writer = openStore({}, path);
  const corners = Array.from({ length: 900 }, (_, index) => [index % 30, Math.floor(index / 30)]);
  const zones = corners.map(([x, y], id) => feature(id, polygon(circle(x, y, 0.45, 40)), { name: `zone ${id}` }));
  writer.shapes('layer', { create: true }).load(zones);
  const reader = openStore({ readOnly: true, refreshInterval: Infinity }, path);
  const points = corners.map(([x, y]) => [x + random.between(-0.1, 0.1), y + random.between(-0.1, 0.1)]);
  const askAll = (store) => {
    store.resetStats();
    const layer = store.shapes('layer');
    const names = points.map((point) => layer.find({ at: point }).map(({ properties }) => properties.name));
    return { names, requests: store.stats().pageRequests };
  };
  const cold = askAll(reader).requests;
  for (let round = 0; round < 100; round++) for (const store of [writer, reader]) askAll(store);
  writer.shapes('layer').put({ ...zones[5], geometry: polygon(circle(5, 0, 0.4, 9)), properties: { name: 'new' } });
  reader.refresh();
  for (const store of [writer, reader]) {
    const { names, requests } = askAll(store);
    expect(names).toEqual(zones.map(({ id }) => [id === 5 ? 'new' : `zone ${id}`]));
    expect(requests).toBeLessThan(cold / 10);
  }
});

test.each([1, 2])('what a reader has learnt follows pages as they split and merge, seed %i', (seed) => {
  const random = seeded(seed);
  const path = temporaryPath();
  const writer = openStore({ pageSize: 512, checkpointBytes: 1 << 30 }, path);
  const layer = writer.shapes('layer', { create: true });
  const seen = openStore({ readOnly: true, refreshInterval: Infinity }, path);
  const versions = new Map();
  const zone = (id) => {
    versions.set(id, random.integer(0, 1e6));
    return feature(id, polygon(circle(id % 12, Math.floor(id / 12), 0.4, 6)), { version: versions.get(id) });
  };
  for (let round = 0; round < 240; round++) {
    const ids = Array.from({ length: 4 }, () => random.integer(0, 143));
    const shrinks = Math.floor(round / 40) % 2 === 1;
    if (round % 50 === 49) layer.load([...versions.keys()].map(zone));
    for (const id of ids) {
      if (random.chance(shrinks ? 0.9 : 0.1)) versions.delete(layer.delete(id) ? id : -1);
      else layer.put(zone(id));
    }
    seen.refresh();
    const centres = Array.from({ length: 144 }, (_, id) => [id % 12, Math.floor(id / 12)]);
    const found = centres.map((at) => seen.shapes('layer').findOne({ at })?.properties.version);
    expect(found.join()).toBe(centres.map((_, id) => versions.get(id)).join());
  }
});

test('a zone that moves away and back is found with its properties in each place', () => {
  const path = temporaryPath();
  const writer = openStore({}, path);
  const layer = writer.shapes('layer', { create: true });
  const reader = openStore({ readOnly: true, refreshInterval: Infinity }, path);
  for (const [turn, x] of [0, 60, 0, 60, 0].entries()) {
    layer.put(feature('zone', polygon(circle(x, 0, 40, 12)), { turn }));
    reader.refresh();
    for (const store of [writer, reader]) {
      const zones = store.shapes('layer');
      for (let round = 0; round < ROUNDS; round++) expect(zones.at([x, 0])).toEqual(['zone']);
      expect(zones.find({ at: [x, 0] })).toEqual([{ id: 'zone', properties: { turn } }]);
      expect(zones.at([60 - x, 0])).toEqual([]);
    }
  }
});
