import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  linkSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  watch,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { Writable } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { exportFile } from '../../../tools/export/index.js';
import { Q0, q0, q0Json } from '../../support/command.js';
import { openStore, temporaryFolder, temporaryPath } from '../../support/fixture.js';
import { feature, point, saved } from '../../support/importing.js';

const NAMES = ['a.geojson', 'a.geojsonl', 'a.gpkg', 'a.parquet', 'a.csv', 'a.tif', 'a.png'];

function filled(count = 3000) {
  const path = temporaryPath();
  const store = openStore({}, path);
  const stops = Array.from({ length: count }, (_, id) => feature(id, point(id / 1000, 1), { name: 'Ö\x1b' }));
  store.points('stops', { create: true }).load(stops);
  store.raster('land', { create: true, width: 1100, height: 1100 }).fill({ min: [0, 0], max: [9, 9] }, 1);
  return { path, store };
}

function expectUntouched(path) {
  expect(readdirSync(dirname(path))).toHaveLength(1);
  expect(readFileSync(path, 'utf8')).toBe('old');
}

test.each(NAMES)('%s stays as it was if the export is called off or its layer changes', async (name) => {
  const { store } = filled();
  const path = saved({ [name]: 'old' });
  const controller = new AbortController();
  const abort = ({ phase }) => phase === 'writing' && controller.abort(new Error('enough'));
  await expect(exportFile(store, path, { signal: controller.signal, onProgress: abort })).rejects.toThrow('enough');
  expectUntouched(path);

  const change = () => {
    store.points('stops').delete(1);
    store.raster('land').fill({ min: [0, 0], max: [0, 0] }, 2);
  };
  await expect(exportFile(store, path, { onProgress: change })).rejects.toMatchObject({ code: 'SNAPSHOT_EXPIRED' });
  expectUntouched(path);
});

test('a store is never overwritten, by any of its names or through its side files', async () => {
  const { path, store } = filled(3);
  const other = (name) => join(dirname(path), name);
  symlinkSync(path, other('soft.csv'));
  linkSync(path, other('hard.csv'));
  store.backup(other('copy.csv'));
  for (const target of [path, `${path}-log`, `${path}-lock`, other('soft.csv'), other('hard.csv'), other('copy.csv')]) {
    await expect(exportFile(store, target, { format: 'csv' })).rejects.toThrow(/belongs to a store/);
  }
});

test('a file is replaced through a link, and keeps its permissions', async () => {
  const folder = temporaryFolder();
  const [real, link] = [join(folder, 'real.csv'), join(folder, 'link.CSV')];
  writeFileSync(real, 'old'.repeat(5000), { mode: 0o600 });
  symlinkSync(real, link);
  const result = await exportFile(filled(1).store, link);
  expect(result).toEqual({ layer: 'stops', kind: 'points', format: 'csv', exported: 1, files: [link], warnings: [] });
  expect(readFileSync(real, 'utf8')).toBe('q0_id,longitude,latitude,name\n0,0,1,"Ö\x1b"\n');
  expect(statSync(real).mode & 0o777).toBe(0o600);
});

test('bad arguments are named, and nothing is written', async () => {
  const { store } = filled(1);
  const folder = temporaryFolder();
  const at = (name) => join(folder, name);
  mkdirSync(at('folder.csv'));
  writeFileSync(at('busy.gpkg-wal'), '');
  for (const [words, code, message] of [
    [[{}, at('a.csv')], 'INVALID_ARGUMENT', /what open\(\) returns/],
    [[store, 5], 'INVALID_ARGUMENT', /path or a writable stream/],
    [[store, at('a.shp')], 'INVALID_ARGUMENT', /gives no format.*--format/],
    [[store, at('a.csv'), { fromat: 'csv' }], 'INVALID_ARGUMENT', /no option "fromat"/],
    [[store, at('a.csv'), { format: 'kml' }], 'INVALID_ARGUMENT', /format cannot be "kml"/],
    [[store, at('a.csv'), { layer: 'land' }], 'INVALID_ARGUMENT', /is a raster layer/],
    [[store, at('a.tif'), { layer: 'sea' }], 'NOT_FOUND', /no layer "sea"/],
    [[store, at('no/a.csv')], 'NOT_FOUND', /no folder/],
    [[store, at('folder.csv')], 'INVALID_ARGUMENT', /is a folder/],
    [[store, at('busy.gpkg')], 'LOCKED', /open in another program/],
    [[store, new Writable(), { format: 'png' }], 'INVALID_ARGUMENT', /Name a file/],
  ]) {
    await expect(exportFile(...words)).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
  }
  expect(readdirSync(folder).sort()).toEqual(['busy.gpkg-wal', 'folder.csv']);
});

