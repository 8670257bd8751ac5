import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { Q0Error } from '../../engine/index.js';
import { importFile } from '../../tools/import/index.js';
import { openStore, temporaryFolder } from './fixture.js';

export const point = (x, y) => ({ type: 'Point', coordinates: [x, y] });
/** Clockwise. */
export const ring = (w, s, e, n) => [
  [w, s],
  [w, n],
  [e, n],
  [e, s],
  [w, s],
];
export const square = (...sides) => ({ type: 'Polygon', coordinates: [ring(...sides)] });
export const feature = (id, geometry, properties = {}) => ({ type: 'Feature', id, properties, geometry });
export const collection = (features, more = {}) => JSON.stringify({ type: 'FeatureCollection', features, ...more });

/** A full-sized cache takes longer to set up than a small file takes to import. */
export const smallStore = () => openStore({ cacheBytes: 1 << 22 });

/** Writes files into a new folder, and returns the path of the first. */
export function saved(files) {
  const folder = temporaryFolder();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return join(folder, Object.keys(files)[0]);
}

/** Imports into a new store. `source` is a path, a stream, or files by name. */
export async function imported(source, options = {}, store = smallStore()) {
  const isFiles = typeof source === 'object' && !(Symbol.asyncIterator in source);
  const result = await importFile(store, isFiles ? saved(source) : source, options);
  const layer = store[result.kind](result.layer);
  const features = result.kind === 'raster' ? [] : [...layer.features()];
  return { ...result, name: result.layer, store, layer, features, said: result.warnings.join('\n') };
}

/** The error of an import that must fail and leave its store empty. */
export async function refusal(source, options = {}) {
  const store = smallStore();
  const error = await imported(source, options, store).then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(Q0Error);
  expect(store.layers()).toEqual([]);
  return error;
}

export async function* inChunks(content, size) {
  const bytes = Buffer.from(content);
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}
