import { expect, test } from 'vitest';
import { CRAMPED, expectSame, expectSound, openStore } from '../../support/fixture.js';
import { cube, DISTRIBUTIONS, point, sortedPairs } from '../../support/points-model.js';
import { seeded } from '../../support/random.js';

function pointsOf(name, count, firstId = 0, dimensions = 2) {
  const position = DISTRIBUTIONS[name](seeded(count + firstId), dimensions);
  return Array.from({ length: count }, (_, index) => point(firstId + index, position(index % 9000)));
}

function filled(features, options = {}) {
  const store = openStore(options);
  const layer = store.points('p', { create: true, extent: cube(features[0].geometry.coordinates.length) });
  layer.load(features);
  return { store, layer };
}

function requestsOf(store, work) {
  store.resetStats();
  work();
  return store.stats().pageRequests;
}

test('height and size do not depend on how the points cluster, and a point takes under 41 bytes', () => {
  // Ids that are close together within a leaf would take fewer bytes.
  const scattered = (feature) => ({ ...feature, id: (feature.id * 3001) % 8000 });
  const infos = Object.keys(DISTRIBUTIONS).map((name) => filled(pointsOf(name, 8000).map(scattered)).layer.info());
  const leaves = infos.map(({ leafBlocks }) => leafBlocks);
  expect(new Set(infos.map(({ height }) => height))).toEqual(new Set([2]));
  expect(Math.max(...leaves)).toBeLessThanOrEqual(1.2 * Math.min(...leaves));
  expect((Math.max(...infos.map(({ pages }) => pages)) * 4096) / 8000).toBeLessThan(41);
});

test('a load larger than its memory gives the same layer, whatever the order of its input', () => {
  const features = pointsOf('uniform', 15_000);
  const roomy = filled(features).layer;
  const { layer } = filled(seeded(1).shuffle([...features]), { cacheBytes: 0 });
  expect(layer.info()).toEqual(roomy.info());
  expectSame([...layer.features()], features);
});

test('a small query reads about one path, however tight the cluster that it falls in', () => {
  const features = pointsOf('uniform', 8000);
  const shrunk = features.map(({ id, geometry }) =>
    point(
      id,
      geometry.coordinates.map((value) => 3 + value * 2 ** -40),
    ),
  );
  for (const points of [features, shrunk]) {
    const { layer } = filled(points, { pageSize: 1024 });
    const { height } = layer.info();
    let [windowPages, nearestPages] = [0, 0];
    for (const { id, geometry } of points.slice(0, 100)) {
      const window = layer.explain('intersecting', { min: geometry.coordinates, max: geometry.coordinates });
      const nearest = layer.explain('nearest', geometry.coordinates);
      expectSame([window.answer, nearest.answer], [[id], [{ id, distance: 0 }]]);
      windowPages += window.pageRequests;
      nearestPages += nearest.pageRequests;
    }
    expect(windowPages / 100).toBeLessThan(2 * height);
    expect(nearestPages / 100).toBeLessThan(3 * height);
  }
});

test('explain counts the points tested, and a window round everything tests none', () => {
  const { layer } = filled(pointsOf('uniform', 3000));
  expect(layer.explain('intersecting', cube(2))).toMatchObject({
    entries: 0,
    pageRequests: layer.info().leafBlocks + 1,
  });
  const around = layer.explain('around', [0, 0], 10);
  expect(around).toMatchObject({ query: 'around', answer: layer.around([0, 0], 10), pageReads: 0 });
  expect(around.entries).toBeGreaterThanOrEqual(around.answer.length);
  expect(around.entries).toBeLessThan(200);
});

test.each(['uniform', 'equal'])('put and delete among %s points take pages in proportion to the height', (name) => {
  const costs = [500, 8000].map((count) => {
    const { store, layer } = filled(pointsOf(name, count), { pageSize: 512 });
    const change = () => {
      for (const feature of pointsOf(name, 50, count)) layer.put(feature);
      for (let id = 0; id < 500; id += 10) layer.delete(id);
    };
    return requestsOf(store, () => store.transaction(change)) / 100 / layer.info().height;
  });
  expect(Math.max(...costs)).toBeLessThan(16);
});

