/** Well-known binary, in its ISO and PostGIS forms. */
import type { Geometry } from 'geojson';
import { badGeometry } from '../errors.js';
import {
  circularString,
  composite,
  emptyParse,
  MAX_DEPTH,
  type ParsedGeometry,
  type Part,
  TYPE_NAMES,
} from './parsed-geometry.js';

const [HAS_Z, HAS_M, HAS_SRID] = [0x80000000, 0x40000000, 0x20000000];

export function parseWkb(bytes: Buffer): ParsedGeometry {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let at = 0;
  const parsed = emptyParse();
  const skip = (length: number): number => {
    at += length;
    if (at > bytes.length) throw badGeometry('its geometry is cut short');
    return at - length;
  };
  const geometry = (depth: number): Part => {
    const order = bytes[skip(1)];
    if (order > 1) throw badGeometry('its geometry is not well-known binary');
    if (depth > MAX_DEPTH) throw badGeometry('its geometry is nested too deeply');
    const isLittle = order === 1;
    const uint32 = () => view.getUint32(skip(4), isLittle);
    const double = () => view.getFloat64(skip(8), isLittle);
    const tag = uint32();
    const code = tag & 0xffff;
    const type = TYPE_NAMES[(code % 1000) - 1];
    if (!type || code >= 4000) throw badGeometry(`its geometry has the unknown type ${code}`);
    const thousands = Math.floor(code / 1000);
    const hasZ = (tag & HAS_Z) !== 0 || thousands % 2 === 1;
    const hasM = (tag & HAS_M) !== 0 || thousands >= 2;
    parsed.hasMeasures ||= hasM;
    if (tag & HAS_SRID) parsed.srid = uint32() || undefined;
    const position = (): number[] => {
      const numbers = hasZ ? [double(), double(), double()] : [double(), double()];
      if (hasM) skip(8);
      return Number.isNaN(numbers[2]) ? numbers.slice(0, 2) : numbers;
    };
    const list = <Item>(item: () => Item): Item[] => {
      const items: Item[] = [];
      for (let left = uint32(); left > 0; left--) items.push(item());
      return items;
    };
    if (type === 'Point') {
      // An empty point is written as NaN, NaN.
      const coordinates = position();
      return { type, coordinates: coordinates.every(Number.isNaN) ? [] : coordinates };
    }
    if (type === 'LineString') return { type, coordinates: list(position) };
    if (type === 'CircularString') return circularString(list(position), parsed);
    if (type === 'Polygon' || type === 'Triangle') return { type: 'Polygon', coordinates: list(() => list(position)) };
    return composite(
      type,
      list(() => geometry(depth + 1)),
    );
  };
  parsed.geometry = geometry(0) as Geometry;
  return parsed;
}
