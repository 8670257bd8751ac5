/** Inputs that are known to break spatial libraries. */
import { describe, expect, test } from 'vitest';
import { countries } from '../../support/atlas.js';
import { codeOf, errorOf, openStore } from '../../support/fixture.js';
import { box, circle, feature, polygon, ring } from '../../support/shapes.js';
import { ShapesModel } from '../../support/shapes-model.js';

function layerOf(features, options = {}) {
  const layer = openStore().shapes('layer', { create: true, ...options });
  layer.load(features);
  return layer;
}

/** 'x y, x y' as positions. */
const points = (text) => text.split(',').map((pair) => pair.trim().split(' ').map(Number));
/** The ids at each point, joined. */
const at = (layer, text, options) => points(text).map((point) => layer.at(point, options).join(''));

test('a point on a border is in both neighbours, or with the boundary excluded in neither', () => {
  const layer = layerOf([box('A', 10.1, 20.1, 10.3, 20.7), box('B', 10.3, 20.1, 10.9, 20.7)]);
  const places = '10.2 20.1, 10.2 20.7, 10.1 20.1, 10.3 20.4';
  expect(at(layer, places)).toEqual(['A', 'A', 'A', 'AB']);
  expect(at(layer, places, { boundary: 'exclude' })).toEqual(['', '', '', '']);
});

test.each([0, 1, 2, 3])('a hole is a hole in winding %i', (winding) => {
  const wound = (positions, bit) => (winding & bit ? positions.reverse() : positions);
  const layer = layerOf([
    feature('D', polygon(wound(ring(0, 0, 12, 12), 1), wound(ring(3, 3, 9, 9), 2))),
    box('I', 5, 5, 7, 7),
  ]);
  expect(at(layer, '4 4, 6 6, 3 6')).toEqual(['', 'I', 'D']);
  expect(layer.intersecting([3.5, 3.5, 4.5, 4.5])).toEqual([]);
});

test('edges on cell borders give the same as brute force, on and beside them', () => {
  const features = [box(1, 0, 0, 45, 45), box(2, -90, -45, 0, 0), box(3, -52, -26, 76, 38)];
  const sides = [-90, -52, -45, -26, 0, 38, 45, 76];
  // Small rings round the corners make the cells there small.
  for (const x of sides)
    for (const y of sides.slice(1)) features.push(feature(`${x} ${y}`, polygon(circle(x, y, 1e-3, 40))));
  const near = sides.flatMap((side) => [side - 1e-13, side, side + 1e-13, side + 0.5]);
  const probes = near.flatMap((x) => near.slice(4).map((y) => [x, y]));
  const [layer, model] = [layerOf(features), new ShapesModel(features)];
  expect(probes.map((point) => layer.at(point))).toEqual(probes.map((point) => model.at(point)));
});

test('the doubles next to zero are on the right side of an edge through zero', () => {
  const triangle = feature('T', polygon(points('-0.5 -0.25, 0.5 0.25, -0.5 0.25')));
  for (const extent of [undefined, [-1e12, -1e12, 1e12, 1e12]]) {
    const layer = layerOf([triangle, box('E', 0, -1, 1, 1)], { extent });
    expect(at(layer, '0 0, 5e-324 0, -5e-324 0, 0 -5e-324, 1e-323 5e-324')).toEqual(['ET', 'E', 'T', 'E', 'ET']);
  }
});

test('a self-crossing ring is read even-odd', () => {
  expect(at(layerOf([feature('X', polygon(points('0 0, 8 4, 8 0, 0 4')))]), '1 2, 7 2, 4 3')).toEqual(['X', 'X', '']);
});

test('an open ring is closed, Z is ignored, and overlapping parts are a union', () => {
  const layer = layerOf([
    feature('O', polygon(points('0 0, 6 0, 6 6, 0 6'))),
    feature('Z', polygon(points('0 0 5, 6 0, 6 6 7 8, 0 6, 0 0'))),
    feature('M', { type: 'MultiPolygon', coordinates: [[ring(0, 0, 4, 4)], [ring(2, 2, 6, 6)]] }),
  ]);
  expect(at(layer, '3 3, 0 5')).toEqual(['MOZ', 'OZ']);
});

test('collinear lines meet only where they overlap', () => {
  const line = (text, isReversed) => ({
    type: 'LineString',
    coordinates: isReversed ? points(text).reverse() : points(text),
  });
  const layer = layerOf([feature(1, line('0 2, 6 2', false)), feature(2, line('0 2, 6 2', true))]);
  for (const isReversed of [false, true]) {
    expect(layer.intersecting(line('4 2, 9 2', isReversed))).toEqual([1, 2]);
    expect(layer.intersecting(line('7 2, 9 2', isReversed))).toEqual([]);
  }
});

