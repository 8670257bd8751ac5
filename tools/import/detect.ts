/** A file's format, from its content. The extension decides only between kinds of text. */
import { badFile } from './errors.js';
import type { ByteStream } from './input/byte-stream.js';
import type { Input } from './input/input.js';
import type { ImportFormat } from './options.js';

const SIGNATURES: [RegExp, ImportFormat][] = [
  [/^0000270a/, 'shapefile'],
  [/^53514c69746520666f726d6174/, 'geopackage'],
  [/^6667620.666762/, 'flatgeobuf'],
  [/^(49492[ab]00|4d4d002[ab])/, 'geotiff'],
  [/^89504e47/, 'png'],
];

/** Undefined for what must be text. */
export async function detectBinary(input: Input): Promise<ImportFormat | undefined> {
  const start = (await input.bytes.peek(16)).toString('hex');
  const format = SIGNATURES.find(([signature]) => signature.test(start))?.[1];
  if (format) return format;
  if (input.extension === '.dbf')
    throw badFile(input.name, 'is part of a shapefile, but there is no .shp file beside it.');
  if (input.extension === '.xls') throw badFile(input.name, 'is a workbook. Save the sheet as CSV.');
  return undefined;
}

export async function detectText(input: Input, text: ByteStream): Promise<'geojson' | 'csv'> {
  const start = (await text.peek(4096)).toString().trimStart();
  if (start.startsWith('version https://git-lfs'))
    throw badFile(input.name, 'is a Git LFS pointer. Fetch the data with "git lfs pull".');
  if (/^<[?!a-z]/i.test(start)) {
    throw badFile(
      input.name,
      'is XML or a web page, which cannot be loaded. Convert KML, GML or GPX to GeoJSON first.',
    );
  }
  const looksLikeJson = /^(\{\s*["}]|\[\s*[{\]])/.test(start.replace('\x1e', ''));
  return looksLikeJson || /json[ls]?$/.test(input.extension) ? 'geojson' : 'csv';
}
