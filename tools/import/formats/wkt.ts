/** Well-known text, with PostGIS's SRID prefix. Heights are kept and measures dropped, as GeoJSON has none. */
import type { Geometry } from 'geojson';
import { quoted } from '../../words.js';
import { badGeometry } from '../errors.js';
import {
  COMPOSITES,
  circularString,
  composite,
  emptyParse,
  MAX_DEPTH,
  type ParsedGeometry,
  type Part,
  TYPE_NAMES,
} from './parsed-geometry.js';

/** GeoJSON's, in the order of their codes in well-known binary. */
export const GEOMETRY_TYPES = TYPE_NAMES.slice(0, 7) as string[];
const TAG = new RegExp(`\\s*(${TYPE_NAMES.filter(Boolean).join('|')})\\s*(ZM|Z|M)?`, 'iy');
const NUMBER = /\s*([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)(?=[\s,)])/iy;
const SRID = /\s*SRID=(\d+);/iy;
const [EMPTY, OPEN, CLOSE, COMMA, END] = [/\s*EMPTY/iy, /\s*\(/y, /\s*\)/y, /\s*,/y, /\s*$/y];

export function parseWkt(text: string): ParsedGeometry {
  let at = 0;
  const parsed = emptyParse();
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
  /** A part may have no tag, and is then of the type `implied`. Unless it names its axes, they are its parent's. */
  const geometry = (depth: number, implied?: string, parentAxes = ''): Part => {
    const [, name = implied, axes = parentAxes] = accept(TAG) ?? [];
    const type = TYPE_NAMES.find((each) => each?.toLowerCase() === name?.toLowerCase());
    if (!type || depth > MAX_DEPTH) return fail('a point, line, polygon or collection');
    const kept = axes.toUpperCase() === 'M' ? 2 : 3;
    const position = (): number[] => {
      const numbers: number[] = [];
      for (let match = accept(NUMBER); match; match = accept(NUMBER)) numbers.push(Number(match[1]));
      if (numbers.length < 2 || numbers.length > 4) fail('a position of two to four numbers');
      parsed.hasMeasures ||= numbers.length > kept;
      return numbers.length > kept ? numbers.slice(0, kept) : numbers;
    };
    const point = (): number[] => {
      const positions = list(position);
      return positions.length > 1 ? fail('the end of the point') : (positions[0] ?? []);
    };
    const line = () => list(position);
    if (type === 'Point') return { type, coordinates: point() };
    if (type === 'LineString') return { type, coordinates: line() };
    if (type === 'CircularString') return circularString(line(), parsed);
    if (type === 'Polygon' || type === 'Triangle') return { type: 'Polygon', coordinates: list(line) };
    if (type !== 'MultiPoint')
      return composite(
        type,
        list(() => geometry(depth + 1, COMPOSITES[type]?.part, axes)),
      );
    const member = () => (/^\s*[(e]/i.test(text.slice(at, at + 64)) ? point() : position());
    return { type, coordinates: list(member).filter((each) => each.length > 0) };
  };
  parsed.srid = Number(accept(SRID)?.[1]) || undefined;
  parsed.geometry = geometry(0) as Geometry;
  if (!accept(END)) fail('nothing more');
  return parsed;
}
