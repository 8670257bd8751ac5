/** The XML in which GDAL says what an image cannot: its .aux.xml file, and its own tag in a TIFF. */
import { quoted } from '../../words.js';
import { describeClasses } from './attribute-table.js';
import { type Description, type Transform, unusable } from './source.js';

const ENTITIES: Record<string, string> = { lt: '<', gt: '>', quot: '"', apos: "'", amp: '&' };
const TEXT_COLUMN = '2';

/** GDAL writes it as text. */
export function parseNodata(path: string, given: string | undefined): number | undefined {
  const text = given?.replaceAll('\0', '').trim();
  if (!text) return undefined;
  if (/^[+-]?(nan|1\.#(qnan|ind))/i.test(text)) return Number.NaN;
  const value = Number(text.replace(/inf(inity)?$/i, 'Infinity').replace(',', '.'));
  if (Number.isNaN(value)) throw unusable(path, `its nodata value ${quoted(text)} is not a number.`);
  return value;
}

export function sixNumbers(path: string, words: string[]): Transform {
  const numbers = words.map((word) => Number(word.replace(',', '.').replace('−', '-')));
  if (numbers.length === 6 && numbers.every(Number.isFinite)) return numbers as Transform;
  throw unusable(path, `it should place the image with six numbers, but has ${quoted(words.join(' '))}.`);
}

/** The text of each element of this name. They must not nest. */
function elements(xml: string, name: string): string[] {
  const pattern = new RegExp(`<${name}(?:\\s[^<>]*?)?(?:/>|>([^<]*)</${name}>)`, 'g');
  const decode = (entity: string, code: string): string => {
    const point = code.startsWith('#') ? Number(code.replace('#', '0')) : -1;
    if (Object.hasOwn(ENTITIES, code)) return ENTITIES[code];
    return point >= 0 && point <= 0x10ffff ? String.fromCodePoint(point) : entity;
  };
  return Array.from(xml.matchAll(pattern), ([, text = '']) => text.replace(/&(#x?[\da-f]+|[a-z]+);/gi, decode).trim());
}

/** What follows each opening tag of this name, from its attributes up to the next such tag. */
function sections(xml: string, name: string): string[] {
  return xml.split(new RegExp(`<${name}(?=[\\s>])`)).slice(1);
}

function attribute(section: string, name: string): string | undefined {
  return section.slice(0, section.indexOf('>')).match(new RegExp(`\\s${name}\\s*=\\s*["']([^"']*)`))?.[1];
}

const numberOf = (text: string | undefined) => (text ? Number(text.replace(',', '.')) : undefined);

function tableIn(path: string, xml: string): Description {
  const [table = ''] = sections(xml, 'GDALRasterAttributeTable');
  const fields = sections(table, 'FieldDefn');
  const isText = fields.map((field) => elements(field, 'Type')[0] === TEXT_COLUMN);
  const { names: listed, colours } = describeClasses({
    columns: fields.map((field) => ({
      heading: elements(field, 'Name')[0],
      usage: Number(elements(field, 'Usage')[0]),
    })),
    rows: sections(table, 'Row').map((row) =>
      elements(row, 'F').map((cell, at) => (isText[at] ? cell : numberOf(cell))),
    ),
    binning: [numberOf(attribute(table, 'Row0Min')) ?? 0, numberOf(attribute(table, 'BinSize')) ?? 1],
  });
  const categories = [...elements(xml, 'Category').entries()].filter(([, name]) => name !== '');
  const names = categories.length > 0 ? { ...listed, ...Object.fromEntries(categories) } : listed;
  const garbled = Object.values(names ?? {}).find((name) => name.includes('\ufffd'));
  if (garbled) throw unusable(path, `the class name ${quoted(garbled)} is not in UTF-8. Save the file as UTF-8.`);
  return { names, colours };
}

/** `band` counts from 1. */
export function readAuxiliary(path: string, xml: string, band: number): Description {
  const [dataset] = xml.split('<PAMRasterBand');
  const own = sections(xml, 'PAMRasterBand').find((each) => Number(attribute(each, 'band')) === band) ?? '';
  const [transform] = elements(dataset, 'GeoTransform');
  return {
    transform: transform ? sixNumbers(path, transform.split(/\s*,\s*/)) : undefined,
    // Esri's programs keep the system in a block of their own.
    crs: elements(dataset, 'SRS')[0] || elements(dataset, 'WKT')[0] || undefined,
    nodata: parseNodata(path, elements(own, 'NoDataValue')[0]),
    scale: numberOf(elements(own, 'Scale')[0]),
    offset: numberOf(elements(own, 'Offset')[0]),
    ...tableIn(path, own),
  };
}

/** A TIFF's tag. `sample` counts from 0. */
export function readMetadata(path: string, xml: string, sample: number): Description {
  const items = sections(xml, 'Item').filter((item) => Number(attribute(item, 'sample')) === sample);
  const itemFor = (role: string) => `<Item${items.find((item) => attribute(item, 'role') === role) ?? ''}`;
  const [scale, offset] = ['scale', 'offset'].map((role) => numberOf(elements(itemFor(role), 'Item')[0]));
  return { scale, offset, ...tableIn(path, itemFor('rat')) };
}
