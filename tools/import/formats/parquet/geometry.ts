/** The geometry of a cell of Parquet. */
import type { Geometry } from 'geojson';
import { quoted } from '../../../words.js';
import { badGeometry } from '../../errors.js';
import { nestingOf } from '../../staging/feature-codec.js';
import { isRecord, parseExactJson } from '../exact-json.js';
import { emptyParse, type ParsedGeometry } from '../parsed-geometry.js';
import { asBuffer } from '../values.js';
import { parseWkb } from '../wkb.js';
import { GEOMETRY_TYPES, parseWkt } from '../wkt.js';

export type CellParser = (cell: unknown) => ParsedGeometry;

/** Well-known binary, or any of the texts that a table's cell may hold. */
export const parseEncoded: CellParser = (cell) => {
  if (cell instanceof Uint8Array) return cell.length === 0 ? emptyParse() : parseWkb(asBuffer(cell));
  if (isRecord(cell) && 'type' in cell) return { ...emptyParse(), geometry: cell as unknown as Geometry };
  if (typeof cell !== 'string') throw badGeometry(`its geometry is ${quoted(cell)}, which is neither binary nor text`);
  const text = cell.trim();
  if (text === '') return emptyParse();
  if (text.startsWith('{')) return parseEncoded(parseExactJson(text));
  return /^0[01][\da-f]+$/i.test(text) ? parseWkb(Buffer.from(text, 'hex')) : parseWkt(text);
};

/** GeoArrow's nested lists, with a struct or a list of numbers for each position. NaN has become null. */
function parseNative(type: string, cell: unknown): ParsedGeometry {
  const parsed = emptyParse();
  const nested = (value: unknown, levels: number): unknown => {
    if (levels > 0) return Array.isArray(value) ? value.map((item) => nested(item, levels - 1)) : value;
    const [x, y, z, m] = isRecord(value) ? [value.x, value.y, value.z, value.m] : Array.isArray(value) ? value : [];
    parsed.hasMeasures ||= m !== undefined;
    return z === undefined || z === null ? [x, y] : [x, y, z];
  };
  const isFilled = (position: unknown) => (position as unknown[]).some((number) => number !== null);
  const coordinates = nested(cell, nestingOf(type));
  if (type === 'Point' && !isFilled(coordinates)) return parsed;
  const kept = type === 'MultiPoint' && Array.isArray(coordinates) ? coordinates.filter(isFilled) : coordinates;
  return { ...parsed, geometry: { type, coordinates: kept } as Geometry };
}

/** Undefined for an encoding that is unknown. */
export function parserOf(encoding: string): CellParser | undefined {
  if (/^wk[bt]$/i.test(encoding)) return parseEncoded;
  const type = GEOMETRY_TYPES.find((each) => each.toLowerCase() === encoding.toLowerCase());
  return type && type !== 'GeometryCollection' ? (cell) => parseNative(type, cell) : undefined;
}