describe('the globe', () => {
  const pacific = feature('P', polygon(points('172 10, -174 10, -174 20, 172 20')));

  test('a wide edge is literal by default, and takes the short way when wrapped', () => {
    expect(at(layerOf([pacific]), '0 15, 178 15, -178 15')).toEqual(['P', '', '']);
    const wrapped = layerOf([pacific], { antimeridian: 'wrap' });
    expect(at(wrapped, '0 15, 178 15, -178 15, 182 15, -174 10')).toEqual(['', 'P', 'P', 'P', 'P']);
    expect(at(wrapped, '180 15, -180 15', { boundary: 'exclude' })).toEqual(['P', 'P']);
  });

  test('wide boxes hold their middles', () => {
    expect(at(layerOf([box('A', -120, -30, 120, 30), box('B', -180, -90, 180, 90)]), '0 0, 170 0')).toEqual([
      'AB',
      'B',
    ]);
    const spanning = [box('B', -180, -90, 180, 90), box('T', -180, -23, 180, 23)];
    expect(at(layerOf(spanning, { antimeridian: 'wrap' }), '0 0, 170 50')).toEqual(['BT', 'B']);
  });

  test('±180 is one meridian and a pole is one point', () => {
    const layer = layerOf([box('W', -180, 80, 0, 90), box('E', 0, 80, 180, 90)]);
    expect(at(layer, '45 90, 180 85, -180 85, 180 -90, 45 90.0000001')).toEqual(['EW', 'EW', 'EW', '', 'EW']);
    expect(errorOf(() => layer.at([0, 91]))).toMatchObject({
      code: 'INVALID_ARGUMENT',
      message: expect.stringContaining('swapped'),
    });
  });

  test('longitudes out to ±360 wrap, in features and in queries', () => {
    const layer = layerOf([box('A', 170, 0, 200, 10), box('B', -350, 0, -340, 10), box('C', 0, 20, 360, 30)]);
    expect(at(layer, '-170 5, 190 5, 15 5, -345 5, 0 25, -90 25, 0 5')).toEqual(['A', 'A', 'B', 'B', 'C', 'C', '']);
    expect(codeOf(() => layer.at([361, 0]))).toBe('INVALID_ARGUMENT');
    expect(codeOf(() => layer.put(box('D', 0, 0, 500_000, 1)))).toBe('INVALID_GEOMETRY');
  });

  test.each([1, -1])('a wrapped ring round a pole is closed over that pole, in direction %i', (direction) => {
    const round = (latitude) => [10, 100, -170, -80].map((x) => [direction * x, latitude]);
    const layer = layerOf(
      [
        feature('N', polygon(round(80))),
        feature('S', polygon(round(-70))),
        feature('R', polygon(round(60), round(70))),
      ],
      { antimeridian: 'wrap' },
    );
    expect(at(layer, '0 85, 180 85, 0 -80, 0 0, 33 65, 33 75, 5 -90')).toEqual(['N', 'N', 'S', '', 'R', '', 'S']);
    expect(at(layer, '5 90')).toEqual(['N']);
    expect(at(layer, '10 85, -10 85, 180 85, 10 65', { boundary: 'exclude' })).toEqual(['N', 'N', 'N', 'R']);
    expect(layer.enclosing([-180, 82, 180, 90])).toEqual(['N']);
    expect(layer.within([-180, 55, 180, 75])).toEqual(['R']);
    layer.put(feature('T', polygon(round(-23), round(23).reverse())));
    expect(at(layer, '0 0, 180 23, 0 30, 0 -30')).toEqual(['T', 'T', '', '']);
  });

  test('wrapped countries get Reykjavík, Fiji, Chukotka and Antarctica right, and a point just off the coast', () => {
    const layer = layerOf(countries(), { antimeridian: 'wrap' });
    const names = points(
      '-21.85 64.12, 179.3 -16.6, -179.95 -16.85, -175 67, 177 66, 0 -80, 180 -86, 0 -16.5, 0 67',
    ).map((point) =>
      layer
        .at(point)
        .map((id) => layer.properties(id).name)
        .join(),
    );
    expect(names).toEqual(['Iceland', 'Fiji', 'Fiji', 'Russia', 'Russia', 'Antarctica', 'Antarctica', '', '']);
    const offLisbon = [-9.6, 38.7];
    const { answer, entries } = layer.explain('nearest', offLisbon);
    expect([layer.at(offLisbon), layer.properties(answer[0].id)]).toEqual([[], { name: 'Portugal' }]);
    expect(answer[0].distance).toBeLessThan(15_000);
    expect(entries).toBeLessThan(10);
  });
});

test('empty and null geometries are stored and match nothing, and NaN is refused by id', () => {
  const empties = [...Array.from({ length: 100 }, (_, id) => feature(id, polygon())), feature('none', null)];
  const layer = layerOf(empties);
  const error = errorOf(() => layer.load([box('fine', 0, 0, 1, 1), box('broken', 0, 0, Number.NaN, 1)]));
  expect(error).toMatchObject({ code: 'INVALID_GEOMETRY', message: expect.stringMatching(/"broken".*NaN/) });
  expect([...layer.features()]).toEqual(empties);
  expect([layer.at([0, 0]), layer.within([-180, -90, 180, 90]), layer.nearest([0, 0])]).toEqual([[], [], []]);
});

describe.each([
  ['identical polygons', () => circle(10.3, 20.7, 5, 12)],
  ['nested rings', (share) => circle(10.3, 20.7, 1 + 5 * share, 12)],
  ['nested frames', (share) => ring(10 - 9 * share, 20 - 9 * share, 11 + 9 * share, 21 + 9 * share)],
  [
    'wedges meeting in one vertex',
    (share, next) => [
      [10.3, 20.7],
      ...[share, next].map((turn) => [10.3 + 5 * Math.cos(6.28 * turn), 20.7 + 5 * Math.sin(6.28 * turn)]),
    ],
  ],
])('thousands of %s', (_, ringAt) => {
  const featuresOf = (count) =>
    Array.from({ length: count }, (_, id) => feature(id, polygon(ringAt(id / count, (id + 1) / count))));

  test('give right answers in linear size', () => {
    const features = featuresOf(5000);
    const [layer, model] = [layerOf(features), new ShapesModel(features)];
    const probes = [...points('10.3 20.7, 12 22, 15.3 20.7, 7 18.5, 0 0'), ...features[1234].geometry.coordinates[0]];
    expect(probes.map((point) => layer.at(point))).toEqual(probes.map((point) => model.at(point)));
    expect(layer.info().pages).toBeLessThan(6.5 * layerOf(featuresOf(1000)).info().pages);
    expect(layer.info().pages * 4096).toBeLessThan(5000 * 3000);
  });
});
