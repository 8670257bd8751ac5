import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PNG } from 'pngjs';
import { expect, test } from 'vitest';
import { Cover, open } from '../../../engine/index.js';
import { countByZone } from '../../../tools/count/zones.js';
import { overlay } from '../../../tools/overlay/overlay.js';
import { q0, q0Json } from '../../support/command.js';
import { openStore, temporaryFolder } from '../../support/fixture.js';
import { smallStore } from '../../support/importing.js';
import { box, circle, feature, polygon } from '../../support/shapes.js';

const GRID = { width: 6, height: 4, extent: [10, 0, 16, 4], crs: 'EPSG:4326' };
const EXPRESSION = '(soil:1 | soil:2) & rain:3 - zones:06075';
const cellsOf = (rows) => Uint8Array.from(rows.join(''), Number);
const RESULT = cellsOf(['001100', '001100', '111000', '000000']);

function fill(store) {
  const soil = store.raster('soil', { create: true, ...GRID, nodata: 0, names: { 1: 'clay', 2: 'fine sand' } });
  soil.load(cellsOf(['112244', '112244', '111044', '111044']));
  store.raster('rain', { create: true, ...GRID }).load(cellsOf(['333333', '333333', '333333', '111111']));
  store.shapes('zones', { create: true }).load([
    { ...box('06075', 10, 2, 12, 4), properties: { name: 'west', rank: 1 } },
    { ...box(7, 11, 0, 14, 3), properties: { name: 'middle', rank: 1 } },
    { ...box('7', 15.1, 0.1, 15.2, 0.2), properties: { name: 'tiny', rank: 2 } },
  ]);
  store.regions('plots', { create: true, dimensions: 2, resolution: 3 }).put('north', { min: [0, 0], max: [5, 0] });
  return store;
}

function farm() {
  const folder = temporaryFolder();
  const path = join(folder, 'farm.q0');
  fill(open(path)).close();
  return { folder, path };
}

const run = (store, expression, options = {}, warn = () => {}) =>
  overlay(store, expression, { mode: 'centre', ...options }, warn);

test('the command prints the area, in cells and on the ground', () => {
  const { path } = farm();
  expect(q0(['overlay', path, EXPRESSION])).toMatchObject({ status: 0, stdout: '7 cells, 86,467 km²\n', stderr: '' });
  const band = (south) => Math.sin(((south + 1) * Math.PI) / 180) - Math.sin((south * Math.PI) / 180);
  const squareMetres = (6_371_008.8 ** 2 * Math.PI * (2 * band(3) + 2 * band(2) + 3 * band(1))) / 180;
  expect(q0Json('overlay', path, EXPRESSION)).toEqual({ cells: 7, squareMetres: expect.closeTo(squareMetres, 0) });
});

test('the command points at a syntax error, and fails', () => {
  const { status, stdout, stderr } = q0(['overlay', farm().path, 'soil:1 | & rain:3']);
  expect([status, stdout]).toEqual([1, '']);
  expect(stderr).toBe('error: At column 10: expected a layer or "(".\n  soil:1 | & rain:3\n           ^\n');
});

test('the command writes GeoJSON, a PNG and a layer', () => {
  const { folder, path } = farm();
  const [outline] = JSON.parse(q0(['overlay', path, EXPRESSION, '-o', '-']).stdout).features;
  expect(outline.properties).toMatchObject({ expression: EXPRESSION, cells: 7 });
  const image = join(folder, 'result.png');
  expect(q0Json('overlay', path, EXPRESSION, '-o', image, '--save', 'wheat')).toMatchObject({ layer: 'wheat', id: 1 });
  const { width, data } = PNG.sync.read(readFileSync(image));
  expect([width, RESULT.map((_, at) => data[4 * at + 3] / 255)]).toEqual([6, RESULT]);
  const saved = openStore({}, path).regions('wheat', GRID).cover(1);
  expect([saved.area(), saved.similarity(Cover.fromGeometry(GRID, outline.geometry))]).toEqual([7, 1]);
});

test('terms choose classes, objects and features', async () => {
  const store = fill(smallStore());
  const expected = {
    soil: 22,
    'soil:nodata': 2,
    'soil:clay,"fine sand"': 14,
    '~soil:1': 14,
    'plots & soil:4': 2,
    '~plots:north & rain': 18,
    'rain & zones': 12,
    'rain & zones:7': 9,
    'rain & zones:"7"': 0,
    'rain & zones:name=west,tiny': 4,
    'rain & zones:rank=1': 12,
  };
  const found = {};
  for (const source of Object.keys(expected)) found[source] = (await run(store, source)).cells;
  expect(found).toEqual(expected);
  expect((await run(store, 'zones:"7"', { mode: 'touch', grid: 'soil' })).cells).toBe(1);
});

