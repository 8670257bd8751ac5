import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CRAMPED, codeOf, errorOf, openStore } from '../../support/fixture.js';
import { box, circle, feature, polygon } from '../../support/shapes.js';
import { sortIds } from '../../support/shapes-model.js';

const newLayer = (options = {}) => openStore(CRAMPED).shapes('layer', { create: true, ...options });
const nest = (depth) => (depth === 1 ? { leaf: 1 } : { inner: nest(depth - 1) });

test('get returns what was put, to the last bit', () => {
  const layer = newLayer();
  const ordinate = fc.oneof(
    fc.double({ min: -90, max: 90, noNaN: true }),
    fc
      .tuple(fc.integer({ min: -9e7, max: 9e7 }), fc.integer({ min: 6, max: 15 }))
      .map(([digits, places]) => Number(`${digits}e-${places}`)),
  );
  const position = fc.array(ordinate, { minLength: 2, maxLength: 4 });
  const listOf = (item) => fc.array(item, { maxLength: 4 });
  const typed = (type, coordinates) => coordinates.map((value) => ({ type, coordinates: value }));
  const simple = fc.oneof(
    typed('Point', fc.oneof(position, fc.constant([]))),
    typed('MultiPoint', listOf(position)),
    typed('LineString', listOf(position)),
    typed('MultiLineString', listOf(listOf(position))),
    typed('Polygon', listOf(listOf(position))),
    typed('MultiPolygon', listOf(listOf(listOf(position)))),
  );
  const geometry = fc.oneof(
    simple,
    listOf(simple).map((geometries) => ({ type: 'GeometryCollection', geometries })),
  );
  const properties = fc
    .dictionary(fc.string({ unit: 'binary' }), fc.jsonValue())
    .map((value) => JSON.parse(JSON.stringify(value)));
  const roundTrips = fc.property(geometry, properties, (shape, values) => {
    layer.put(feature(1, shape, values));
    expect(layer.get(1)).toEqual(feature(1, shape, values));
    expect(layer.properties(1)).toEqual(values);
  });
  fc.assert(roundTrips, { seed: 1, numRuns: 150 });
});

test('foreign members and a key named __proto__ come back as data', () => {
  const layer = newLayer();
  const text =
    '{"type":"Feature","id":1,"properties":{"__proto__":{"a":1}},"geometry":{"type":"Point","coordinates":[1,2],"bbox":[1,2,1,2]},"title":"x"}';
  layer.put(JSON.parse(text));
  expect(JSON.stringify(layer.get(1))).toBe(text);
});

test('ids of every kind are kept apart, returned as given, and ordered', () => {
  const long = 'x'.repeat(255);
  const ids = [
    0,
    7,
    '7',
    '',
    '007',
    -1,
    -256,
    -257,
    65_536,
    2 ** 31,
    -(2 ** 53 - 1),
    2 ** 53 - 1,
    'é',
    '🌍',
    'a\0b',
    `${long}a`,
    `${long}b`,
  ];
  const layer = newLayer();
  layer.load(ids.map((id) => box(id, 0, 0, 1, 1)));
  expect(layer.at([0.5, 0.5])).toEqual(sortIds(ids));
  expect(ids.map((id) => layer.get(id).id)).toEqual(ids);
  expect([layer.get('0'), layer.properties('nothing'), layer.delete(8)]).toEqual([undefined, undefined, false]);
  for (const id of ids.slice(1)) expect(layer.delete(id)).toBe(true);
  expect(layer.at([0.5, 0.5])).toEqual([0]);
});

test('properties reads no pages of geometry', () => {
  const store = openStore(CRAMPED);
  const layer = store.shapes('layer', { create: true });
  layer.put(feature('big', polygon(circle(0, 0, 1, 5000)), { name: 'n'.repeat(900) }));
  store.resetStats();
  expect(layer.properties('big').name).toHaveLength(900);
  expect(store.stats().pageRequests).toBeLessThan(12);
});

test('precision rounds on the way in, as the decimal would', () => {
  const layer = newLayer({ precision: 2 });
  layer.put(
    feature(1, {
      type: 'MultiPoint',
      coordinates: [
        [1.005, -0.001, 3.33333],
        [2.675, 0.126],
      ],
    }),
  );
  expect(layer.get(1).geometry.coordinates).toEqual([
    [1, 0, 3.33],
    [2.67, 0.13],
  ]);
  expect(layer.at([2.67, 0.13])).toEqual([1]);
});

test('changing a result changes nothing in the layer', () => {
  const layer = openStore().shapes('layer', { create: true });
  layer.load([box(1, 0, 0, 9, 9), box(2, 0, 0, 9, 9)]);
  for (let round = 0; round < 20; round++) expect(layer.at([4, 4]).splice(0)).toEqual([1, 2]);
  layer.delete(1);
  expect(layer.at([4, 4])).toEqual([2]);
});

const cyclic = {};
cyclic.self = cyclic;

