/** The files that GIS programs leave beside an image: GDAL's .aux.xml, a world file, and Esri's .prj, .clr and .vat.dbf. */
import { readFileSync, statSync } from 'node:fs';
import { basename, extname } from 'node:path';
import { ByteStream, fileChunks } from '../input/byte-stream.js';
import { findSideFile } from '../input/side-files.js';
import { Warnings } from '../warnings.js';
import { describeClasses } from './attribute-table.js';
import { readAuxiliary, sixNumbers } from './gdal-metadata.js';
import { type Description, type Transform, unusable } from './source.js';

const MAX_BYTES = 1 << 24;

function findSmallFile(image: string, extensions: string[]): string | undefined {
  for (const extension of extensions) {
    const path = findSideFile(image, extension);
    const status = path ? statSync(path, { throwIfNoEntry: false }) : undefined;
    if (!path || !status?.isFile()) continue;
    if (status.size > MAX_BYTES) throw unusable(path, `it is over ${MAX_BYTES} bytes. Move it away.`, 'LIMIT');
    return path;
  }
  return undefined;
}

function readText(image: string, ...extensions: string[]): { path: string; text: string } | undefined {
  const path = findSmallFile(image, extensions);
  if (!path) return undefined;
  const bytes = readFileSync(path);
  const marked = { 65534: 'utf-16le', 65279: 'utf-16be' }[256 * bytes[0] + bytes[1]];
  const declared = bytes.toString('latin1', 0, 100).match(/^<\?xml[^>]*encoding=["']([\w-]+)/)?.[1];
  return { path, text: new TextDecoder(marked ?? declared ?? 'utf-8').decode(bytes).trim() };
}

/** GDAL lets this file overrule the image's own tags. */
export function readAuxiliaryFile(image: string, band: number): Description {
  const file = readText(image, '*.aux.xml');
  return file ? readAuxiliary(file.path, file.text, band) : {};
}

export function readWorldFile(image: string): Transform | undefined {
  const extension = extname(image);
  const own = extension.length > 2 ? [`.${extension[1]}${extension.at(-1)}w`, `${extension}w`] : [];
  const file = readText(image, ...own, '.wld');
  if (!file) return undefined;
  // It places the centre of the first cell.
  const [xStep, ySkew, xSkew, yStep, x, y] = sixNumbers(file.path, file.text.split(/\s+/));
  return [x - (xStep + xSkew) / 2, xStep, xSkew, y - (ySkew + yStep) / 2, ySkew, yStep];
}

export function readProjectionFile(image: string): string | undefined {
  return readText(image, '.prj')?.text || undefined;
}

/** Each line has a value, then red, green and blue. */
export function readColourFile(image: string): Description['colours'] {
  const lines = readText(image, '.clr', '*.clr')?.text.matchAll(/^ *(-?\d{1,15})((?:[ \t]+\d+){3})(?!\S)/gm) ?? [];
  const entries = Array.from(lines, ([, value, parts]) => [+value, parts.trim().split(/\s+/).map(Number)] as const);
  const colours = entries.filter(([, parts]) => parts.every((part) => part <= 255));
  return colours.length > 0 ? Object.fromEntries(colours) : undefined;
}

export async function readValueTable(image: string, encoding: string | undefined, warnings: string[]) {
  const path = findSmallFile(image, ['*.vat.dbf', '.vat.dbf']);
  if (!path) return {};
  const { DbfTable } = await import('../formats/dbf.js');
  const { findEncoding, requireEncoding } = await import('../input/encoding.js');
  const declared = encoding ? requireEncoding(encoding) : findEncoding(readText(path, '.cpg')?.text ?? 'none');
  const bytes = new ByteStream(fileChunks(path));
  const remarks = new Warnings();
  try {
    const table = new DbfTable(basename(path), bytes, declared, remarks);
    await table.readHeader();
    const records: Record<string, unknown>[] = [];
    for (let index = 0; index < table.rowCount; index++) {
      const row = await table.nextRow();
      if (row) records.push(table.properties(row));
    }
    warnings.push(...remarks.list());
    const columns = Object.keys(records[0] ?? {}).map((heading) => ({ heading }));
    if (columns.some(({ heading }) => /^value$/i.test(heading))) {
      return describeClasses({ columns, rows: records.map(Object.values) });
    }
    if (records.length > 0) warnings.push(`${basename(path)} has no column "Value", so its names were left out.`);
    return {};
  } finally {
    await bytes.close();
  }
}
