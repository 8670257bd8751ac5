import { existsSync, symlinkSync, writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { expect, test } from 'vitest';
import { open } from '../../engine/index.js';
import { codeOf, expectSound, openStore, temporaryPath } from '../support/fixture.js';
import { box } from '../support/shapes.js';
import { SimulatedDisk, STORE_PATH } from '../support/simulated-disk.js';

const LOCK_PATH = `${STORE_PATH}-lock`;

test('a second writer is LOCKED under every name of the store, until the first closes', () => {
  const path = temporaryPath();
  const first = open(path);
  symlinkSync(path, `${path}.link`);
  for (const name of [path, path, relative('.', path), `${path}.link`]) expect(codeOf(() => open(name))).toBe('LOCKED');
  first.shapes('a', { create: true });
  first.close();
  expect(openStore({}, `${path}.link`).layers()).toHaveLength(1);
});

test('a lock file that nobody holds keeps nobody out, and goes at the close', () => {
  const path = temporaryPath();
  writeFileSync(`${path}-lock`, '');
  open(path).close();
  expect(existsSync(`${path}-lock`)).toBe(false);
});

test('an open that fails gives the lock back', () => {
  const path = temporaryPath();
  writeFileSync(path, 'plain text');
  expect([codeOf(() => open(path)), codeOf(() => open(path))]).toEqual(['NOT_A_STORE', 'NOT_A_STORE']);
  expect(existsSync(`${path}-lock`)).toBe(false);
});

test('a lock won on the file that the last writer has just removed does not count', () => {
  const disk = new SimulatedDisk();
  const first = disk.openStore();
  disk.onOperation = ({ name }) => {
    if (name !== 'lock') return;
    disk.onOperation = undefined;
    first.close();
    disk.openStore();
  };
  expect(codeOf(() => disk.openStore())).toBe('LOCKED');
});

test('a file system whose identities never agree is an error, not a hang', () => {
  const disk = new SimulatedDisk();
  disk.openStore().close();
  disk.identity = () => 'another';
  expect([{}, { readOnly: true }].map((options) => codeOf(() => disk.openStore(options)))).toEqual(['IO', 'IO']);
});

test.for(['is still open', 'has closed'])('a writer whose lock file was deleted yields to one that %s', (second) => {
  const disk = new SimulatedDisk();
  const first = disk.openStore();
  first.shapes('a', { create: true }).put(box('first', 0, 0, 1, 1));
  disk.remove(LOCK_PATH);
  const usurper = disk.openStore();
  usurper.shapes('a').put(box('second', 0, 0, 1, 1));
  if (second === 'has closed') usurper.close();
  expect(codeOf(() => first.shapes('a').put(box('late', 0, 0, 1, 1)))).toBe('IO');
  first.close();
  const store = disk.afterKill().openStore();
  expect(store.shapes('a').at([0, 0])).toEqual(['first', 'second']);
  expectSound(store);
});

test('a writer with a lockTimeout gets in when the other leaves, and is LOCKED if it stays', () => {
  const disk = new SimulatedDisk();
  const first = disk.openStore();
  const start = Date.now();
  expect(codeOf(() => disk.openStore({ lockTimeout: 30 }))).toBe('LOCKED');
  expect(Date.now() - start).toBeGreaterThanOrEqual(25);
  let tries = 0;
  disk.onOperation = ({ name }) => name === 'lock' && ++tries === 3 && first.close();
  disk.openStore({ lockTimeout: Infinity }).close();
  expect([disk.openHandles, codeOf(() => disk.openStore({ lockTimeout: -1 }))]).toEqual([0, 'INVALID_ARGUMENT']);
});
