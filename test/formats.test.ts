/** Stores written in each released format must open, whole, in every release. */
import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { land, landSettings, late, places, plots, rooms, stars, zones } from './fixtures/format-1/content.js';
import { areas } from './fixtures/format-2/content.js';
import { expectSound, openStore, ROOT, temporaryPath } from './support/fixture.js';
import { seeded } from './support/random.js';
import { awkwardPoints } from './support/shapes.js';
import { ShapesModel, sortIds } from './support/shapes-model.js';
import { rolledBack } from './support/workload.js';

function copyOf(name, suffixes = [''], format = 1) {
  const path = temporaryPath();
  for (const suffix of suffixes)
    copyFileSync(join(ROOT, `test/fixtures/format-${format}`, name + suffix), path + suffix);
  return path;
}

function expectShapes(layer, features) {
  expect([...layer.features()]).toEqual(features);
  // The model does not wrap.
  const planar = features.filter(({ id }) => id !== 'pacific');
  const model = new ShapesModel(planar);
  const points = awkwardPoints(seeded(1), planar, 400);
  expect(points.map((point) => layer.at(point)).join(';')).toBe(points.map((point) => model.at(point)).join(';'));
}

function expectEverything(store) {
  expectSound(store);
  expect(store.layers().map(({ name }) => name)).toEqual(['land', 'places', 'plots', 'rooms', 'stars', 'zones']);
  expectShapes(store.shapes('zones'), zones);
  expect(store.shapes('zones').at([-178, 15])).toEqual(['pacific']);
  expectShapes(store.shapes('plots', { extent: [0, 0, 20_000, 2000], precision: 2 }), plots);

  for (const [name, features] of Object.entries({ places, stars })) {
    const layer = store.points(name);
    expect(features.map(({ id }) => layer.get(id))).toEqual(features);
    expect(features.map(({ geometry }) => layer.nearest(geometry.coordinates)[0])).toEqual(
      features.map(({ id }) => ({ id, distance: 0 })),
    );
  }

  const cells = Array.from({ length: 64 * 64 }, (_, index) => [index % 64, index >> 6]);
  const holds = ({ min, max }, cell) => cell.every((value, axis) => value >= min[axis] && value <= max[axis]);
  const roomsAt = (cell) => sortIds(rooms.filter(([, box]) => holds(box, cell)).map(([id]) => id));
  const regions = store.regions('rooms');
  expect(cells.map((cell) => regions.at(cell)).join(';')).toBe(cells.map(roomsAt).join(';'));

  const raster = store.raster('land', landSettings);
  expect(raster.read({ min: [0, 0], max: [69, 44] }).values.join()).toBe(land.join());
}

test.for([1, 2])('format %i, with every kind of layer, reads back whole, and can be changed and vacuumed', (format) => {
  const path = copyOf('all-kinds.q0', [''], format);
  expectEverything(openStore({ readOnly: true }, path));
  const store = openStore({}, path);
  expect(store.info().freePages).toBeGreaterThan(0);
  store.transaction(() => {
    store.shapes('zones').delete(store.shapes('zones').put(late));
    store.points('places').put(places[3]);
    store.regions('rooms').put(...rooms[3]);
    store.raster('land').fill({ min: [9, 0], max: [9, 0] }, land[9]);
  });
  expectEverything(store);
  store.vacuum();
  expectEverything(store);
});

test.for([1, 2])('format %i, with an unrecovered log, has its commits for a reader and after recovery', (format) => {
  expectShapes(openStore({ readOnly: true }, copyOf('crashed.q0', [''], format)).shapes('zones'), zones.slice(0, 36));
  const path = copyOf('crashed.q0', ['', '-log'], format);
  const expected = [...zones.slice(1, 36), late];
  expectShapes(openStore({ readOnly: true }, path).shapes('zones'), expected);
  openStore({}, path).close();
  expect(readdirSync(dirname(path))).toEqual(['test.q0']);
  expectShapes(openStore({ readOnly: true }, path).shapes('zones'), expected);
});

