import { readdir, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, extname, join } from 'node:path';
import type { Store } from '../../../engine/index.js';
import { replaceFile, unwritable } from '../../draft-file.js';
import { listed } from '../../words.js';
import type { Job } from '../job.js';
import { auxiliaryText } from './auxiliary.js';
import { writeGeoTiff } from './geotiff.js';
import { writePng } from './png.js';
import { CellSource } from './source.js';

/** Each returns what the image itself could not say. */
const WRITERS = { geotiff: writeGeoTiff, png: writePng };

/** What describes or stands in for an image's cells, after the image's whole name. */
const OWN_ENDINGS = [
  '.aux.xml',
  '.aux',
  '.ovr',
  '.ovr.aux.xml',
  '.msk',
  '.msk.ovr',
  '.vat.dbf',
  '.vat.cpg',
  '.clr',
  'w',
];
/** These take the place of its extension, and so may belong to another file. */
const SHARED_ENDINGS = ['.aux', '.rrd', '.wld', '.vat.dbf', '.clr'];

/** Programs would go on applying an earlier image's overviews, mask, names and place to this one. */
async function removeStale(path: string, written: string[], { warnings }: Job): Promise<void> {
  const [name, extension] = [basename(path), extname(path)];
  const stem = basename(path, extension);
  const worldFile = extension.length > 2 ? [`${stem}.${extension[1]}${extension.at(-1)}w`] : [];
  const names = await readdir(dirname(path)).catch(() => [`${name}.aux.xml`]);
  // Endings come in either case, but a file whose stem differs in case is another's.
  const among = (wanted: string[]) =>
    names.filter((each) => each.startsWith(stem) && wanted.some((one) => one.toLowerCase() === each.toLowerCase()));
  for (const stale of among([...OWN_ENDINGS.map((ending) => name + ending), ...worldFile])) {
    if (written.some((each) => basename(each) === stale) || (extension === '' && stale === `${name}w`)) continue;
    await rm(join(dirname(path), stale), { force: true }).catch((error) => {
      throw unwritable(join(dirname(path), stale), error);
    });
  }
  const left = extension === '' ? [] : among(SHARED_ENDINGS.map((ending) => stem + ending));
  if (left.length > 0) warnings.add(`Programs may apply ${listed(left)} to the new image. If it is stale, remove it.`);
}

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
  await removeStale(path, files, job);
  return { exported: width * rows, files };
}
