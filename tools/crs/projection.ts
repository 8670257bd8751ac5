/** Coordinate systems, by code or by definition, with no network. proj4 and the EPSG table are loaded on use. */
import { type BBox, Q0Error } from '../../engine/index.js';
import { quoted } from '../words.js';

export interface Projection {
  name: string;
  /** Whether coordinates are longitude and latitude already. */
  isLonLat: boolean;
  /** Whether coordinates are lengths rather than angles. */
  isProjected: boolean;
  /** Both give NaN for a position that the system cannot express. */
  toLonLat(x: number, y: number): [number, number];
  fromLonLat(longitude: number, latitude: number): [number, number];
  /** A sentence on why positions may be off, if they may. */
  caveat?: string;
}

const unchanged = (x: number, y: number): [number, number] => [x, y];

export const LON_LAT: Projection = {
  name: 'WGS 84',
  isLonLat: true,
  isProjected: false,
  toLonLat: unchanged,
  fromLonLat: unchanged,
};

const EPSG_CODE = /^(?:(?:.*[:/=])?(?:EPSG|ESRI)(?::[\d.]*:|:|\/[\d.]+\/|\.xml#| ))?\s*(\d+)$/i;
const VERTICAL_PART = /(?<=\d)(\+(EPSG:)?|,crs:EPSG:[\d.]*:)\d+$/i;
const WEB_MERCATOR_ALIASES = ['900913', '102100', '102113', '3785'];

/** The code in "EPSG:3857", in a URN or an address of it, or alone. Of a system with heights, the horizontal part. */
function codeOf(text: string): string | undefined {
  if (/^WGS ?84$|(^|[:/])CRS:?84h?$/i.test(text)) return '4326';
  if (/(^|[:/])CRS:?83$/i.test(text)) return '4269';
  const code = text.length < 200 ? text.replace(VERTICAL_PART, '').match(EPSG_CODE)?.[1] : undefined;
  return code && WEB_MERCATOR_ALIASES.includes(code) ? '3857' : code;
}

export function isLonLatCode(system: string): boolean {
  return ['4326', '4979'].includes(codeOf(system.trim()) ?? '');
}

/** Takes an EPSG code in any usual spelling, well-known text or a PROJ string. The easting or longitude is x. */
export async function loadProjection(system: string): Promise<Projection> {
  const text = system.trim();
  const code = codeOf(text);
  if (isLonLatCode(text)) return LON_LAT;
  const { fromCode, fromDefinition } = await import('./proj4-projection.js');
  const name = text.match(/^\w+\s*\[\s*"([^"]*)"/)?.[1] ?? text;
  const projection = code ? fromCode(code) : fromDefinition(name, text);
  if (projection) return projection;
  throw new Q0Error(
    'INVALID_ARGUMENT',
    `The coordinate system ${quoted(name)} is unknown or cannot be converted. Give an EPSG code, well-known text or ` +
      'a PROJ string with --crs, or leave the coordinates as they are with --keep-crs.',
  );
}

/** A file that was converted to degrees often keeps its old label, and would land by the projection's origin. */
export function doubtAboutDegrees(
  { name, isProjected }: Projection,
  [west, south, east, north]: BBox,
): string | undefined {
  if (!isProjected || west > east || west < -180 || east > 180 || south < -90 || north > 90) return undefined;
  return (
    `Every coordinate looks like longitude and latitude, but was converted from ${quoted(name)}. ` +
    'If that is wrong, give --crs EPSG:4326.'
  );
}
