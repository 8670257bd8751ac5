/** Circles on their way into and out of a store, and as zones. */
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { countTable } from '../../tools/count/count.js';
import { onGround } from '../../tools/count/index.js';
import { overlay } from '../../tools/overlay/overlay.js';
import { exported, roundTrip, storeWith } from '../support/exporting.js';
import { collection, feature, imported, refusal } from '../support/importing.js';

const circleAt = (x, y, radius) => ({ type: 'Circle', coordinates: [x, y], radius });
const CIRCLES = [
  feature(1, circleAt(2.35, 48.86, 500)),
  feature(2, circleAt(179.99, -17, 5000)),
  feature(3, circleAt(0, 89.9, 50_000)),
  feature(4, circleAt(7, 7, 0)),
];

test('circles load from GeoJSON, as features or bare', async () => {
  expect((await imported({ 'a.geojson': collection(CIRCLES) })).features).toEqual(CIRCLES);
  const { features } = await imported({ 'a.json': JSON.stringify(CIRCLES[0].geometry) });
  expect(features[0].geometry).toEqual(CIRCLES[0].geometry);
});

test.each([
  [circleAt(0, 0, '5'), /feature 1.*"5" where a radius/],
  [circleAt(0, 95, 5), /feature 1.*latitude 95/],
  [{ type: 'GeometryCollection', geometries: [circleAt(0, 0, 5)] }, /part of a collection/],
])('a bad circle is refused by its place: %j', async (geometry, words) => {
  expect((await refusal({ 'a.geojson': collection([feature(1, geometry)]) })).message).toMatch(words);
});

test('a circle on a projected map becomes a polygon, unless the coordinates are kept', async () => {
  const drawn = [feature(1, circleAt(0, 8_399_738, 1000))];
  const files = { 'a.geojson': collection(drawn, { crs: 'EPSG:3857' }) };
  const { layer, said } = await imported(files);
  expect(said).toMatch(/polygons of the circles.*--keep-crs/);
  // At 60° a unit of this map is half a metre.
  expect(layer.findOne({ near: [0, 60], to: 'boundary' }).distance).toBeCloseTo(500, -1);
  expect((await imported(files, { keepCrs: true })).features).toEqual(drawn);
});

test.each(['a.geojson', 'a.geojsonl'])(
  '%s has polygons for other programs, and gives the circles back',
  async (name) => {
    const { features, said, path } = await roundTrip(storeWith('shapes', CIRCLES), name);
    expect(features).toEqual(CIRCLES);
    expect(said).toMatch(/polygons for the circles of 4 /);
    const types = [...readFileSync(path, 'utf8').matchAll(/"geometry":\{"type":"(\w+)"/g)].map(([, type]) => type);
    expect(types).toEqual(['Polygon', 'MultiPolygon', 'Polygon', 'Point']);
  },
);

test('an exported polygon stays one if it has been edited, or if its radius would change its meaning', async () => {
  const planar = storeWith('shapes', [feature(1, circleAt(5, 5, 2))], { extent: [0, 0, 9, 9] });
  const typeAfter = async (trip) => (await trip).features[0].geometry.type;
  expect(await typeAfter(roundTrip(planar, 'a.geojson'))).toBe('Circle');
  expect(await typeAfter(roundTrip(planar, 'a.geojsonl'))).toBe('Polygon');
  const text = readFileSync((await exported(planar, 'a.geojson')).path, 'utf8');
  expect(await typeAfter(imported({ 'a.geojson': text.replaceAll('[7,5]', '[7.5,5]') }))).toBe('Polygon');
});

test.each(['a.gpkg', 'a.parquet', 'a.csv'])('%s gets polygons of the same places, and a warning', async (name) => {
  const { layer, said } = await roundTrip(storeWith('shapes', CIRCLES), name);
  expect(said).toMatch(/polygons for the circles of 4 /);
  const places = [
    [2.35, 48.864],
    [2.35, 48.865],
    [-179.99, -17],
    [180, 89.9],
    [0, -17],
  ];
  expect(places.map((place) => layer.at(place))).toEqual([[1], [], [2], [3], []]);
});

test.each([
  ['EPSG:4326', [-1, -1, 1, 1]],
  ['EPSG:3857', [-1e5, -1e5, 1e5, 1e5]],
])('a circle is a zone of a raster in %s', async (crs, extent) => {
  const store = storeWith('shapes', [feature(1, circleAt(0, 0, 50_000))]);
  const raster = store.raster('cover', { create: true, width: 40, height: 40, extent, crs });
  raster.load(new Uint8Array(1600).fill(1));
  const classesBy = async (options) => {
    let text = '';
    for await (const piece of countTable(store, { by: 'things', json: true, ...options }, expect.fail)) text += piece;
    return JSON.parse(text)[0].classes[0];
  };
  expect((await classesBy({ mode: 'fraction', area: true })).area / (Math.PI * 50_000 ** 2)).toBeCloseTo(1, 1);
  const { cells } = await classesBy({});
  expect((await onGround(raster)).count(store.shapes('things').area(1)).get(1)).toBe(cells);
  expect((await overlay(store, 'cover & things', { mode: 'centre' }, () => {})).cells).toBe(cells);
});
