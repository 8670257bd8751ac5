/** A file's format, from its content. Its name decides only what the content leaves open. */
import { badFile } from './errors.js';
import { foreignByName, foreignByStart, GML, OSM_XML, OTHER_XML, refuseForeign } from './foreign-formats.js';
import type { ByteStream } from './input/byte-stream.js';
import { decodeSideFile } from './input/text.js';
import type { FeatureFormat, ImportFormat } from './options.js';

/** What detection needs of an input. */
interface Sniffed {
  name: string;
  fileName: string;
  gdalPath: string;
  bytes: ByteStream;
}

const SIGNATURES: [RegExp, ImportFormat][] = [
  [/^0000270a/, 'shapefile'],
  [/^53514c69746520666f726d6174/, 'geopackage'],
  [/^6667620.666762/, 'flatgeobuf'],
  [/^504152(31|45)/, 'geoparquet'],
  [/^(49492[ab]00|4d4d002[ab])/, 'geotiff'],
  [/^89504e47/, 'png'],
  // Any other zip archive has been unpacked by now.
  [/^504b0304/, 'xlsx'],
];
const GRID_HEADING = /^\s*(ncols|nrows|xllc(orner|enter)|cellsize|north:)\s+[-+.\d]/i;
const BINARY_SAMPLE_BYTES = 512;
const TEXT_SAMPLE_BYTES = 1 << 16;

/** Undefined for what must be decoded before it can be told. */
export async function detectBinary({ name, fileName, gdalPath, bytes }: Sniffed): Promise<ImportFormat | undefined> {
  const start = await bytes.peek(BINARY_SAMPLE_BYTES);
  const format = SIGNATURES.find(([signature]) => signature.test(start.toString('hex', 0, 16)))?.[1];
  if (format) return format;
  const text = decodeSideFile(start);
  if (GRID_HEADING.test(text)) return 'asciigrid';
  if (/\.(dbf|shx)$/i.test(fileName))
    throw badFile(name, 'is part of a shapefile, but there is no .shp file beside it.');
  // Portals and spreadsheets give text all sorts of names, so only a file that is not text is judged by its own.
  const isJudgedByName = text.includes('\0') || /\.mid$/i.test(fileName);
  const foreign =
    foreignByStart(start) ?? foreignByStart(Buffer.from(text)) ?? (isJudgedByName && foreignByName(fileName));
  if (foreign) throw refuseForeign(foreign, name, gdalPath);
  return undefined;
}

function detectXml({ name, gdalPath }: Sniffed, start: string): FeatureFormat {
  const body = start.replace(/<!--.*?(-->|$)/gs, '');
  const root = body.match(/<(?:[\w.-]+:)?([a-z_][\w.-]*)/i)?.[1] ?? '';
  if (/^(kml|Document|Folder|Placemark)$/.test(root)) return 'kml';
  if (root === 'gpx') return 'gpx';
  if (/^<!doctype html/i.test(body) || /^(html|head|body|table|div|p)$/i.test(root))
    throw badFile(name, 'is a web page, not data. Perhaps a download failed.');
  const foreign = root === 'osm' ? OSM_XML : body.includes('opengis.net/gml') ? GML : OTHER_XML;
  throw refuseForeign(foreign, name, gdalPath);
}

/** 'json' stands for every kind, as the records of a file tell which it is. */
export async function detectText(input: Sniffed, text: ByteStream): Promise<FeatureFormat> {
  const start = (await text.peek(TEXT_SAMPLE_BYTES)).toString().trimStart();
  if (start.startsWith('version https://git-lfs'))
    throw badFile(input.name, 'is a Git LFS pointer. Fetch the data with "git lfs pull".');
  if (/^<[?!a-z]/i.test(start)) return detectXml(input, start);
  const looksLikeJson = /^(\{\s*["}]|\[\s*[{\]])/.test(start.replace('\x1e', ''));
  return looksLikeJson || /\.\w*json[ls]?$/i.test(input.fileName) ? 'json' : 'csv';
}