test("a stream is written at its reader's pace, and left open", async () => {
  const { store } = filled(20_000);
  let [text, done, release] = ['', 0, undefined];
  const stream = new Writable({
    write(chunk, _, next) {
      text += chunk;
      if (release) next();
      else release = next;
    },
  });
  const onProgress = (progress) => {
    done = progress.done;
  };
  const finished = exportFile(store, stream, { format: 'geojsonl', onProgress });
  await setTimeout(200);
  expect(done).toBeLessThan(5000);
  while (!release) await setTimeout(10);
  release();
  expect(await finished).toMatchObject({ exported: 20_000, files: [] });
  expect([text.split('\n').length, stream.writableEnded]).toEqual([20_001, false]);
});

test('q0 export writes a file or standard output, and fails without making a store', () => {
  const { path } = filled(2);
  const file = join(dirname(path), 'a.tif');
  expect(q0Json('export', path, file)).toMatchObject({ layer: 'land', exported: 1100 * 1100, files: [file] });
  expect(JSON.parse(q0(['export', path]).stdout).features[1]).toEqual(feature(1, point(0.001, 1), { name: 'Ö\x1b' }));
  expect(q0(['export', path, '-', '--format', 'geopackage'])).toMatchObject({ status: 1, stdout: '' });
  const folder = temporaryFolder();
  expect(q0(['export', join(folder, 'no.q0'), join(folder, 'a.csv')]).status).toBe(1);
  expect(readdirSync(folder)).toEqual([]);
});

test('Ctrl-C leaves the old file and no draft', async () => {
  const file = saved({ 'a.gpkg': 'old' });
  const { path } = filled(50_000);
  const watcher = watch(dirname(file));
  const child = spawn(process.execPath, [Q0, 'export', path, file]);
  await once(watcher, 'change');
  watcher.close();
  child.kill('SIGINT');
  expect(await once(child, 'exit')).toEqual([130, null]);
  expectUntouched(file);
});

test('a GeoPackage with a log is not replaced, even through a link, and one without loses its side files', async () => {
  const { store } = filled(1);
  const file = saved({ 'a.gpkg': 'old', 'a.gpkg-wal': 'edits', 'a.gpkg-shm': 'old', 'a.gpkg.aux.xml': 'old' });
  const link = join(temporaryFolder(), 'link.gpkg');
  symlinkSync(file, link);
  await expect(exportFile(store, link)).rejects.toMatchObject({
    code: 'LOCKED',
    message: expect.stringMatching(/remove .*a.gpkg-wal/),
  });
  expect(readFileSync(file, 'utf8')).toBe('old');
  rmSync(`${file}-wal`);
  await exportFile(store, link);
  expect([readdirSync(dirname(file)), readdirSync(dirname(link))]).toEqual([['a.gpkg'], ['link.gpkg']]);
});

test("a table that is replaced loses its types and its system, but another file's system stays", async () => {
  const { store } = filled(1);
  const own = { 'a.csv': 'old', 'a.csvt': 'Integer', 'a.prj': 'EPSG:3857' };
  const [alone, shared] = [saved(own), saved({ ...own, 'a.shp': '' })];
  expect((await exportFile(store, alone)).warnings).toEqual([]);
  expect((await exportFile(store, shared)).warnings).toEqual([expect.stringMatching(/a\.prj .* It was left/)]);
  expect([readdirSync(dirname(alone)), readdirSync(dirname(shared))]).toEqual([['a.csv'], ['a.csv', 'a.prj', 'a.shp']]);
});
