import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { importFile } from '../../tools/import/index.js';
import { temporaryFolder } from './fixture.js';
import { smallStore } from './importing.js';

/** Writes files into a new folder, and imports the first as the layer "map". */
export async function importFiles(files, options = {}, store = smallStore()) {
  const folder = temporaryFolder();
  for (const [name, bytes] of Object.entries(files)) writeFileSync(join(folder, name), bytes);
  const { warnings } = await importFile(store, join(folder, Object.keys(files)[0]), { layer: 'map', ...options });
  return { store, layer: store.raster('map'), warnings };
}

/** Every cell, with null for nodata. */
export function cellsOf(layer) {
  const { width, rows } = layer.info();
  const { values, nodata } = layer.read({ min: [0, 0], max: [width - 1, rows - 1] });
  return Array.from(values, (value) => (Object.is(value, nodata) ? null : value));
}

export function refusal(code, words) {
  return { code, message: expect.stringMatching(words) };
}
