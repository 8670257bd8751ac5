import type { Geometry } from 'geojson';
import { corrupt, Q0Error } from '../../storage/errors.js';
import { isList, isRecord, show } from '../arguments.js';
import { foreignMembers, withMembers } from '../json.js';

export const MAX_VERTICES = 16_000_000;
/** A geometry that turns out larger than this is measured before any more of it is packed. */
const MEASURED_FROM = 1 << 18;
const ONE_POSITION = [[]];
const MAX_COLLECTION_DEPTH = 64;
/** A buffer of vertices that has grown past this is given back before the next geometry. */
export const KEPT_VALUES = 1 << 18;

export const GeometryType = {
  none: 0,
  Point: 1,
  MultiPoint: 2,
  LineString: 3,
  MultiLineString: 4,
  Polygon: 5,
  MultiPolygon: 6,
  GeometryCollection: 7,
} as const;
/** Added to a type in the structure when the geometry has foreign members. */
export const HAS_MEMBERS = 8;
/** Added to the type of a Point that is the centre of a circle. */
const IS_CIRCLE = 16;

const TYPE_NAMES = Object.keys(GeometryType);
/** By type: the levels of arrays above a position. A point counts as a list of one position, or of none. */
const NESTING = [0, 1, 1, 1, 2, 2, 3];
const GEOMETRY_MEMBERS = ['type', 'coordinates'];
const CIRCLE_MEMBERS = [...GEOMETRY_MEMBERS, 'radius'];
const COLLECTION_MEMBERS = ['type', 'geometries'];

function refuse(clause: string): Q0Error {
  return new Q0Error('INVALID_GEOMETRY', clause);
}

/** A GeoJSON geometry, whole, without its nested arrays. One instance is reused for feature after feature. */
export class PackedGeometry {
  /** In document order: each geometry's type, then the length of each of its arrays. */
  structure: number[] = [];
  xy = new Float64Array(128);
  vertexCount = 0;
  /** For each position with more than x and y: its index, how many more it has, and those. */
  extras: number[] = [];
  /** JSON, for each geometry marked `HAS_MEMBERS`. */
  members: string[] = [];
  /** Of a circle. */
  radius = 0;

  /** What is being packed, until it has been measured. */
  private unmeasured: unknown = undefined;

  get isCircle(): boolean {
    return this.structure[0] >= IS_CIRCLE;
  }

  clear(): this {
    if (this.xy.length > KEPT_VALUES) this.xy = new Float64Array(128);
    this.structure = [];
    this.vertexCount = 0;
    if (this.extras.length > 0) this.extras = [];
    if (this.members.length > 0) this.members = [];
    return this;
  }

  /** Validates and takes in a geometry, or null. The messages of its errors are clauses. */
  pack(geometry: unknown): this {
    this.clear();
    this.unmeasured = geometry;
    if (geometry === null || geometry === undefined) this.structure.push(GeometryType.none);
    else if (isRecord(geometry) && geometry.type === 'Circle') this.packCircle(geometry);
    else this.packGeometry(geometry, 0);
    this.unmeasured = undefined;
    return this;
  }

  /** Becomes a Point that was read from a record. */
  place(coordinates: number[]): this {
    if (!coordinates.every(Number.isFinite)) throw corrupt('a point has a coordinate that is not finite');
    this.clear().structure.push(GeometryType.Point);
    this.packNested([coordinates], 1, GeometryType.Point);
    return this;
  }

  /** Makes room for this many more vertices. */
  reserve(count: number): void {
    const needed = 2 * (this.vertexCount + count);
    if (needed <= this.xy.length) return;
    const larger = new Float64Array(Math.max(needed, 2 * this.xy.length));
    larger.set(this.xy);
    this.xy = larger;
  }

  round(decimals: number): void {
    for (let index = 0; index < 2 * this.vertexCount; index++) this.xy[index] = roundTo(this.xy[index], decimals);
    // Indexes and counts are whole, so rounding leaves them alone.
    this.extras = this.extras.map((value) => roundTo(value, decimals));
  }

