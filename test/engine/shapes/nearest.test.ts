import { expect, test } from 'vitest';
import { SphereMetric } from '../../../engine/geometry/sphere.js';
import { CRAMPED, codeOf, openStore } from '../../support/fixture.js';
import { seeded } from '../../support/random.js';
import { distanceToEdge, edgesOf, metresBetween, planarDistance } from '../../support/relate-model.js';
import { box, FIELD, feature, randomFeature } from '../../support/shapes.js';
import { partsOf, ShapesModel } from '../../support/shapes-model.js';

const point = (id, x, y) => feature(id, { type: 'Point', coordinates: [x, y] });
const rounded = (neighbours) => neighbours.map(({ id, distance }) => [id, Math.round(distance)]);

function layerOf(features, options = {}) {
  const layer = openStore(CRAMPED).shapes('layer', { create: true, ...options });
  layer.load(features);
  return layer;
}

test('the distance to an edge is right anywhere on the globe, for edges of any length', () => {
  const random = seeded(1);
  const latitude = () => random.pick([random.between(-90, 90), random.between(85, 90), -90, 0]);
  let worst = 0;
  for (let round = 0; round < 1500; round++) {
    const from = [random.between(-180, 180), latitude()];
    const reach = random.pick([1e-4, 0.1, 5, 360]);
    const near = ([x, y]) => [
      x + random.between(-reach, reach),
      Math.max(-90, Math.min(90, y + random.between(-reach, reach) / 4)),
    ];
    const start = random.chance(0.5) ? near(from) : [random.between(-180, 180), latitude()];
    const edge = [start, near(start)];
    const metric = new SphereMetric(...from);
    const rank = metric.toSegment(...edge.flat(), Infinity);
    worst = Math.max(worst, Math.abs(metric.distanceOf(rank) - distanceToEdge(from, edge, metresBetween, 400)));
    const [[west, east], [south, north]] = [0, 1].map((axis) => edge.map((end) => end[axis]).sort((a, b) => a - b));
    expect(metric.toRectangle({ west, south, east, north })).toBeLessThanOrEqual(rank);
  }
  expect(worst).toBeLessThan(0.5);
});

test.each([
  ['the globe', undefined, metresBetween, 0.05],
  ['the plane', FIELD, planarDistance, 1e-7],
])('nearest and around equal brute force on %s', (_, extent, measure, tolerance) => {
  const random = seeded(3);
  const features = Array.from({ length: 45 }, (_, id) => randomFeature(random, id));
  const layer = layerOf(features, { extent });
  const model = new ShapesModel(features);
  for (let round = 0; round < 8; round++) {
    const from =
      round % 4
        ? [random.between(-50, 50), random.between(-50, 50)]
        : [random.between(-180, 180), random.pick([-89, 70])];
    const holders = model.at(from);
    const distances = features.map(({ id, geometry }) =>
      holders.includes(id)
        ? 0
        : Math.min(...edgesOf(partsOf(geometry)).map((edge) => distanceToEdge(from, edge, measure))),
    );
    const all = layer.nearest(from, { k: 1000 });
    expect(all).toHaveLength(distances.filter(Number.isFinite).length);
    expect(Math.max(...all.map(({ id, distance }) => Math.abs(distance - distances[id])))).toBeLessThan(tolerance);
    expect(all).toEqual(all.toSorted((a, b) => a.distance - b.distance || a.id - b.id));
    expect(layer.nearest(from)).toEqual(all.slice(0, 1));
    expect(layer.nearest(from, { k: 4, filter: (id) => id % 3 === 0 })).toEqual(
      all.filter(({ id }) => id % 3 === 0).slice(0, 4),
    );
    const radius = all[9].distance;
    expect(layer.around(from, radius)).toEqual(all.filter(({ distance }) => distance <= radius));
    expect(layer.nearest(from, { k: 50, maxDistance: radius })).toEqual(layer.around(from, radius).slice(0, 50));
  }
});

test('a degree of longitude counts for less than one of latitude', () => {
  const layer = layerOf([point('N', 0, 61), point('E', 1.5, 60)]);
  expect(rounded(layer.nearest([0, 60], { k: 9 }))).toEqual([
    ['E', 83_395],
    ['N', 111_195],
  ]);
});

test('distance is to the edge, not to a vertex or the centre', () => {
  const layer = layerOf([box('large', 1, -10, 21, 10), box('small', -3, -0.5, -2, 0.5)]);
  expect(rounded(layer.nearest([0, 0], { k: 2 }))).toEqual([
    ['large', 111_195],
    ['small', 222_390],
  ]);
});

test('distances cross 180° and the poles, and ties go by id', () => {
  const layer = layerOf([
    point('b', 179, 0),
    point('a', -179, 0),
    point(2, 10, 89),
    point(1, -170, 89),
    point('far', 0, 0),
  ]);
  expect(rounded(layer.around([180, 0], 200_000))).toEqual([
    ['a', 111_195],
    ['b', 111_195],
  ]);
  expect(rounded(layer.around([77, 90], 200_000))).toEqual([
    [1, 111_195],
    [2, 111_195],
  ]);
  expect(rounded(layer.around([10, 89], 300_000))).toEqual([
    [2, 0],
    [1, 222_390],
  ]);
});

test('only a feature that holds the position is at distance 0', () => {
  const layer = layerOf([box(1, 0, 0, 1, 1), box(2, -1, 0, 0, 1)], { extent: FIELD });
  const from = [-1e-200, 0.5];
  expect(layer.around(from, 0)).toEqual([{ id: 2, distance: 0 }]);
  expect(layer.nearest(from, { k: 2 }).map(({ id, distance }) => [id, distance > 0])).toEqual([
    [2, false],
    [1, true],
  ]);
});

test('an empty layer has no neighbours', () => {
  expect(layerOf([feature(1, null)]).nearest([0, 0], { k: 5 })).toEqual([]);
});

test('a filter may query the layer, but the search ends if it writes to it', () => {
  const layer = layerOf(Array.from({ length: 200 }, (_, id) => point(id, id / 10, 0)));
  const isLonely = (id) => layer.around(layer.get(id).geometry.coordinates, 12_000).length === 2;
  expect(layer.nearest([15, 0], { filter: isLonely })[0].id).toBe(199);
  expect(codeOf(() => layer.nearest([15, 0], { filter: (id) => !layer.delete(id) }))).toBe('SNAPSHOT_EXPIRED');
});

test.each([[{ k: -1 }], [{ k: 1.5 }], [{ maxDistance: Number.NaN }], [{ filter: 'x' }], [{ count: 3 }], [3]])(
  'the options %j are refused',
  (options) => expect(codeOf(() => layerOf([]).nearest([0, 0], options))).toBe('INVALID_ARGUMENT'),
);
