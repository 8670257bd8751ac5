/** Coordinate systems, by code or by definition, with no network. proj4 and the EPSG table are loaded on use. */
import { type BBox, Q0Error } from '../../engine/index.js';
import { quoted } from '../words.js';
import { type Projection, type System, Unplaceable } from './system.js';

export type { Projection };

const unchanged = (x: number, y: number): [number, number] => [x, y];

export const LON_LAT: Projection = {
  name: 'WGS 84',
  isLonLat: true,
  isProjected: false,
  unit: 1,
  keepsAreas: false,
  toLonLat: unchanged,
  fromLonLat: unchanged,
};

const EPSG_CODE = /^(?:(?:.*[:/=])?(?:EPSG|ESRI)(?::[\d.]*:|:|\/[\d.]+\/|\.xml#| ))?\s*(\d+)$/i;
const VERTICAL_PART = /(?<=\d)(\+(EPSG:)?|,crs:EPSG:[\d.]*:)\d+$/i;
/** As much as a layer keeps. */
const MAX_LENGTH = 1 << 16;
const WEB_MERCATOR_ALIASES = ['900913', '102100', '102113', '3785'];

/** The code in "EPSG:3857", in a URN or an address of it, or alone. Of a system with heights, the horizontal part. */
function codeOf(text: string): string | undefined {
  if (/\bproj=/.test(text)) return undefined;
  if (/^WGS ?84$|(^|[:/])CRS:?84h?$/i.test(text)) return '4326';
  if (/(^|[:/])CRS:?83$/i.test(text)) return '4269';
  const code = text.length < 200 ? text.replace(VERTICAL_PART, '').match(EPSG_CODE)?.[1] : undefined;
  return code && WEB_MERCATOR_ALIASES.includes(code) ? '3857' : code;
}

export function isLonLatCode(system: string): boolean {
  return ['4326', '4979'].includes(codeOf(system.trim()) ?? '');
}

function titleOf(text: string): string {
  const named = text.match(/^(?:(?:BOUNDCRS|SOURCECRS)\s*\[\s*)*\w+\s*\[\s*"([^"]*)"|^\{.*?"name"\s*:\s*"([^"]*)"/s);
  return named?.[1] ?? named?.[2] ?? text;
}

/** Throws `Unplaceable` for what cannot be read. */
export async function loadSystem(spelling: string): Promise<{ name: string; system: System }> {
  const text = spelling.trim();
  if (text.length > MAX_LENGTH) throw new Unplaceable(`it has over ${MAX_LENGTH} characters`);
  const code = codeOf(text);
  const { nameOfCode, systemOfCode, systemOfText } = await import('./resolve.js');
  if (!code) return { name: titleOf(text), system: systemOfText(text) };
  return { system: systemOfCode(code), name: `${nameOfCode(code)} (${/esri/i.test(text) ? 'ESRI' : 'EPSG'}:${code})` };
}

/** Takes a code in any usual spelling, well-known text, PROJJSON or a PROJ string. The easting or longitude is x. */
export async function loadProjection(spelling: string): Promise<Projection> {
  if (isLonLatCode(spelling)) return LON_LAT;
  try {
    const { name, system } = await loadSystem(spelling);
    return (await import('./converter.js')).projectionOf(name, system);
  } catch (error) {
    if (!(error instanceof Unplaceable)) throw error;
    const advice = error.advice ?? 'Give an EPSG code, well-known text or a PROJ string with --crs';
    throw new Q0Error(
      'INVALID_ARGUMENT',
      `The coordinate system ${quoted(titleOf(spelling.trim()))} is unknown or cannot be converted: ${error.message}. ` +
        `${advice}, or leave the coordinates as they are with --keep-crs.`,
    );
  }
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
