/** Well-known binary, in its ISO and PostGIS forms. */
import type { Geometry } from 'geojson';
import { badGeometry } from '../errors.js';
import { GEOMETRY_TYPES, type ParsedGeometry } from './wkt.js';

const [HAS_Z, HAS_M, HAS_SRID] = [0x80000000, 0x40000000, 0x20000000];
const MAX_DEPTH = 64;

interface Part {
  type: string;
  coordinates?: unknown[];
  geometries?: Part[];
}

export function parseWkb(bytes: Buffer): ParsedGeometry {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let at = 0;
  let srid: number | undefined;
  let hasMeasures = false;
  const skip = (length: number): number => {
    at += length;
    if (at > bytes.length) throw badGeometry('its geometry is cut short');
    return at - length;
  };
  const geometry = (depth: number): Part => {
    const isLittle = bytes[skip(1)] === 1;
    const uint32 = () => view.getUint32(skip(4), isLittle);
    const double = () => view.getFloat64(skip(8), isLittle);
    const tag = uint32();
    const code = tag & 0xffff;
    const type = GEOMETRY_TYPES[(code % 1000) - 1];
    if (!type || code >= 4000 || depth > MAX_DEPTH) {
      throw badGeometry(
        `its geometry has type ${code}, not a point, line, polygon or collection. Curves must be made linear first`,
      );
    }
    const thousands = Math.floor(code / 1000);
    const hasZ = (tag & HAS_Z) !== 0 || thousands % 2 === 1;
    const hasM = (tag & HAS_M) !== 0 || thousands >= 2;
    hasMeasures ||= hasM;
    if (tag & HAS_SRID) srid = uint32() || undefined;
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
    if (type === 'Polygon') return { type, coordinates: list(() => list(position)) };
    const parts = list(() => geometry(depth + 1));
    if (type === 'GeometryCollection') return { type, geometries: parts };
    if (parts.some((part) => `Multi${part.type}` !== type)) throw badGeometry(`its ${type} has a part of another type`);
    const coordinates = parts.map((part) => part.coordinates as unknown[]);
    return { type, coordinates: type === 'MultiPoint' ? coordinates.filter((each) => each.length > 0) : coordinates };
  };
  return { geometry: geometry(0) as Geometry, srid, hasMeasures };
}
