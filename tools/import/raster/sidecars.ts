/** The files that GIS programs leave beside an image: GDAL's .aux.xml, a world file, and a .prj. */
import { readFileSync, statSync } from 'node:fs';
import { extname } from 'node:path';
import { quoted } from '../../words.js';
import { type Description, type Transform, unusable } from './source.js';

const MAX_BYTES = 1 << 24;
const ENTITIES: Record<string, string> = { lt: '<', gt: '>', quot: '"', apos: "'", amp: '&' };

function readText(paths: string[]): { path: string; text: string } | undefined {
  for (const path of paths) {
    const status = statSync(path, { throwIfNoEntry: false });
    if (!status?.isFile()) continue;
    if (status.size > MAX_BYTES) throw unusable(path, `it is over ${MAX_BYTES} bytes. Move it away.`, 'LIMIT');
    const bytes = readFileSync(path);
    const marked = { 65534: 'utf-16le', 65279: 'utf-16be' }[256 * bytes[0] + bytes[1]];
    const declared = bytes.toString('latin1', 0, 100).match(/^<\?xml[^>]*encoding=["']([\w-]+)/)?.[1];
    return { path, text: new TextDecoder(marked ?? declared ?? 'utf-8').decode(bytes).trim() };
  }
  return undefined;
}

/** GDAL writes it as text. NaN is nodata in any case. */
export function parseNodata(path: string, given: string | undefined): number | undefined {
  const text = given?.replaceAll('\0', '').trim();
  if (!text || /^[+-]?(nan|1\.#(qnan|ind))/i.test(text)) return undefined;
  const value = Number(text.replace(/inf(inity)?$/i, 'Infinity').replace(',', '.'));
  if (Number.isNaN(value)) throw unusable(path, `its nodata value ${quoted(text)} is not a number.`);
  return value;
}

function sixNumbers(path: string, words: string[]): Transform {
  const numbers = words.map((word) => Number(word.replace(',', '.').replace('−', '-')));
  if (numbers.length === 6 && numbers.every(Number.isFinite)) return numbers as Transform;
  throw unusable(path, `it should place the image with six numbers, but has ${quoted(words.join(' '))}.`);
}

/** The text of each element of this name. They must not nest. */
function elements(xml: string, name: string): string[] {
  const pattern = new RegExp(`<${name}(?:\\s[^<>]*?)?(?:/>|>([^<]*)</${name}>)`, 'g');
  const decode = (entity: string, code: string): string => {
    const point = code.startsWith('#') ? Number(code.replace('#', '0')) : -1;
    return ENTITIES[code] ?? (point >= 0 && point <= 0x10ffff ? String.fromCodePoint(point) : entity);
  };
  return Array.from(xml.matchAll(pattern), ([, text = '']) => text.replace(/&(#x?[\da-f]+|[a-z]+);/gi, decode).trim());
}

/** GDAL lets this file overrule the image's own tags. */
export function readAuxiliary(image: string, band: number): Description {
  const file = readText([`${image}.aux.xml`]);
  if (!file) return {};
  const { path, text } = file;
  const [dataset, ...bands] = text.split('<PAMRasterBand');
  const own = bands.find((each) => Number(each.match(/^[^>]*band="(\d+)"/)?.[1]) === band) ?? '';
  const [transform] = elements(dataset, 'GeoTransform');
  const names = [...elements(own, 'Category').entries()].filter(([, name]) => name !== '');
  const garbled = names.find(([, name]) => name.includes('\ufffd'));
  if (garbled) throw unusable(path, `the class name ${quoted(garbled[1])} is not in UTF-8. Save the file as UTF-8.`);
  return {
    transform: transform ? sixNumbers(path, transform.split(/\s*,\s*/)) : undefined,
    crs: elements(dataset, 'SRS')[0] || undefined,
    nodata: parseNodata(path, elements(own, 'NoDataValue')[0]),
    names: names.length > 0 ? Object.fromEntries(names) : undefined,
  };
}

function beside(image: string, extensions: string[]): string[] {
  const stem = image.slice(0, image.length - extname(image).length);
  return extensions.flatMap((extension) => [stem + extension.toLowerCase(), stem + extension.toUpperCase()]);
}

export function readWorldFile(image: string): Transform | undefined {
  const extension = extname(image);
  const own = extension.length > 2 ? [`.${extension[1]}${extension.at(-1)}w`, `${extension}w`] : [];
  const file = readText(beside(image, [...own, '.wld']));
  if (!file) return undefined;
  // It places the centre of the first cell.
  const [xStep, ySkew, xSkew, yStep, x, y] = sixNumbers(file.path, file.text.split(/\s+/));
  return [x - (xStep + xSkew) / 2, xStep, xSkew, y - (ySkew + yStep) / 2, ySkew, yStep];
}

export function readProjectionFile(image: string): string | undefined {
  return readText(beside(image, ['.prj']))?.text || undefined;
}
