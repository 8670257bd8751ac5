import { describe, expect, test } from 'vitest';
import { open } from '../../../engine/index.js';
import { CRAMPED, codeOf, errorOf, expectSame, expectSound, openStore, temporaryPath } from '../../support/fixture.js';
import { cube, point } from '../../support/points-model.js';
import { seeded } from '../../support/random.js';

const WORLD = [-180, -90, 180, 90];
const newLayer = (options = {}, store = openStore()) => store.points('p', { create: true, ...options });
const row = (count) => Array.from({ length: count }, (_, id) => point(id, [id / 10, 0]));

describe('features', () => {
  test('come back as they were put', () => {
    const features = [
      point(-(2 ** 53) + 1, [0.1 + 0.2, 1 / 3]),
      point(0, [-0, 5e-324], {}),
      point(1, [2.3522219, 48.856614, 35], { name: 'Paris', tags: [1, null] }),
      point(2, [180.000001, 90.000001], { note: 'n'.repeat(20_000) }),
      { ...point(3, [1, 2]), bbox: [1, 2, 1, 2] },
      { ...point(4, []), geometry: { type: 'Point', coordinates: [1, 2], crs: 'mine' } },
      point(2 ** 53 - 1, [-359, -90]),
      point('', [1, 2]),
      point('1', [1, 2]),
      point('é'.repeat(128), [1, 2]),
    ];
    const store = openStore(CRAMPED);
    const [loaded, added] = [newLayer({}, store), store.points('added', { create: true })];
    loaded.load(features.toReversed());
    for (const feature of features) expect(added.put(feature)).toBe(feature.id);
    store.vacuum();
    for (const layer of [loaded, added]) {
      expect([...layer.features()]).toEqual(features);
      expect(features.map(({ id }) => layer.get(id))).toEqual(features);
      expect(features.map(({ id }) => layer.properties(id))).toEqual(features.map(({ properties }) => properties));
      expect(layer.intersecting(WORLD)).toEqual(features.map(({ id }) => id));
      expect([layer.get(5), layer.properties('5'), layer.delete(-1)]).toEqual([undefined, undefined, false]);
    }
  });

  test('with no position are stored and match nothing', () => {
    const layer = newLayer();
    const geometries = [null, { type: 'Point', coordinates: [] }, { type: 'GeometryCollection', geometries: [] }];
    layer.load(geometries.map((geometry, id) => ({ id, geometry })));
    layer.put(point(3, [1, 1]));
    layer.put({ id: 3, geometry: null });
    expect([...layer.features()].map(({ geometry }) => geometry)).toEqual([...geometries, null]);
    expect([layer.intersecting(WORLD), layer.nearest([0, 0]), layer.info().count]).toEqual([[], [], 4]);
    expect(layer.delete(1)).toBe(true);
  });

  test('of any size survive random changes side by side', () => {
    const random = seeded(5);
    const store = openStore(CRAMPED);
    const layer = newLayer({}, store);
    const model = new Map();
    const make = (id) => {
      const note = 'n'.repeat(random.pick([0, 0, 0, random.integer(0, 300), 1500]));
      model.set(id, point(id, [random.integer(0, 9), random.next()], note === '' ? null : { note }));
      return model.get(id);
    };
    for (let round = 0; round < 12; round++) {
      layer.load([...new Set(Array.from({ length: 30 }, () => random.integer(-60, 60)))].map(make));
      store.transaction(() => {
        for (let step = 0; step < 60; step++) {
          const id = random.integer(-60, 60);
          if (random.chance(0.5)) layer.put(make(id));
          else expectSame(layer.delete(id), model.delete(id));
        }
      });
      expectSame(
        [...layer.features()],
        [...model.values()].sort((a, b) => a.id - b.id),
      );
      expectSound(store);
    }
  });

  test('without an id get a number that no later feature of the load has', () => {
    const layer = newLayer();
    layer.put(point(2, [2, 0]));
    expect(layer.load([point(undefined, [10, 0]), point(null, [11, 0]), point(1, [1, 0]), point(4, [4, 0])])).toBe(4);
    expect(layer.put(point(undefined, [12, 0]))).toBe(6);
    const placed = [...layer.features()].map(({ id, geometry }) => `${id} at ${geometry.coordinates[0]}`);
    expect(placed).toEqual(['1 at 1', '2 at 2', '3 at 10', '4 at 4', '5 at 11', '6 at 12']);
  });

  test.each([1, 'a'])('that repeat the id %j within a load are refused, and nothing is kept', (id) => {
    const layer = newLayer();
    layer.put(point(id, [5, 5]));
    const error = errorOf(() => layer.load([point(id, [1, 1]), point(0, [2, 2]), point(id, [3, 3])]));
    expect(error).toMatchObject({ code: 'DUPLICATE_ID', message: expect.stringContaining('item 3') });
    expect([...layer.features()]).toEqual([point(id, [5, 5])]);
    layer.put(point(7, [7, 7]));
    expect(layer.intersecting(WORLD)).toHaveLength(2);
  });
});

