/** GDAL's .aux.xml, which lies beside an image and holds what the image cannot. */
import type { Description } from '../../import/raster/source.js';
import { listed } from '../../words.js';
import type { Job } from '../job.js';
import { allBelow } from './source.js';

/** Names are listed by position, from value 0. */
const MAX_CATEGORIES = 2 ** 16;

function element(name: string, text: unknown): string {
  const escaped = String(text).replace(/[<>&\p{Cc}]/gu, (character) => `&#${character.charCodeAt(0)};`);
  return `<${name}>${escaped}</${name}>`;
}

function categories(names: Record<number, string>, { warnings }: Job): string[] {
  const values = Object.keys(names).map(Number);
  const beyond = values.filter((value) => !allBelow([value], MAX_CATEGORIES));
  if (beyond.length > 0) warnings.add(`Left out the names of classes outside 0 to 65535: ${listed(beyond)}.`);
  const last = values.reduce((most, value) => (value < MAX_CATEGORIES ? Math.max(most, value) : most), -1);
  if (last < 0) return [];
  const list = Array.from({ length: last + 1 }, (_, value) => `  ${element('Category', names[value] ?? '')}`);
  return ['<CategoryNames>', ...list, '</CategoryNames>'];
}

/** Undefined if there is nothing to say. */
export function auxiliaryText({ crs, transform, nodata, names }: Description, job: Job): string | undefined {
  const band = [...(nodata === undefined ? [] : [element('NoDataValue', nodata)]), ...categories(names ?? {}, job)];
  const lines = [
    ...(crs ? [element('SRS', crs)] : []),
    ...(transform ? [element('GeoTransform', transform.join(', '))] : []),
    ...(band.length > 0 ? ['<PAMRasterBand band="1">', ...band.map((line) => `  ${line}`), '</PAMRasterBand>'] : []),
  ];
  return lines.length > 0 ? `<PAMDataset>\n  ${lines.join('\n  ')}\n</PAMDataset>\n` : undefined;
}
