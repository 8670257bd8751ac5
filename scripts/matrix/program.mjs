// What every setting runs, as a dependent would write it.
import assert from 'node:assert/strict';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Cover, open, Q0Error } from 'q0db';
import { openAsync } from 'q0db/async';
import { exportFile } from 'q0db/export';
import { importFile } from 'q0db/import';

const RING = [
  [0, 0],
  [2, 0],
  [2, 2],
  [0, 2],
  [0, 0],
];
/** Long enough to be hashed, which loads node:crypto. */
const LONG_ID = 'x'.repeat(200);

const zone = (id) => ({
  type: 'Feature',
  id,
  properties: { n: 1 },
  geometry: { type: 'Polygon', coordinates: [RING] },
});
/** Jest's arrays are not those of node:assert. */
const same = (actual, expected) => assert.equal(JSON.stringify(actual), JSON.stringify(expected));

function errorOf(call) {
  try {
    call();
  } catch (error) {
    return error;
  }
}

function useEveryKind(store) {
  const soil = store.raster('soil', { create: true, width: 2, height: 2, extent: [0, 0, 2, 2] });
  soil.load(Uint8Array.of(1, 2, 2, 2));
  same(
    soil
      .cover(2)
      .intersection(Cover.fromShapes(soil.grid, store.shapes('zones')))
      .area(),
    3,
  );
  const points = store.points('points', { create: true });
  points.put({ type: 'Feature', id: 7, properties: null, geometry: { type: 'Point', coordinates: [1, 1] } });
  same(points.nearest([0, 0])[0].id, 7);
  const rooms = store.regions('rooms', { create: true, dimensions: 2, resolution: 4 });
  rooms.put('hall', [{ min: [0, 0], max: [3, 3] }]);
  same(rooms.intersecting({ min: [1, 1], max: [1, 1] }), ['hall']);
}

/** GeoPackage needs a package that bundles leave out. */
async function useTools(store, folder, isBundled) {
  for (const extension of ['geojson', 'csv', ...(isBundled ? [] : ['gpkg'])]) {
    const file = join(folder, `zones.${extension}`);
    await exportFile(store, file, { layer: 'zones' });
    await importFile(store, file, { layer: extension });
    same(store.shapes(extension).at([1, 1]).length, 3);
  }
  writeFileSync(join(folder, 'utm.csv'), 'x,y\n500000,0\n');
  await importFile(store, join(folder, 'utm.csv'), { layer: 'utm', kind: 'shapes', crs: 'EPSG:32631' });
  same(store.shapes('utm').intersecting([2.9, -0.1, 3.1, 0.1]).length, 1);
  await exportFile(store, join(folder, 'soil.tif'), { layer: 'soil' });
  await importFile(store, join(folder, 'soil.tif'), { layer: 'tiff' });
  same(store.raster('tiff').at([0.5, 1.5]), 1);
}

async function useWorker(path) {
  const store = await openAsync(path);
  const zones = await store.shapes('zones');
  await zones.delete(LONG_ID);
  same([await zones.at([1, 1]), errorOf(() => open(path))?.code], [['a', 'b'], 'LOCKED']);
  await store.close();
}

async function exercise(folder, isBundled) {
  const [path, copy] = ['live.q0', 'copy.q0'].map((name) => join(folder, name));
  const store = open(path);
  const zones = store.shapes('zones', { create: true });
  zones.put(zone('a'));
  store.backup(copy);
  const readers = [path, copy].map((each) => open(each, { readOnly: true, refreshInterval: 0 }));
  const refusal = errorOf(() => open(path, { lockTimeout: 20 }));
  same([refusal instanceof Q0Error, refusal.code], [true, 'LOCKED']);

  zones.load([zone('b')]);
  store.vacuum();
  zones.put(zone(LONG_ID));
  useEveryKind(store);
  store.backup(copy);
  for (const reader of readers) {
    same(reader.shapes('zones').at([1, 1]), ['a', 'b', LONG_ID]);
    same(reader.check(), { ok: true, problems: [] });
  }
  await useTools(store, folder, isBundled);
  store.close();
  await useWorker(path);
  for (const reader of readers) reader.close();
  const storeFiles = readdirSync(folder).filter((name) => name.includes('.q0'));
  same(storeFiles.sort(), ['copy.q0', 'live.q0']);
  return 'passed';
}

const held = [];

/** `write` gives 'writing' and keeps the store open, or else the code of the refusal. */
export async function act(action, path, isBundled) {
  if (action === 'exercise') return exercise(path, isBundled);
  return errorOf(() => held.push(open(path)))?.code ?? 'writing';
}
