import { expect, test } from 'vitest';
import { cutAtAntimeridian } from '../../engine/index.js';
import { codeOf, openStore } from '../support/fixture.js';
import { seeded } from '../support/random.js';
import { circle, feature, polygon, ring } from '../support/shapes.js';

const line = (...coordinates) => ({ type: 'LineString', coordinates });
const wrapped = (positions) => positions.map(([x, y]) => [x - 360 * Math.round(x / 360), y]);
const parallel = (latitude, vertices, wobble = () => 0) =>
  Array.from({ length: vertices }, (_, at) => [-170 + (360 * at) / vertices, latitude + wobble()]);
const boxesOf = ({ type, coordinates }) =>
  (type === 'Polygon' ? [coordinates] : coordinates)
    .map((rings) =>
      rings.map((each) => [0, 1, 0, 1].map((axis, at) => Math[at < 2 ? 'min' : 'max'](...each.map((p) => p[axis])))),
    )
    .sort();

test('what both rules read alike is returned itself', () => {
  for (const geometry of [polygon(ring(0, 0, 170, 10)), polygon(ring(-180, -90, 180, 90)), line([180, 0], [170, 5])]) {
    for (const rule of ['literal', 'wrap']) expect(cutAtAntimeridian(geometry, rule)).toBe(geometry);
  }
});

test('a line is cut where it crosses, in order, with its heights and foreign members', () => {
  const geometry = { ...line([170, 0, 0], [-170, 10, 100], [175, 10, 40]), name: 'ferry' };
  // biome-ignore format: three pieces
  const coordinates = [[[170, 0, 0], [180, 5, 50]], [[-180, 5, 50], [-170, 10, 100], [-180, 10, 60]], [[180, 10, 60], [175, 10, 40]]];
  expect(cutAtAntimeridian(geometry, 'wrap')).toEqual({ type: 'MultiLineString', coordinates, name: 'ferry' });
  expect(cutAtAntimeridian(line([170, 0], [-170, 10]), 'literal')).toEqual(line([170, 0], [0, 5], [-170, 10]));
});

test('a stretch of a line along 180° is kept once', () => {
  const { coordinates } = cutAtAntimeridian(line([170, 0], [180, 0], [-180, 5], [-170, 5]), 'wrap');
  // biome-ignore format: two pieces
  expect(coordinates).toEqual([[[170, 0], [180, 0], [180, 5]], [[-180, 5], [-170, 5]]]);
});

test('holes go with their own side, and one that crosses becomes a notch in each', () => {
  const holes = [ring(172, 1, 173, 2), ring(-173, 3, -172, 4), ring(178, 5, -178, 6)];
  const cut = cutAtAntimeridian(polygon(ring(170, 0, -170, 10), ...holes), 'wrap');
  // biome-ignore format: two polygons
  expect(boxesOf(cut)).toEqual([[[-180, 0, -170, 10], [-173, 3, -172, 4]], [[170, 0, 180, 10], [172, 1, 173, 2]]]);
  expect(cut.coordinates.map(([shell]) => shell.length)).toEqual([9, 9]);
});

test('the prongs of a fork are separate polygons, with no bridge along the cut', () => {
  // biome-ignore format: a fork
  const fork = [[170, 0], [-170, 0], [-170, 1], [175, 1], [175, 2], [-170, 2], [-170, 3], [170, 3]];
  // biome-ignore format: three polygons
  expect(boxesOf(cutAtAntimeridian(polygon(fork), 'wrap'))).toEqual([[[-180, 0, -170, 1]], [[-180, 2, -170, 3]], [[170, 0, 180, 3]]]);
});

test('a ring round a pole is closed over it, and keeps its heights', () => {
  const cut = cutAtAntimeridian(polygon(parallel(-70, 4).map((position) => [...wrapped([position])[0], 7])), 'wrap');
  expect(boxesOf(cut)).toEqual([[[-180, -90, 180, -70]]]);
  expect(new Set(cut.coordinates[0].map((position) => position[2]))).toEqual(new Set([7]));
});

test('the result covers by either rule what the input covers by its own', () => {
  const random = seeded(7);
  const store = openStore();
  const layers = Object.fromEntries(
    ['literal', 'wrap'].map((rule) => [rule, store.shapes(rule, { create: true, antimeridian: rule })]),
  );
  const between = (low, high) => low + ((high - low) * random.integer(0, 1e6)) / 1e6;
  for (let round = 0; round < 30; round++) {
    const x = between(150, 210);
    const star = (radius) => circle(x, 0, radius, 24, () => between(0.5, 1));
    const cap = (latitude) => parallel(latitude, 7, () => between(-4, 4));
    const rings = [
      [star(60), star(25)],
      [cap(50)],
      [cap(-30), cap(-60)],
      [cap(20), star(10).map(([a, b]) => [a, b + 60])],
    ][round % 4];
    const rule = round % 3 === 0 ? 'literal' : 'wrap';
    const geometry = polygon(...(round === 0 || round === 12 ? rings : rings.map(wrapped)));
    const cut = cutAtAntimeridian(geometry, rule);
    layers[rule].put(feature('given', geometry));
    for (const layer of Object.values(layers)) layer.put(feature('cut', cut));
    expect(cutAtAntimeridian(cut, 'wrap')).toBe(cut);
    for (let probe = 0; probe < 100; probe++) {
      const position = [between(-180, 180), between(-90, 90)];
      const isHeld = layers[rule].at(position).includes('given');
      expect(
        Object.values(layers).map((layer) => layer.at(position).includes('cut')),
        `round ${round}`,
      ).toEqual([isHeld, isHeld]);
    }
  }
});

test('what is no geometry, or no rule, is refused', () => {
  expect(codeOf(() => cutAtAntimeridian(line([0, 0], [1, 1]), 'short'))).toBe('INVALID_ARGUMENT');
  const bad = [line([0, 0], [1, 'x']), line([0, 0], [1, 100]), { type: 'Blob' }];
  expect(bad.map((each) => codeOf(() => cutAtAntimeridian(each, 'wrap')))).toEqual(bad.map(() => 'INVALID_GEOMETRY'));
});