test('a load into a filled layer takes pages in proportion to the two, and a small one far fewer', () => {
  const { store, layer } = filled(pointsOf('clustered', 12_000), { pageSize: 1024 });
  const { pages } = layer.info();
  expect(requestsOf(store, () => layer.load(pointsOf('uniform', 3, 50_000)))).toBeLessThan(pages / 4);
  expect(requestsOf(store, () => layer.load(pointsOf('uniform', 12_000, 12_000)))).toBeLessThan(8 * 2 * pages);
  expect(layer.info().fill).toBeGreaterThan(0.9);
});

test.each([2, 8])('sorted puts keep a tree of %i dimensions low, and deletes give back every page', (dimensions) => {
  const features = pointsOf('sorted', 600, 0, dimensions);
  const { store, layer } = filled(features.slice(0, 1), CRAMPED);
  store.transaction(() => features.map((feature) => layer.put(feature)));
  expect(layer.info().height).toBeLessThanOrEqual(dimensions === 2 ? 3 : 8);
  store.transaction(() => features.map(({ id }) => id % 10 === 0 || layer.delete(id)));
  expect(layer.info().fill).toBeGreaterThan(0.4);
  expectSound(store);
  store.transaction(() => features.map(({ id }) => layer.delete(id)));
  expect(layer.info()).toMatchObject({ count: 0, height: 0, pages: 0, fill: 0 });
});

test('nearest reads only the start of a pile of equal points, and allNearest searches once for it', () => {
  const { store, layer } = filled(pointsOf('equal', 5000));
  const { answer, entries } = layer.explain('nearest', [0, 0], { k: 2 });
  expect(answer.map(({ id }) => id)).toEqual([0, 1]);
  expect(entries).toBeLessThan(500);
  expect(layer.nearest([0, 0], { filter: (id) => id > 4000 })[0].id).toBe(4001);
  store.resetStats();
  const pairs = sortedPairs(layer);
  expectSame(
    pairs,
    pairs.map((_, id) => ({ id, neighbour: id === 0 ? 1 : 0, distance: 0 })),
  );
  expect(store.stats().pageRequests).toBeLessThan(5 * layer.info().leafBlocks);
});

test('the largest pages work too, and drop frees every page', () => {
  const features = pointsOf('uniform', 9000).map((feature) => ({
    ...feature,
    id: feature.id < 500 ? `${feature.id}` : feature.id,
  }));
  const { store, layer } = filled(features, { pageSize: 65536 });
  expect(layer.nearest(features[7].geometry.coordinates)).toEqual([{ id: '7', distance: 0 }]);
  expect(layer.intersecting(cube(2))).toHaveLength(9000);
  expectSound(store);
  const { pages } = layer.info();
  store.drop('p');
  expect(store.info().freePages).toBeGreaterThanOrEqual(pages);
});

test('positions and cells cover a window from a few leaves, and every point once', () => {
  const features = pointsOf('uniform', 1500, 0, 3);
  const { layer } = filled(features, CRAMPED);
  const pairsOf = (window?) =>
    [...layer.positions(window)].flatMap((xy) => [...xy].flatMap((x, at) => (at % 2 ? [] : `${x},${xy[at + 1]}`)));
  const pairOf = (id) => features[id].geometry.coordinates.slice(0, 2).join();
  expectSame(pairsOf().sort(), features.map(({ id }) => pairOf(id)).sort());
  const window = [10, 10, 30, 30];
  const pairs = pairsOf(window);
  expect(pairs).toEqual(expect.arrayContaining(layer.intersecting(window).map(pairOf)));
  expect(pairs.length).toBeLessThan(500);
  let members = 0;
  for (const cell of layer.cells(window)) {
    expect(layer.intersecting(cell.bbox).length).toBeGreaterThanOrEqual(cell.members);
    members += cell.members;
  }
  expect(members).toBe(pairs.length);
});
