import { expect, test } from 'vitest';
import { polygonOfCircle } from '../../engine/index.js';
import { codeOf } from '../support/fixture.js';
import { metres } from '../support/points-model.js';
import { seeded } from '../support/random.js';
import { feature } from '../support/shapes.js';
import { ShapesModel } from '../support/shapes-model.js';

const circleAt = (x, y, radius) => ({ type: 'Circle', coordinates: [x, y], radius });

test.each([
  ['in the open', 10, 50, 2e6],
  ['across 180°', 179, -17, 2e6],
  ['written past 180°', 200, 0, 3e6],
  ['at a pole', 0, 90, 2e6],
  ['round a pole', 100, -80, 3e6],
  ['over half the globe, with one pole', 30, 70, 12e6],
  ['with both poles', 170, 5, 15e6],
  ['with both poles, and its gap across 180°', 5, 5, 15e6],
  ['larger than the globe', 0, 0, 1e9],
])('the polygon of a circle %s holds the same places, read as a flat map', (_, x, y, radius) => {
  const random = seeded(1);
  const model = new ShapesModel([feature(1, polygonOfCircle(circleAt(x, y, radius)))]);
  const places = Array.from({ length: 500 }, () => [random.between(-180, 180), random.between(-90, 90)]).filter(
    (place) => Math.abs(metres([x, y], place) / radius - 1) > 0.005,
  );
  const inside = places.filter((place) => metres([x, y], place) < radius);
  expect(inside.length).toBeGreaterThan(3);
  expect(places.filter((place) => model.at(place).length > 0)).toEqual(inside);
});

test('a planar circle has its radius in its own units, and one with none is a point', () => {
  const [ring] = polygonOfCircle(circleAt(500, 600, 10), { planar: true, sides: 4 }).coordinates;
  expect(ring.join(' ')).toBe('510,600 500,610 490,600 500,590 510,600');
  expect(polygonOfCircle(circleAt(1, 2, 0))).toEqual({ type: 'Point', coordinates: [1, 2] });
});

test('what is not a circle on the globe is refused', () => {
  const given = [[circleAt(0, 95, 1)], [circleAt(0, 0, -1)], [null], [circleAt(0, 0, 1), { sides: 1e9 }]];
  expect(given.map((each) => codeOf(() => polygonOfCircle(...each)))).toEqual([
    'INVALID_GEOMETRY',
    'INVALID_GEOMETRY',
    'INVALID_ARGUMENT',
    'INVALID_ARGUMENT',
  ]);
});