describe('refusals', () => {
  const multiPoint = { id: 'x', geometry: { type: 'MultiPoint', coordinates: [[1, 2]] } };
  test.each([
    [undefined, point('x', [10, 91]), 'swapped'],
    [undefined, point('x', [361, 0]), 'longitude 361'],
    [undefined, point('x', [Number.NaN, 0]), 'finite'],
    [undefined, point('x', ['1', 0]), 'finite'],
    [undefined, point('x', [1]), 'two or more'],
    [undefined, multiPoint, 'MultiPoint'],
    [[0, 0, 10, 10], point('x', [5, 10.001]), 'outside'],
    [[0, 0, 10, 10], point('x', [-1, 5, 5]), 'outside'],
    [cube(3), point('x', [1, 2, 101]), 'axis 2'],
    [cube(3), point('x', [1, 2]), '3 dimensions'],
    [cube(3), point('x', [1, 2, 3, 4]), '3 dimensions'],
  ])('in extent %j, %j is an invalid geometry', (extent, feature, words) => {
    const layer = newLayer({ extent });
    for (const error of [errorOf(() => layer.put(feature)), errorOf(() => layer.load([feature]))]) {
      expect(error).toMatchObject({ code: 'INVALID_GEOMETRY', message: expect.stringContaining(words) });
      expect(error.message).toContain('"x"');
    }
    expect(layer.info().count).toBe(0);
  });

  test('a malformed query is an invalid argument', () => {
    const store = openStore();
    const [globe, solid] = [newLayer({}, store), store.points('solid', { create: true, extent: cube(3) })];
    const calls = [
      () => globe.nearest([0, 91]),
      () => globe.nearest([0, Number.NaN]),
      () => globe.nearest('here'),
      () => globe.nearest([0, 0], { k: 1.5 }),
      () => globe.nearest([0, 0], { radius: 1 }),
      () => globe.around([0, 0], -1),
      () => globe.intersecting([0, 0, 1]),
      () => globe.intersecting(null),
      () => globe.explain('at', [0, 0]),
      () => globe.load(point(1, [0, 0])),
      () => globe.get(1.5),
      () => solid.nearest([1, 2]),
      () => solid.nearest([1e200, 0, 0]),
      () => solid.around([1, 2, 3, 4], 1),
      () => solid.intersecting(cube(2)),
      () => solid.intersecting({ min: [0, 0, 1], max: [1, 1, 0] }),
      () => solid.intersecting({ min: [0, 0, Number.NaN], max: [1, 1, 1] }),
    ];
    expect(calls.map(codeOf)).toEqual(calls.map(() => 'INVALID_ARGUMENT'));
  });

  test('an extent has 2 to 8 axes with some length, and is fixed', () => {
    const store = openStore();
    for (const extent of [
      cube(1),
      cube(9),
      cube(2, 0),
      cube(2, Infinity),
      [0, 0, 1],
      { min: [0, 0], max: [1, 1, 1] },
    ]) {
      expect(codeOf(() => newLayer({ extent }, store))).toBe('INVALID_ARGUMENT');
    }
    newLayer({ extent: cube(2, 1) }, store);
    expect(store.points('p', { extent: [-1, -1, 1, 1] }).info()).toMatchObject({
      dimensions: 2,
      extent: [-1, -1, 1, 1],
    });
    expect(codeOf(() => store.points('p', { extent: cube(3, 1) }))).toBe('INVALID_ARGUMENT');
  });
});

test('an area bounds the first two axes of a solid layer, and a box may be open on any', () => {
  const layer = newLayer({ extent: cube(3, 1e100) });
  layer.load([point(1, [1, 1, -50]), point(2, [1, 1, 50]), point(3, [5, 1, 0]), point(4, [1e99, -1e99, 0])]);
  expect(layer.intersecting([0, 0, 2, 2])).toEqual([1, 2]);
  expect(
    layer.intersecting({
      type: 'Polygon',
      coordinates: [
        [
          [0, 0],
          [3, 0],
          [0, 3],
        ],
      ],
    }),
  ).toEqual([1, 2]);
  expect(layer.intersecting({ min: [-Infinity, 0, 0], max: [Infinity, 2, Infinity] })).toEqual([2, 3]);
  expect(layer.nearest([1e99, -1e99, 3])).toEqual([{ id: 4, distance: 3 }]);
});

