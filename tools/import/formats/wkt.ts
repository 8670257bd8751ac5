/** Well-known text, with PostGIS's SRID prefix. Heights are kept and measures dropped, as GeoJSON has none. */
import type { Geometry } from 'geojson';
import { quoted } from '../../words.js';
import { badGeometry } from '../errors.js';

/** In the order of their codes in well-known binary. */
export const GEOMETRY_TYPES = [
  'Point',
  'LineString',
  'Polygon',
  'MultiPoint',
  'MultiLineString',
  'MultiPolygon',
  'GeometryCollection',
];
const TAG = new RegExp(`\\s*(${GEOMETRY_TYPES.join('|')})\\s*(ZM|Z|M)?`, 'iy');
const NUMBER = /\s*([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)(?=[\s,)])/iy;
const SRID = /\s*SRID=(\d+);/iy;
const [EMPTY, OPEN, CLOSE, COMMA, END] = [/\s*EMPTY/iy, /\s*\(/y, /\s*\)/y, /\s*,/y, /\s*$/y];
const MAX_DEPTH = 64;

export interface ParsedGeometry {
  geometry: Geometry | null;
  srid?: number;
  hasMeasures: boolean;
}

export function parseWkt(text: string): ParsedGeometry {
  let at = 0;
  let hasMeasures = false;
  const accept = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (match) at = pattern.lastIndex;
    return match;
  };
  const fail = (expected: string): never => {
    const found = at < text.length ? quoted(text.slice(at, at + 24).trim()) : 'its end';
    throw badGeometry(`its well-known text has ${found} where ${expected} belongs`);
  };
  const list = <Item>(item: () => Item): Item[] => {
    const items: Item[] = [];
    if (accept(EMPTY)) return items;
    if (!accept(OPEN)) fail('"("');
    do items.push(item());
    while (accept(COMMA));
    if (!accept(CLOSE)) fail('"," or ")"');
    return items;
  };
  const geometry = (depth: number): unknown => {
    const [, name, axes = ''] = (depth <= MAX_DEPTH && accept(TAG)) || fail('a point, line, polygon or collection');
    const type = GEOMETRY_TYPES.find((each) => each.toLowerCase() === name.toLowerCase());
    const kept = axes.toUpperCase() === 'M' ? 2 : 3;
    const position = (): number[] => {
      const numbers: number[] = [];
      for (let match = accept(NUMBER); match; match = accept(NUMBER)) numbers.push(Number(match[1]));
      if (numbers.length < 2 || numbers.length > 4) fail('a position of two to four numbers');
      hasMeasures ||= numbers.length > kept;
      return numbers.length > kept ? numbers.slice(0, kept) : numbers;
    };
    const point = (): number[] => {
      const positions = list(position);
      return positions.length > 1 ? fail('the end of the point') : (positions[0] ?? []);
    };
    const line = () => list(position);
    const polygon = () => list(line);
    if (type === 'GeometryCollection') return { type, geometries: list(() => geometry(depth + 1)) };
    if (type === 'Point') return { type, coordinates: point() };
    if (type === 'LineString') return { type, coordinates: line() };
    if (type === 'MultiPolygon') return { type, coordinates: list(polygon) };
    if (type !== 'MultiPoint') return { type, coordinates: polygon() };
    const member = () => (/^\s*[(e]/i.test(text.slice(at, at + 64)) ? point() : position());
    return { type, coordinates: list(member).filter((each) => each.length > 0) };
  };
  const srid = accept(SRID)?.[1];
  const parsed = geometry(0) as Geometry;
  if (!accept(END)) fail('nothing more');
  return { geometry: parsed, srid: Number(srid) || undefined, hasMeasures };
}