test.each([
  ['a long id', box('é'.repeat(129), 0, 0, 1, 1), 'LIMIT', '256 bytes'],
  ['a fractional id', box(1.5, 0, 0, 1, 1), 'INVALID_ARGUMENT', '1.5'],
  ['an unsafe id', box(2 ** 53, 0, 0, 1, 1), 'INVALID_ARGUMENT', '9007199254740992'],
  ['half a character in an id', box('\ud800', 0, 0, 1, 1), 'INVALID_ARGUMENT', 'Unicode'],
  ['a bare geometry', polygon(), 'INVALID_ARGUMENT', 'GeoJSON Feature'],
  ['deep properties', feature(1, null, nest(65)), 'LIMIT', '64 deep'],
  ['cyclic properties', feature(1, null, cyclic), 'LIMIT', 'themselves'],
  ['large properties', feature(1, null, { text: 'é'.repeat(9 << 20) }), 'LIMIT', '16 MiB'],
  ['NaN in a property', feature(1, null, { area: Number.NaN }), 'INVALID_ARGUMENT', '"area"'],
  ['a Map in a property', feature(1, null, { tags: new Map() }), 'INVALID_ARGUMENT', 'Map'],
  ['a BigInt in a property', feature(1, null, { size: 1n }), 'INVALID_ARGUMENT', '1n'],
  ['text for a coordinate', feature(1, { type: 'Point', coordinates: ['1', '2'] }), 'INVALID_GEOMETRY', '"1"'],
  ['too little nesting', feature(1, { type: 'Polygon', coordinates: [[0, 0]] }), 'INVALID_GEOMETRY', 'Polygon'],
  [
    'too much nesting',
    feature(1, {
      type: 'LineString',
      coordinates: [
        [
          [0, 0],
          [1, 1],
        ],
      ],
    }),
    'INVALID_GEOMETRY',
    'LineString',
  ],
  ['no coordinates', feature(1, { type: 'Point' }), 'INVALID_GEOMETRY', 'undefined'],
  ['swapped axes', box('sf', 37, -123, 38, -122), 'INVALID_GEOMETRY', 'swapped'],
  ['too many vertices', feature(1, { type: 'LineString', coordinates: new Array(16_000_001) }), 'LIMIT', '16 million'],
])('%s is refused with its cause', (_, input, code, words) => {
  const layer = newLayer();
  expect(errorOf(() => layer.put(input))).toMatchObject({ code, message: expect.stringContaining(words) });
  expect(codeOf(() => layer.load([box('fine', 0, 0, 1, 1), input]))).toBe(code);
  expect(layer.info().count).toBe(0);
});

test('properties may be nested 64 deep', () => {
  const layer = newLayer();
  expect(layer.properties(layer.put(feature(undefined, null, nest(64))))).toEqual(nest(64));
});

test('a planar layer refuses features outside its extent, and finds nothing there', () => {
  const layer = newLayer({ extent: [0, 0, 1000, 500] });
  layer.put(box(1, 0, 0, 1000, 500));
  expect(errorOf(() => layer.put(box(2, 0, 0, 1001, 1))).message).toContain('extent');
  expect([layer.at([1000, 500]), layer.at([1000.1, 500]), layer.at([-1e300, 1e300])]).toEqual([[1], [], []]);
  expect(layer.intersecting([-1e308, -1e308, 1e308, 1e308])).toEqual([1]);
  expect(layer.nearest([1003, 504])).toEqual([{ id: 1, distance: 5 }]);
});

test.each([[null], [[]], [[1]], [['1', '2']], [[Number.NaN, 0]], [[0, Infinity]], [{ x: 1, y: 2 }]])(
  'the position %j is refused',
  (position) => {
    const layer = newLayer();
    expect([codeOf(() => layer.at(position)), codeOf(() => layer.nearest(position))]).toEqual(
      Array(2).fill('INVALID_ARGUMENT'),
    );
  },
);

test('atMany names the point that it refuses', () => {
  const layer = newLayer();
  expect(errorOf(() => layer.atMany(Float64Array.of(0, 0, 1, Number.NaN))).message).toContain('Point 1');
  expect([codeOf(() => layer.atMany([0, 0])), codeOf(() => layer.atMany(new Float64Array(3)))]).toEqual(
    Array(2).fill('INVALID_ARGUMENT'),
  );
  expect(layer.atMany(new Float64Array(0))).toEqual({ offsets: Uint32Array.of(0), ids: [] });
});

test("a feature's own toJSON cannot hide the id and the geometry that it is stored under", () => {
  const layer = openStore().shapes('zones', { create: true });
  const geometry = { type: 'Point', coordinates: [1, 2] };
  layer.put({
    id: 5,
    geometry: { ...geometry, toJSON: () => ({ type: 'Pin', colour: 'red' }) },
    toJSON: () => ({ id: 'five', geometry: 'POINT (1 2)', title: 'Home' }),
  });
  const expected = {
    type: 'Feature',
    id: 5,
    properties: null,
    geometry: { ...geometry, colour: 'red' },
    title: 'Home',
  };
  expect([...layer.features()]).toEqual([expected]);
});
