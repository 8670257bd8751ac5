import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CRAMPED, expectSame, openStore, sharedPath, sharedTest } from '../../support/fixture.js';
import { metres, PointsModel, point, sortedPairs } from '../../support/points-model.js';
import { seeded } from '../../support/random.js';

function layerOf(positions, options = {}) {
  const layer = openStore(options).points('p', { create: true });
  layer.load(Object.entries(positions).map(([id, at]) => point(Array.isArray(positions) ? Number(id) : id, at)));
  return layer;
}

function modelOf(positions) {
  const model = new PointsModel(metres);
  for (const [id, at] of positions.entries()) model.put(point(id, at));
  return model;
}

const rounded = (neighbours) => neighbours.map(({ id, distance }) => [id, Math.round(distance)]);
const polygon = (...rings) => ({ type: 'Polygon', coordinates: rings });
const ring = (west, south, east, north) => [
  [west, south],
  [east, south],
  [east, north],
  [west, north],
];

/** Near ties may come in either order, so this compares distances: with the model's, and with each id's own. */
function expectNearest(layer, model, from, options) {
  const [found, expected] = [layer.nearest(from, options), model.nearest(from, options)];
  const isClose = (a, b) => Math.abs(a - b) < 1e-7 || Math.abs(a - b) < (a > 2e7 ? 0.5 : 1e-11 * a);
  const isRight = ({ id, distance }, index) =>
    isClose(distance, expected[index].distance) && isClose(distance, metres(from, model.positions.get(id)));
  if (new Set(found.map(({ id }) => id)).size !== expected.length || !found.every(isRight)) {
    expect({ from, found }).toEqual({ from, found: expected });
  }
}

/** Crowded at the poles and along 180°, with some longitudes past it. */
function awkwardPosition(random) {
  const near = (value) => value * (1 - random.pick([0, 1e-14, 1e-8, 1e-3, 0.05]) * random.next());
  const longitude = random.pick([near(180), near(-180), random.between(-360, 360), random.integer(-8, 8) * 45]);
  return [longitude, random.pick([near(90), near(-90), random.between(-90, 90), random.between(-1, 1)])];
}

test('a degree of longitude is shorter than one of latitude, away from the equator', () => {
  const layer = layerOf({ N: [0, 61], E: [1.5, 60] });
  expect(rounded(layer.nearest([0, 60], { k: 2 }))).toEqual([
    ['E', 83_395],
    ['N', 111_195],
  ]);
});

test('a window with west above east crosses 180°', () => {
  expect(
    layerOf([
      [177, 0],
      [-177, 0],
      [0, 0],
    ]).intersecting([175, -5, -175, 5]),
  ).toEqual([0, 1]);
});

test('k may be larger than the layer, and the layer may be empty', () => {
  expect(
    layerOf([
      [1, 1],
      [2, 2],
    ])
      .nearest([3, 3], { k: 9 })
      .map(({ id }) => id),
  ).toEqual([1, 0]);
  const empty = layerOf([]);
  expect([empty.nearest([0, 0], { k: 9 }), empty.around([0, 0], 1e9), empty.intersecting([0, 0, 1, 1])]).toEqual([
    [],
    [],
    [],
  ]);
  expect([[...empty.allNearest()], [...layerOf([[1, 1]]).allNearest()]]).toEqual([[], []]);
});

test('40,000 points on one meridian can be loaded twice', () => {
  const layer = openStore().points('p', { create: true });
  for (const first of [0, 40_000])
    layer.load(Array.from({ length: 40_000 }, (_, i) => point(first + i, [7, i / 1000])));
  expect(layer.intersecting([6, 0.0095, 8, 0.0195])).toHaveLength(20);
});