  unpack(): Geometry | null {
    const { structure, xy, extras, members } = this;
    let step = 0;
    let vertex = 0;
    let extra = 0;
    let member = 0;
    const position = (): number[] => {
      const result = [xy[2 * vertex], xy[2 * vertex + 1]];
      if (extra < extras.length && extras[extra] === vertex) {
        const end = extra + 2 + extras[extra + 1];
        for (extra += 2; extra < end; extra++) result.push(extras[extra]);
      }
      vertex++;
      return result;
    };
    const nested = (levels: number): unknown[] => {
      const list = [];
      for (let left = structure[step++]; left > 0; left--) list.push(levels === 1 ? position() : nested(levels - 1));
      return list;
    };
    const geometry = (): unknown => {
      const tag = structure[step++];
      const type = tag % HAS_MEMBERS;
      if (type === GeometryType.none) return null;
      const foreign = tag & HAS_MEMBERS ? members[member++] : '';
      if (type === GeometryType.GeometryCollection) {
        return withMembers(
          { type: TYPE_NAMES[type], geometries: Array.from({ length: structure[step++] }, geometry) },
          foreign,
        );
      }
      const list = nested(NESTING[type]);
      if (tag >= IS_CIRCLE) return withMembers({ type: 'Circle', coordinates: list[0], radius: this.radius }, foreign);
      return withMembers(
        { type: TYPE_NAMES[type], coordinates: type === GeometryType.Point ? (list[0] ?? []) : list },
        foreign,
      );
    };
    return geometry() as Geometry | null;
  }

  /** Checks a structure that came from disk, and returns how many positions it describes. */
  countPositions(): number {
    const { structure } = this;
    let step = 0;
    const next = (): number => {
      if (step === structure.length) throw corrupt('the structure of a geometry is cut short');
      return structure[step++];
    };
    const sum = (item: () => number): number => {
      let total = 0;
      for (let left = next(); left > 0; left--) total += item();
      return total;
    };
    const nested = (levels: number): number => (levels === 1 ? next() : sum(() => nested(levels - 1)));
    const geometry = (depth: number): number => {
      const type = next() % HAS_MEMBERS;
      if (depth > MAX_COLLECTION_DEPTH) throw corrupt('a geometry is nested too deeply');
      if (type === GeometryType.GeometryCollection) return sum(() => geometry(depth + 1));
      return type === GeometryType.none ? 0 : nested(NESTING[type]);
    };
    return geometry(0);
  }

  private packCircle(circle: Record<string, unknown>): void {
    const { radius } = circle;
    if (typeof radius !== 'number' || !(radius >= 0 && radius < Infinity)) {
      throw refuse(`its Circle has ${show(radius)} where a radius, a finite number from 0, belongs`);
    }
    const foreign = foreignMembers(circle, CIRCLE_MEMBERS);
    if (foreign !== '') this.members.push(foreign);
    this.structure.push(GeometryType.Point + IS_CIRCLE + (foreign === '' ? 0 : HAS_MEMBERS));
    this.packNested([circle.coordinates], 1, GeometryType.Point);
    this.radius = radius;
  }

  private packGeometry(geometry: unknown, depth: number): void {
    if (isRecord(geometry) && geometry.type === 'Circle') throw refuse('a Circle cannot be part of a collection');
    const type = isRecord(geometry) ? TYPE_NAMES.indexOf(geometry.type as string) : -1;
    if (!isRecord(geometry) || type <= 0) throw refuse(`${show(geometry)} is not a GeoJSON geometry`);
    const isCollection = type === GeometryType.GeometryCollection;
    const foreign = foreignMembers(geometry, isCollection ? COLLECTION_MEMBERS : GEOMETRY_MEMBERS);
    if (foreign !== '') this.members.push(foreign);
    this.structure.push(foreign === '' ? type : type + HAS_MEMBERS);
    if (isCollection) {
      if (depth === MAX_COLLECTION_DEPTH)
        throw new Q0Error('LIMIT', `its collections are nested more than ${depth} deep`);
      const geometries = this.open(geometry.geometries, type);
      for (let index = 0, { length } = geometries; index < length; index++)
        this.packGeometry(geometries[index], depth + 1);
      return;
    }
    const { coordinates } = geometry;
    let nested = type === GeometryType.Point ? [coordinates] : coordinates;
    // An empty point has no position, whether alone or among others.
    if (type <= GeometryType.MultiPoint && Array.isArray(nested) && nested.some(isEmptyList)) {
      nested = nested.filter((position) => !isEmptyList(position));
    }
    this.packNested(nested, NESTING[type], type);
  }

