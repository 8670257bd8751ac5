import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { DATA_FOLDER } from '../../bench/support/data.js';
import { open, Q0Error } from '../../engine/index.js';
import { openDatabase } from '../../engine/store.js';
import { nodeFileSystem } from '../../storage/node-file-system.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Small pages in a pool of two: every tree is tall and every page is evicted. */
export const CRAMPED = { pageSize: 512, cacheBytes: 1024 };

/** A folder that is removed when the test ends. */
export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'q0db-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function temporaryPath() {
  return join(temporaryFolder(), 'test.q0');
}

/** `toEqual`, but quick when they are. */
export function expectSame(actual, expected) {
  if (JSON.stringify(actual) !== JSON.stringify(expected)) expect(actual).toEqual(expected);
}

export function expectSound(store) {
  expect(store.check()).toEqual({ ok: true, problems: [] });
}

/** A store that is checked and closed when the test ends, unless the test closes it. */
export function openStore(options = {}, path = temporaryPath()) {
  const store = open(path, { durability: 'normal', ...options });
  onTestFinished(() => {
    try {
      if (codeOf(() => store.stats()) !== 'CLOSED') expectSound(store);
    } finally {
      store.close();
    }
  });
  return store;
}

/** The level below a store, for tests of trees and pages. */
export function openPages(options = {}, path = temporaryPath()) {
  const database = openDatabase(nodeFileSystem, path, { durability: 'normal', ...options });
  onTestFinished(() => database.close());
  return database;
}

/** The Q0Error that a call throws, or undefined. Any other error fails the test. */
export function errorOf(call) {
  try {
    call();
  } catch (error) {
    if (error instanceof Q0Error) return error;
    throw error;
  }
}

export function codeOf(call) {
  return errorOf(call)?.code;
}

export function sharedPath(name) {
  return join(DATA_FOLDER, name);
}

/** A test that reads the public data beside the repository, and is skipped where that is absent. */
export function sharedTest(name, body) {
  if (existsSync(DATA_FOLDER)) test(name, body);
  else test.skip(`${name} (skipped: the public data is absent; see Q0DB_DATA)`, body);
}
