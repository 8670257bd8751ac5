import { rm, writeFile } from 'node:fs/promises';
import type { Store } from '../../../engine/index.js';
import { replaceFile, unwritable } from '../../draft-file.js';
import type { Job } from '../job.js';
import { auxiliaryText } from './auxiliary.js';
import { writeGeoTiff } from './geotiff.js';
import { writePng } from './png.js';
import { CellSource } from './source.js';

/** Each returns what the image itself could not say. */
const WRITERS = { geotiff: writeGeoTiff, png: writePng };

export async function exportRaster(store: Store, layer: string, path: string, format: keyof typeof WRITERS, job: Job) {
  const source = store.snapshot(() => new CellSource(store.raster(layer), job));
  const { width, rows, names } = source.info;
  const auxiliary = `${path}.aux.xml`;
  const files = [path];
  await replaceFile(path, async (draft) => {
    const rest = await WRITERS[format](draft, source, job);
    const text = auxiliaryText({ ...rest, names: names ?? undefined }, job);
    if (text === undefined) return;
    await replaceFile(auxiliary, (other) => writeFile(other, text));
    files.push(auxiliary);
  });
  // One that described an earlier image would overrule this one's tags.
  if (!files.includes(auxiliary)) {
    await rm(auxiliary, { force: true }).catch((error) => {
      throw unwritable(auxiliary, error);
    });
  }
  return { exported: width * rows, files };
}