  private open(list: unknown, type: number): unknown[] {
    if (!Array.isArray(list)) throw refuse(`its ${TYPE_NAMES[type]} has ${show(list)} where an array belongs`);
    const size = this.vertexCount + list.length;
    if (size > MAX_VERTICES || this.structure.length > 2 * MAX_VERTICES) throw tooManyVertices();
    if (this.unmeasured !== undefined && size + this.structure.length > MEASURED_FROM) {
      requireSize(this.unmeasured);
      this.unmeasured = undefined;
    }
    this.structure.push(list.length);
    return list;
  }

  private packNested(value: unknown, levels: number, type: number): void {
    const list = this.open(value, type);
    // The length in the structure, whatever a getter does to the list from here on.
    const { length } = list;
    if (levels > 1) {
      for (let index = 0; index < length; index++) this.packNested(list[index], levels - 1, type);
      return;
    }
    this.reserve(length);
    const { xy, vertexCount } = this;
    for (let index = 0; index < length; index++) {
      const position = list[index] as number[];
      if (!Array.isArray(position) || position.length !== 2) this.packUnusual(position, vertexCount + index, type);
      const x = position[0];
      const y = position[1];
      if (!Number.isFinite(x) || !Number.isFinite(y)) throw badPosition(position, type);
      xy[2 * (vertexCount + index)] = x;
      xy[2 * (vertexCount + index) + 1] = y;
    }
    this.vertexCount += length;
  }

  private packUnusual(position: unknown, vertex: number, type: number): void {
    if (!isList(position) || position.length < 2) throw badPosition(position, type);
    if (position.length > 2) this.extras.push(vertex, position.length - 2);
    for (let axis = 2; axis < position.length; axis++) {
      if (!Number.isFinite(position[axis])) throw badPosition(position, type);
      this.extras.push(position[axis] as number);
    }
  }
}

function tooManyVertices(): Q0Error {
  return new Q0Error('LIMIT', `it has more than ${MAX_VERTICES / 1e6} million vertices. Split or simplify it`);
}

/**
 * Counts what packing would store, and stores nothing. Parts that are used again and again let a small input stand
 * for more than the heap can hold. Whatever is malformed is left for packing to name.
 */
function requireSize(geometry: unknown): void {
  let [vertices, steps] = [0, 0];
  const count = (list: unknown, levels: number): void => {
    if (!Array.isArray(list)) return;
    if (levels === 1) vertices += list.length;
    if (vertices > MAX_VERTICES || ++steps > 2 * MAX_VERTICES) throw tooManyVertices();
    for (let index = 0; levels > 1 && index < list.length; index++) count(list[index], levels - 1);
  };
  const visit = (part: unknown, depth: number): void => {
    if (++steps > 2 * MAX_VERTICES) throw tooManyVertices();
    if (!isRecord(part) || depth > MAX_COLLECTION_DEPTH) return;
    const { type, geometries, coordinates } = part;
    if (type === 'GeometryCollection' && Array.isArray(geometries))
      for (const each of geometries) visit(each, depth + 1);
    else count(type === 'Point' ? ONE_POSITION : coordinates, NESTING[TYPE_NAMES.indexOf(type as string)] ?? 0);
  };
  visit(geometry, 0);
}

function isEmptyList(value: unknown): boolean {
  return isList(value) && value.length === 0;
}

function badPosition(position: unknown, type: number): Q0Error {
  return refuse(`its ${TYPE_NAMES[type]} has ${show(position)} where a position of two or more finite numbers belongs`);
}

function roundTo(value: number, decimals: number): number {
  const scale = 10 ** decimals;
  const scaled = value * scale;
  const nearest = Math.round(scaled);
  // Near a tie, or with few bits to spare, the product's own rounding could decide. toFixed is exact.
  const isClear = Math.abs(scaled) < 2 ** 40 && Math.abs(scaled - nearest) < 0.499;
  return (isClear ? nearest / scale : Number(value.toFixed(decimals))) + 0;
}