describe('a filter', () => {
  test('may start other queries, though they take every page from the pool', () => {
    const layer = newLayer({ extent: [0, 0, 100, 100] }, openStore(CRAMPED));
    layer.load(row(500));
    const filter = (id) => {
      const [x] = layer.get(id).geometry.coordinates;
      const [mirror] = layer.nearest([49.9 - x, 0], { filter: (other) => layer.properties(other) === null });
      return mirror.id % 7 === 0 && layer.intersecting([x, 0, x, 0]).length === 1;
    };
    expect(layer.nearest([0, 0], { k: 5, filter }).map(({ id }) => id)).toEqual([2, 9, 16, 23, 30]);
  });

  test('that throws leaves the layer usable, and one that changes it ends the query', () => {
    const layer = newLayer();
    layer.load(row(500));
    expect(() => layer.nearest([0, 0], { filter: () => JSON.parse('{') })).toThrow(SyntaxError);
    expect(codeOf(() => layer.nearest([0, 0], { k: 3, filter: (id) => layer.delete(id) }))).toBe('SNAPSHOT_EXPIRED');
    expect(layer.nearest([0, 0])[0].id).toBe(1);
  });
});

test.each(['features', 'allNearest'])('%s survives queries between its steps, but not a change', (method) => {
  const layer = newLayer({}, openStore(CRAMPED));
  layer.load(row(200));
  const ids = [];
  for (const { id } of layer[method]()) ids.push(layer.nearest(layer.get(id).geometry.coordinates)[0].id);
  expect(ids).toEqual(row(200).map(({ id }) => id));
  const iterator = layer[method]();
  iterator.next();
  layer.delete(7);
  expect(codeOf(() => iterator.next())).toBe('SNAPSHOT_EXPIRED');
});

test('a reader follows the commits of a writer, and a rollback leaves no trace', () => {
  const path = temporaryPath();
  const store = openStore(CRAMPED, path);
  const layer = newLayer({}, store);
  layer.load(row(300));
  using reader = open(path, { ...CRAMPED, readOnly: true });
  const seen = reader.points('p');
  const abandoned = () => {
    layer.load(row(600));
    layer.put(point('bad', [0, 99]));
  };
  expect(codeOf(() => store.transaction(abandoned))).toBe('INVALID_GEOMETRY');
  layer.put(point(0, [50, 50]));
  expect(seen.nearest([50, 50])[0].id).toBe(299);
  reader.refresh();
  expect([seen.nearest([50, 50]), seen.info().count]).toEqual([[{ id: 0, distance: 0 }], 300]);
  expect(codeOf(() => seen.delete(0))).toBe('READ_ONLY');
});

test('ids come back exact and in order however far apart they are', () => {
  const store = openStore();
  for (const bits of [8, 16, 24, 31, 32, 40, 48, 52]) {
    for (const [lowest, span] of [
      [0, 2 ** bits - 1],
      [0, 2 ** bits],
      [-77, 2 ** bits - 1],
    ]) {
      const ids = Array.from({ length: 33 }, (_, step) => lowest + Math.round((span / 32) * step));
      const layer = store.points(`${lowest} ${span}`, { create: true });
      layer.load(ids.map((id, step) => point(id, [-step, 0])));
      expectSame(layer.intersecting(WORLD), ids);
      expectSame(layer.intersecting([-20, 0, -3, 0]), ids.slice(3, 21));
      expectSame(
        layer.nearest([0, 0], { k: 33 }).map(({ id }) => id),
        ids,
      );
    }
  }
});

test.for([
  ['numbers', (index) => index],
  ['texts', (index) => `${'p'.repeat(index % 5)}${index}`],
])('short moves keep the tree sound, with %s for ids', ([, idOf]) => {
  const random = seeded(8);
  const store = openStore({ pageSize: 1024 });
  const layer = store.points('p', { create: true });
  const places = Array.from({ length: 3000 }, () => [random.integer(-60, 60), random.integer(-60, 60)]);
  layer.load(places.map((place, index) => point(idOf(index), place)));
  for (let round = 0; round < 4; round++) {
    store.transaction(() => {
      for (const [index, place] of places.entries()) {
        places[index] = place.map((value) => value + random.integer(-2, 2));
        layer.move(idOf(index), places[index]);
      }
    });
    expect(store.check().problems).toEqual([]);
  }
  const inside = places.filter((place) => place.every((value) => Math.abs(value) <= 30));
  expect(layer.intersecting([-30, -30, 30, 30])).toHaveLength(inside.length);
});
