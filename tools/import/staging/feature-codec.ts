/**
 * A feature as it waits in the spool. Coordinates stay binary, as printing and parsing them would cost more than
 * all the rest.
 *
 *   u32    the length of the text
 *   text   the feature as JSON, with 0 for the coordinates of each geometry
 *   f64s   its place, then those coordinates: the length of each array before its items
 */
import type { Geometry } from 'geojson';
import type { BBox, FeatureInput } from '../../../engine/index.js';
import { quoted } from '../../words.js';
import { badGeometry } from '../errors.js';
import { isRecord } from '../formats/exact-json.js';
import { GEOMETRY_TYPES } from '../formats/wkt.js';
import type { Place, RawFeature } from '../reader.js';

/** The levels of arrays above a position, in the order of `GEOMETRY_TYPES`. */
const NESTING = [0, 1, 2, 1, 2, 3];
const TYPES_BY_LOWER_CASE = new Map([...GEOMETRY_TYPES, 'Circle'].map((type) => [type.toLowerCase(), type]));
const MAX_DEPTH = 64;

export function nestingOf(type: string): number {
  return type === 'Circle' ? 0 : NESTING[GEOMETRY_TYPES.indexOf(type)];
}

function arrayOf(value: unknown, type: string): unknown[] {
  if (Array.isArray(value)) return value;
  throw badGeometry(`its ${type} has ${quoted(value)} where an array belongs`);
}

export class FeatureEncoder {
  /** Of the last feature. */
  box: BBox = [0, 0, 0, 0];
  /** Of the last feature, if it is a circle. `box` then holds only its centre, as the radius may be in metres. */
  radius = 0;
  private numbers = new Float64Array(1024);
  private count = 0;
  private bytes = Buffer.alloc(0);

  /** Refuses a geometry of the wrong structure. The result is good until the next call. */
  encode(feature: RawFeature, place: Place): Buffer {
    this.box = [Infinity, Infinity, -Infinity, -Infinity];
    this.radius = 0;
    this.numbers[0] = place.feature;
    this.numbers[1] = place.line;
    this.count = 2;
    const geometry =
      feature.geometry === undefined || feature.geometry === null ? null : this.strip(feature.geometry, 0);
    const text = JSON.stringify({ ...feature, type: undefined, geometry });
    const most = 4 + 3 * text.length + 8 * this.count;
    if (most > this.bytes.length) this.bytes = Buffer.allocUnsafe(2 * most);
    const start = 4 + this.bytes.write(text, 4);
    this.bytes.writeUInt32LE(start - 4);
    this.bytes.set(new Uint8Array(this.numbers.buffer, 0, 8 * this.count), start);
    return this.bytes.subarray(0, start + 8 * this.count);
  }

  private strip(geometry: unknown, depth: number): object {
    const type =
      isRecord(geometry) && typeof geometry.type === 'string' && TYPES_BY_LOWER_CASE.get(geometry.type.toLowerCase());
    if (!isRecord(geometry) || !type || depth > MAX_DEPTH)
      throw badGeometry(`${quoted(geometry)} is not a GeoJSON geometry`);
    if (type === 'GeometryCollection') {
      return {
        ...geometry,
        type,
        geometries: arrayOf(geometry.geometries, type).map((each) => this.strip(each, depth + 1)),
      };
    }
    const { coordinates, radius } = geometry;
    if (type === 'Circle') {
      if (depth > 0) throw badGeometry('a Circle cannot be part of a collection');
      if (typeof radius !== 'number' || !(radius >= 0 && radius < Infinity))
        throw badGeometry(`its Circle has ${quoted(radius)} where a radius, a finite number from 0, belongs`);
      this.radius = radius;
    }
    if (type === 'Point' && arrayOf(coordinates, type).length === 0) this.open([]);
    else this.addNested(coordinates, nestingOf(type), type);
    return { ...geometry, type, coordinates: 0 };
  }

  private open(list: unknown[]): void {
    if (this.count + 1 + list.length > this.numbers.length) {
      const larger = new Float64Array(2 * (this.count + 1 + list.length));
      larger.set(this.numbers);
      this.numbers = larger;
    }
    this.numbers[this.count++] = list.length;
  }

  private addNested(value: unknown, levels: number, type: string): void {
    const list = arrayOf(value, type);
    this.open(list);
    if (levels > 0) {
      for (const item of list) this.addNested(item, levels - 1, type);
      return;
    }
    const { numbers, box } = this;
    for (let axis = 0; axis < list.length || axis < 2; axis++) {
      if (!Number.isFinite(list[axis])) {
        throw badGeometry(`its ${type} has ${quoted(list)} where a position of two or more finite numbers belongs`);
      }
      numbers[this.count++] = list[axis] as number;
    }
    const x = list[0] as number;
    const y = list[1] as number;
    if (x < box[0]) box[0] = x;
    if (y < box[1]) box[1] = y;
    if (x > box[2]) box[2] = x;
    if (y > box[3]) box[3] = y;
  }
}

export function decodeFeature(record: Buffer): { feature: FeatureInput; place: Place } {
  const start = 4 + record.readUInt32LE();
  const view = new DataView(record.buffer, record.byteOffset + start);
  let at = -8;
  const next = (): number => {
    at += 8;
    return view.getFloat64(at, true);
  };
  const nested = (levels: number): unknown[] => {
    const length = next();
    if (levels === 0 && length === 2) return [next(), next()];
    const list: unknown[] = [];
    while (list.length < length) list.push(levels === 0 ? next() : nested(levels - 1));
    return list;
  };
  const fill = (geometry: Geometry): void => {
    if (geometry.type === 'GeometryCollection') geometry.geometries.forEach(fill);
    else geometry.coordinates = nested(nestingOf(geometry.type)) as never;
  };
  const place = { feature: next(), line: next() };
  const feature: FeatureInput = JSON.parse(record.toString('utf8', 4, start));
  if (feature.geometry) fill(feature.geometry);
  return { feature, place };
}
