import { join } from 'node:path';
import { exportFile } from '../../tools/export/index.js';
import { temporaryFolder } from './fixture.js';
import { imported, smallStore } from './importing.js';

export function storeWith(kind, features, settings = {}) {
  const store = smallStore();
  store[kind]('things', { create: true, ...settings }).load(features);
  return store;
}

/** Exports into a new folder. */
export async function exported(store, name, options = {}) {
  const path = join(temporaryFolder(), name);
  const result = await exportFile(store, path, options);
  return { ...result, path, said: result.warnings.join('\n') };
}

/** What an import makes of an export, with what the export said. */
export async function roundTrip(store, name, importOptions = {}) {
  const { path, said, files } = await exported(store, name);
  return { ...(await imported(path, importOptions)), said, path, files };
}
