import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { open, openMemory } from '../../engine/index.js';
import { MemoryFile } from '../../storage/memory-file-system.js';
import { codeOf, errorOf, expectSound, openStore, temporaryFolder, temporaryPath } from '../support/fixture.js';
import { answersOf, bytesOf, fillEveryKind } from '../support/promised.js';
import { box } from '../support/shapes.js';

const oneSquare = () => bytesOf((store) => store.shapes('a', { create: true }).put(box(1, 0, 0, 2, 2)));

test('a store in memory answers as one on disk, through spills, a vacuum and a trip to a file and back', async () => {
  const before = readdirSync('.');
  const [memory, disk] = [openMemory(undefined, { pageSize: 1024, cacheBytes: 16_384 }), openStore()];
  for (const store of [memory, disk]) fillEveryKind(store);
  memory.vacuum();
  expectSound(memory);
  const path = temporaryPath();
  writeFileSync(path, memory.serialize());
  const { info, positions, ...expected } = await answersOf(disk);
  for (const store of [memory, openStore({}, path)]) {
    expect(await answersOf(store)).toMatchObject(expected);
  }
  expect(readdirSync('.')).toEqual(before);
});

test('serialize gives the latest commit, from the log too, and nothing of an open transaction', () => {
  const path = temporaryPath();
  const store = openStore({}, path);
  const layer = store.shapes('a', { create: true });
  layer.put(box(1, 0, 0, 2, 2));
  const reader = openStore({ readOnly: true }, path);
  const during = store.transaction(() => {
    layer.put(box(2, 0, 0, 2, 2));
    return store.serialize();
  });
  expect(openMemory(during).shapes('a').at([1, 1])).toEqual([1]);
  expect(openMemory(reader.serialize()).shapes('a').at([1, 1])).toEqual([1, 2]);
  store.close();
  expect(codeOf(() => store.serialize())).toBe('CLOSED');
});

test('the bytes that are given are copied, from any kind of buffer', () => {
  const bytes = oneSquare();
  const padded = Buffer.concat([Buffer.alloc(3), bytes]);
  const stores = [bytes, bytes.buffer, padded.subarray(3)].map((given) => openMemory(given));
  stores[0].shapes('a').put(box(2, 0, 0, 2, 2));
  stores[0].checkpoint();
  expect(padded.subarray(3).equals(bytes)).toBe(true);
  bytes.fill(0);
  expect(stores.map((store) => store.shapes('a').at([1, 1]))).toEqual([[1, 2], [1], [1]]);
});

test('bytes that are not a whole store are refused', () => {
  const bytes = oneSquare();
  expect(codeOf(() => openMemory(Buffer.from('{"type":"FeatureCollection"}')))).toBe('NOT_A_STORE');
  expect(codeOf(() => openMemory(bytes.subarray(0, bytes.length - 1)))).toBe('CORRUPT');
  expect(codeOf(() => openMemory('store.q0'))).toBe('INVALID_ARGUMENT');
  expect(codeOf(() => openMemory({ pageSize: 512 }))).toBe('INVALID_ARGUMENT');
  expect(codeOf(() => openMemory(bytes, { readOnly: true }).drop('a'))).toBe('READ_ONLY');
});

test('a backup of a store in memory is a real file', () => {
  const path = temporaryPath();
  openMemory(oneSquare()).backup(path);
  expect(openMemory(readFileSync(path)).shapes('a').at([1, 1])).toEqual([1]);
});

test('a file in memory has zeros where it was cut and then grown', () => {
  const file = new MemoryFile(new Uint8Array(70_000).fill(7));
  file.truncate(3);
  file.write(Uint8Array.of(9), 0, 1, 66_000);
  const expected = new Uint8Array(66_001).fill(7, 0, 3).fill(9, 66_000);
  expect(Buffer.compare(file.toBytes(), expected)).toBe(0);
});

test('open and backup take a file URL, and no other kind', () => {
  const folder = temporaryFolder();
  const [first, second] = ['a b#1.q0', 'é%20.q0'].map((name) => pathToFileURL(join(folder, name)));
  const store = open(first);
  store.backup(second);
  store.close();
  open(second.href, { readOnly: true }).close();
  expect(readdirSync(folder).sort()).toEqual(['a b#1.q0', 'é%20.q0']);
  for (const url of [new URL('http://127.0.0.1/a.q0'), 'https://127.0.0.1/a.q0']) {
    expect(errorOf(() => open(url))).toMatchObject({ code: 'INVALID_ARGUMENT', message: /q0db\/remote/ });
  }
});