test('format 2 keeps its outlines, circles, indexes and trackers', () => {
  const store = openStore({}, copyOf('tracking.q0', [''], 2));
  const [layer, fleet] = [store.shapes('areas'), store.tracker('fleet', { fences: 'areas' })];
  const spell = (events) => events.map(({ sequence, type, id, fence }) => `${sequence} ${id} ${type} ${fence}`);
  expectSound(store);
  expect([...layer.features()]).toEqual(areas);
  expect([layer.info().indexes, layer.findOne({ where: { rank: 'top' } }).id]).toEqual([['rank'], 'round']);
  expect(spell(fleet.events())).toEqual([
    '1 van enter decimal',
    '2 van enter double',
    '3 7 enter round',
    '4 van exit decimal',
    '5 van exit double',
    '6 van cross round',
  ]);
  expect(spell(fleet.expire(6500))).toEqual(['7 7 exit round', '8 7 expire null']);
  expect(fleet.find()).toEqual([{ id: 'van', properties: { seats: 3 } }]);
});

test('reading format 1 changes nothing, and the new queries answer from it', () => {
  const path = copyOf('all-kinds.q0');
  const before = readFileSync(path);
  const answersOf = (store) => {
    const [shapes, points] = [store.shapes('zones'), store.points('places')];
    const queries = [
      {},
      { limit: 3 },
      { near: [5, 5], limit: 4 },
      { intersecting: [-30, -30, 30, 30], geometry: true },
    ];
    const answers = [shapes, points].flatMap((layer) => queries.map((query) => layer.find(query)));
    return [...answers, [...shapes.iterate({ within: [-90, -90, 90, 90] })].length, [...points.join(shapes)].length];
  };
  const old = answersOf(openStore({ readOnly: true }, path));
  const store = openStore({}, path);
  expect(answersOf(store)).toEqual(old);
  store.close();
  expect(readFileSync(path).equals(before)).toBe(true);
  const upgraded = openStore({}, path);
  upgraded.vacuum();
  expect(answersOf(upgraded)).toEqual(old);
  expect(old.every((answer) => answer.length !== 0)).toBe(true);
});

test('a tracker upgrades the layer of its fences, and hears of their changes', () => {
  const store = openStore({}, copyOf('all-kinds.q0'));
  const { name } = store.layers().find(({ kind, name }) => kind === 'shapes' && !store.shapes(name).info().extent);
  const fences = store.shapes(name);
  const fleet = store.tracker('fleet', { create: true, fences: name });
  const { id, geometry } = [...fences.features()].find(({ geometry }) => geometry?.type === 'Polygon');
  expect(fleet.update(1, geometry.coordinates[0][0]).map(({ fence }) => fence)).toContain(id);
  fences.delete(id);
  expect(fleet.events().at(-1)).toMatchObject({ type: 'exit', fence: id });
});

test('a write upgrades only its layer, a backup keeps the format, and a vacuum upgrades the file', () => {
  const path = copyOf('all-kinds.q0');
  const formatOf = (file) => readFileSync(file).readUInt32LE(8);
  const store = openStore({}, path);
  const reader = openStore({ readOnly: true }, path);
  const pagesOf = () => ['zones', 'plots'].map((name) => store.shapes(name).info().pages);
  expectEverything(reader);
  const [zonePages, plotPages] = pagesOf();
  rolledBack(store, () => store.shapes('zones').put(late));
  expect(pagesOf()).toEqual([zonePages, plotPages]);
  store.shapes('zones').delete(store.shapes('zones').put(late));
  expect(pagesOf()[0]).toBeLessThan(zonePages);
  expect(pagesOf()[1]).toBe(plotPages);
  reader.refresh();
  expectEverything(reader);
  store.backup(`${path}.copy`);
  expect([path, `${path}.copy`].map(formatOf)).toEqual([1, 1]);
  store.vacuum();
  expect(formatOf(path)).toBe(2);
  expect(pagesOf()[1]).toBeLessThan(plotPages);
  store.drop('plots');
  expectSound(store);
});