test('180° and -180° are one place, as is each pole, and longitudes out to 360° wrap', () => {
  const layer = layerOf({ east: [180, 5], west: [-180, 5], n1: [10, 90], n2: [-120, 90], s: [45, -90], far: [350, 0] });
  for (const window of [
    [170, 0, 180, 9],
    [-180, 0, -170, 9],
    [180, 5, 180, 5],
    [175, 0, 185, 9],
  ]) {
    expect(layer.intersecting(window)).toEqual(['east', 'west']);
    expect(layer.intersecting(polygon(ring(...window)))).toEqual(['east', 'west']);
  }
  expect(layer.intersecting([50, 80, 60, 90])).toEqual(['n1', 'n2']);
  expect(layer.intersecting({ type: 'Point', coordinates: [-3, -90] })).toEqual(['s']);
  expect(layer.intersecting({ min: [-11, -1], max: [-9, 1] })).toEqual(['far']);
  expect(layer.intersecting([-180, -90, 180, 90])).toHaveLength(6);
  expect(layer.around([77, 90], 0)).toEqual([
    { id: 'n1', distance: 0 },
    { id: 'n2', distance: 0 },
  ]);
  expect(layer.around([-180, 5], 0)).toEqual([
    { id: 'east', distance: 0 },
    { id: 'west', distance: 0 },
  ]);
  expect(['west', 'n2', 'far'].map((id) => layer.get(id).geometry.coordinates)).toEqual([
    [-180, 5],
    [-120, 90],
    [350, 0],
  ]);
});

test.each([1, 2])('queries near the poles and across 180° equal brute force (seed %i)', (seed) => {
  const random = seeded(seed);
  const positions = Array.from({ length: 700 }, () => awkwardPosition(random));
  const [layer, model] = [layerOf(positions, seed === 1 ? CRAMPED : {}), modelOf(positions)];
  for (let query = 0; query < 120; query++) {
    const from = awkwardPosition(random);
    expectNearest(layer, model, from, { k: random.pick([1, 10, 100]), maxDistance: random.pick([Infinity, 5e5]) });
    // The same engine with nothing to prune: this also holds ties and the last bit of each distance.
    const everything = layer.nearest(from, { k: Infinity });
    expectSame(layer.nearest(from, { k: 25 }), everything.slice(0, 25));
    const radius = random.pick(everything).distance;
    expectSame(
      layer.around(from, radius),
      everything.filter(({ distance }) => distance <= radius),
    );

    const [west, east] = [random.integer(-4, 4) * 45, random.integer(-4, 4) * 45];
    const [south, north] = [from[1], random.pick([90, -90, 0])].sort((a, b) => a - b);
    const spans = (x) => (west <= east ? x >= west && x <= east : Math.abs(x) <= 180 && (x >= west || x <= east));
    const holds = ([x, y]) =>
      y >= south &&
      y <= north &&
      (Math.abs(y) === 90 || spans(x) || (Math.abs(x) >= 180 && spans(x - Math.sign(x) * 360)));
    expectSame(layer.intersecting([west, south, east, north]), model.where(holds));
  }
  const pairs = positions.map((at, id) => {
    const [{ id: neighbour, distance }] = layer.nearest(at, { filter: (other) => other !== id });
    return { id, neighbour, distance };
  });
  expectSame(sortedPairs(layer), pairs);
});

test('a polygon takes the points on its boundary and leaves those in its holes', () => {
  const positions = Array.from({ length: 41 * 41 }, (_, index) => [(index % 41) - 20, Math.floor(index / 41) - 20]);
  const [layer, model] = [layerOf(positions, CRAMPED), modelOf(positions)];
  const diamond = [
    [18, 0],
    [0, 18],
    [-18, 0],
    [0, -18],
  ];
  expectSame(
    layer.intersecting(polygon(diamond, ring(-4, -4, 4, 4))),
    model.where(([x, y]) => Math.abs(x) + Math.abs(y) <= 18 && Math.max(Math.abs(x), Math.abs(y)) >= 4),
  );
  const line = {
    type: 'LineString',
    coordinates: [
      [-20, -10],
      [20, 10],
    ],
  };
  expectSame(
    layer.intersecting(line),
    model.where(([x, y]) => x === 2 * y),
  );
  expect(layer.intersecting(polygon())).toEqual([]);
});

sharedTest('the nearest earthquakes equal brute force', () => {
  const [header, ...lines] = readFileSync(sharedPath('points/earthquakes_23k.csv'), 'utf8').trim().split('\n');
  const columns = ['Longitude', 'Latitude'].map((name) => header.split(',').indexOf(name));
  const positions = lines.map((line) => columns.map((column) => Number(line.split(',')[column])));
  const [layer, model] = [layerOf(positions), modelOf(positions)];
  for (const from of [
    [180, -20],
    [-179.99, 51],
    [0, 90],
    [139.7, 35.7],
  ])
    expectNearest(layer, model, from, { k: 50 });
});