test('a class that no cell has is empty, with a warning', async () => {
  const warnings = [];
  expect((await run(fill(smallStore()), 'soil:3', {}, (text) => warnings.push(text))).cells).toBe(0);
  expect(warnings).toEqual(['No cell of "soil" has class 3. It has 1, 2, 4.']);
});

test('shapes alone get a grid of their own', async () => {
  const store = fill(smallStore());
  expect((await run(store, 'zones:06075 & zones:7', { cellSize: 0.25 })).cells).toBe(16);
  const [fine, coarse] = [await run(store, 'zones:06075 & zones:7'), await run(store, 'zones:06075 & zones:7 & rain')];
  expect(fine.squareMetres / coarse.squareMetres).toBeCloseTo(1, 9);
  store.shapes('world', { create: true }).put(box(1, -180, -90, 180, 90));
  const globe = await run(store, 'world');
  expect(globe.squareMetres / (4 * Math.PI * 6_371_008.8 ** 2)).toBeCloseTo(1, 9);
  store.shapes('plan', { create: true, extent: [0, 0, 1000, 1000] }).put(box(1, 100, 200, 400, 300));
  expect(await run(store, 'plan', { cellSize: 10 })).toEqual({ cells: 300, squareUnits: 30_000 });
});

test('shapes in longitude and latitude meet a projected raster as in q0 count, and come back as they went', async () => {
  const store = smallStore();
  const grid = { width: 200, height: 200, extent: [480_000, 5_300_000, 520_000, 5_340_000], crs: 'EPSG:32633' };
  const raster = store.raster('land', { create: true, ...grid });
  raster.load(Uint8Array.from({ length: 40_000 }, (_, at) => 1 + (at % 200 < 90)));
  const zones = store.shapes('zones', { create: true });
  zones.put(feature('park', polygon(circle(15, 48.03, 0.1, 12))));
  const [{ totals }] = (await countByZone(raster, zones, 'centre', false, () => {}))();
  const { cells, squareUnits, geojson } = await run(store, 'land:2 & zones:park', { output: '-', save: 'found' });
  const counted = totals.find((row) => row.class === 2).cells;
  expect([cells, squareUnits]).toEqual([counted, counted * 200 * 200]);
  expect(cells).toBeGreaterThan(1000);
  store.shapes('again', { create: true }).load(JSON.parse(geojson).features);
  expect((await run(store, '(again - found) | (found - again)')).cells).toBe(0);
  const kept = JSON.parse((await run(store, 'land', { output: '-', keepCrs: true })).geojson);
  expect(kept.features[0].geometry.coordinates[0][0]).toContainEqual([480_000, 5_300_000]);
});

test('a result can replace an object that it was made from', async () => {
  const store = fill(smallStore());
  await run(store, 'plots:north - soil:4', { save: 'plots', id: 'north' });
  expect(store.regions('plots').cover('north').area()).toBe(4);
});

test('a grid too large for an image is scaled down', async () => {
  const store = smallStore();
  store.regions('strip', { create: true, width: 2 ** 20, height: 40 }).put(1, { min: [33, 0], max: [33, 0] });
  const output = join(temporaryFolder(), 'strip.png');
  const warnings = [];
  await run(store, 'strip', { output }, (text) => warnings.push(text));
  const { width, height, data } = PNG.sync.read(readFileSync(output));
  expect([width, height, data[3], data[7], warnings.length]).toEqual([2 ** 15, 2, 0, 255, 1]);
});

test.each([
  ['soil & rian:3', {}, /column 8: there is no layer "rian". The store has .*"rain"/],
  ['soil-rain', {}, /spaces around the "-"/],
  ['soil:loam', {}, /column 6: "soil" has no class "loam". It has "clay", "fine sand"/],
  ['soil & zones:6075', {}, /column 14: "zones" has no id "6075"/],
  ['soil & zones:name=east', {}, /column 19: no feature of "zones" has "name" equal to "east"/],
  ['soil & zones:constructor=x', {}, /column 14: "zones" has no property "constructor". It has "name", "rank"/],
  ['plots:name=north', {}, /only shapes have properties/],
  ['plots & zones', {}, /Nothing says where the grid lies/],
  ['soil & other', {}, /grids differ/],
  ['soil', { cellSize: 1 }, /--cell-size is for shapes alone/],
  ['zones', { cellSize: 0 }, /--cell-size must be above 0/],
  ['soil', { output: 'result.txt' }, /--output must end in/],
  ['soil', { save: 'rain' }, /"rain" exists/],
  ['soil', { save: 'rain', id: 'x' }, /holds raster/],
  ['soil', { id: 'x' }, /needs --save/],
])('%s with %j is refused', async (expression, options, message) => {
  const store = fill(smallStore());
  store.raster('other', { create: true, width: 9, height: 9 });
  await expect(run(store, expression, options)).rejects.toThrow(message);
  expect([store.layers().length, existsSync('result.txt')]).toEqual([5, false]);
});
