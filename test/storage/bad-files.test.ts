import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { open } from '../../engine/index.js';
import { commitOf, sealPage } from '../../storage/page.js';
import { codeOf, errorOf, openStore, temporaryFolder, temporaryPath } from '../support/fixture.js';
import { box } from '../support/shapes.js';
import { SimulatedDisk, STORE_PATH } from '../support/simulated-disk.js';

const MODES = [{ readOnly: true }, { readOnly: false }];
const READING = { readOnly: true, cacheBytes: 8192 };

function smallStore(id = 'square') {
  const disk = new SimulatedDisk();
  const store = disk.openStore({ pageSize: 512 });
  store.shapes('a', { create: true }).put(box(id, 0, 0, 2, 2));
  store.close();
  return disk;
}

/** Reads every page of `smallStore`. */
function readAll(disk) {
  const layer = disk.openStore(READING).shapes('a');
  return [layer.at([1, 1]), ...layer.features()];
}

test.for([
  ['GeoJSON', '{"type":"FeatureCollection","features":[]}'],
  ['a SQLite database', `SQLite format 3\0${'\0'.repeat(5000)}`],
  ['one byte', 'q'],
])('%s is NOT_A_STORE, and is left as it was', ([, contents]) => {
  const path = temporaryPath();
  writeFileSync(path, contents);
  for (const mode of MODES) expect(errorOf(() => open(path, mode))).toMatchObject({ code: 'NOT_A_STORE' });
  expect([readFileSync(path, 'utf8'), readdirSync(dirname(path))]).toEqual([contents, ['test.q0']]);
});

test('an empty file is NOT_A_STORE to a reader and a new store to a writer', () => {
  const path = temporaryPath();
  writeFileSync(path, '');
  expect(codeOf(() => open(path, { readOnly: true }))).toBe('NOT_A_STORE');
  expect(openStore({}, path).layers()).toEqual([]);
});

test('a reader does not create a missing store, nor a writer its folder', () => {
  const folder = temporaryFolder();
  expect(codeOf(() => open(join(folder, 'a.q0'), { readOnly: true }))).toBe('NOT_FOUND');
  expect(errorOf(() => open(join(folder, 'absent', 'a.q0'))).message).toMatch(/Check that its folder exists/);
  expect(readdirSync(folder)).toEqual([]);
});

test.skipIf(process.platform === 'win32')('a folder or a named pipe is refused and not replaced', () => {
  const [folder, pipe] = [temporaryPath(), temporaryPath()];
  mkdirSync(folder);
  execFileSync('mkfifo', [pipe]);
  for (const path of [folder, pipe]) {
    for (const mode of MODES) expect(codeOf(() => open(path, mode))).toBe('IO');
    expect(codeOf(() => openStore().backup(path))).toBe('IO');
  }
  expect([statSync(folder).isDirectory(), statSync(pipe).isFIFO()]).toEqual([true, true]);
});

test('a store that is cut short is refused at the open, wherever the cut is', () => {
  const bytes = smallStore().bytesOf();
  const codes = new Set();
  for (let length = 8; length < bytes.length; length += length < 40 ? 1 : 59) {
    const disk = new SimulatedDisk({ [STORE_PATH]: bytes.subarray(0, length) });
    for (const mode of MODES) codes.add(codeOf(() => disk.openStore({ ...READING, ...mode })));
  }
  expect([...codes]).toEqual(['CORRUPT']);
});

test('the check reports a store that was cut short after it was opened', () => {
  const disk = smallStore();
  const reader = disk.openStore(READING);
  disk.open(STORE_PATH, 'write').truncate(1500);
  expect(reader.check()).toEqual({ ok: false, problems: [expect.stringMatching(/cut short/)] });
});

test('a file of a newer format asks for an upgrade', () => {
  const disk = smallStore();
  disk.bytesOf().writeUInt32LE(3, 8);
  for (const mode of MODES) {
    expect(errorOf(() => disk.openStore(mode))).toMatchObject({
      code: 'UNSUPPORTED_VERSION',
      message: expect.stringMatching(/format 3.*Upgrade/),
    });
  }
});

test.for([
  ['a page in a newer encoding', (image) => image[4] === 7 && image.fill(2, 5, 6)],
  [
    'a layer of a newer version',
    (image) => image.includes('"version":2') && image.write('"version":9', image.indexOf('"version":2')),
  ],
])('%s is UNSUPPORTED_VERSION when it is used', ([, upgrade]) => {
  const disk = smallStore();
  const file = disk.bytesOf();
  for (let page = 2; page < file.length / 512; page++) {
    const image = file.subarray(512 * page, 512 * (page + 1));
    if (upgrade(image)) sealPage(image, page, file.readUInt32LE(16), commitOf(image));
  }
  expect(disk.openStore(READING).layers()).toHaveLength(1);
  expect(codeOf(() => readAll(disk))).toBe('UNSUPPORTED_VERSION');
});

test('every flipped bit is a typed error, or lies in padding that only the check reads', () => {
  const disk = smallStore();
  const file = disk.bytesOf();
  const outcomes = new Set();
  for (let bit = 0; bit < 8 * file.length; bit++) {
    const at = bit >> 3;
    file[at] ^= 1 << (bit & 7);
    const part = at < 8 ? 'magic' : at < 12 ? 'version' : at >= 24 && at < 512 ? 'padding' : 'rest';
    outcomes.add(`${part}: ${part === 'padding' ? disk.openStore(READING).check().ok : codeOf(() => readAll(disk))}`);
    file[at] ^= 1 << (bit & 7);
  }
  expect([...outcomes].sort()).toEqual([
    'magic: NOT_A_STORE',
    'padding: false',
    'rest: CORRUPT',
    'version: CORRUPT',
    'version: UNSUPPORTED_VERSION',
  ]);
  expect(readAll(disk)[0]).toEqual(['square']);
});

test('the check reads every page from the disk, even one that the pool holds', () => {
  const disk = smallStore();
  const store = disk.openStore();
  expect(store.check().ok).toBe(true);
  const file = disk.bytesOf();
  for (let page = 0; page < file.length / 512; page++) {
    file[512 * page + 17] ^= 1;
    expect(store.check().problems[0]).toMatch(`page ${page} `);
    file[512 * page + 17] ^= 1;
  }
});

test('a page in the wrong place, or from another store, fails its checksum', () => {
  const [moved, foreign] = [smallStore(), smallStore()];
  moved.bytesOf().copyWithin(4 * 512, 5 * 512, 6 * 512);
  smallStore('circle')
    .bytesOf()
    .copy(foreign.bytesOf(), 2 * 512, 2 * 512);
  for (const disk of [moved, foreign]) expect(errorOf(() => readAll(disk)).message).toMatch(/fails its checksum/);
});
