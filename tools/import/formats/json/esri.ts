/** A feature set, as ArcGIS services answer a query with f=json. */
import type { Geometry, Position } from 'geojson';
import { forEachPart } from '../../../geometry-parts.js';
import { quoted } from '../../../words.js';
import { BadRecord, badFile, badGeometry, badRecord } from '../../errors.js';
import type { Job, Place, RawFeature, Sink, SourceFacts } from '../../reader.js';
import { MEASURES_DROPPED } from '../../warnings.js';
import { declaredSystem } from '../declared-system.js';
import { isRecord } from '../exact-json.js';
import { groupRings } from '../rings.js';
import { asText, type Dialect, type JsonObject, NamedSystem } from './dialect.js';

const GEOMETRY_KEYS = ['x', 'points', 'paths', 'rings', 'curvePaths', 'curveRings', 'xmin'];

export function isEsriFeature(record: JsonObject): boolean {
  const { geometry } = record;
  const isWhole = 'attributes' in record || Object.keys(record).length === 1;
  return isWhole && isRecord(geometry) && GEOMETRY_KEYS.some((key) => key in geometry);
}

export function isEsriEnvelope({ geometryType, spatialReference, type }: JsonObject): boolean {
  return type !== 'FeatureCollection' && (isRecord(spatialReference) || /^"esri/.test(quoted(geometryType)));
}

function nameOfSystem(reference: unknown): string | undefined {
  if (!isRecord(reference)) return undefined;
  const system = reference.latestWkid ?? reference.wkid ?? reference.wkt2 ?? reference.wkt;
  // One file may use both numbers of Web Mercator.
  return system === undefined || system === null ? undefined : asText(system === 102100 ? 3857 : system);
}

function listOf(value: unknown, what: string): unknown[] {
  if (Array.isArray(value)) return value;
  throw badGeometry(`it has ${quoted(value)} where ${what} belongs`);
}

/** A missing height is written as null or "NaN". */
function positionOf(value: unknown): Position {
  const position = listOf(value, 'a position').slice(0, 3);
  if (!Number.isFinite(position[0]) || !Number.isFinite(position[1]))
    throw badGeometry(`it has ${quoted(value)} where a position belongs`);
  return (Number.isFinite(position[2]) ? position : position.slice(0, 2)) as Position;
}

function pathsOf(value: unknown): Position[][] {
  const paths = listOf(value, 'a list of paths').map((path) => listOf(path, 'a list of positions').map(positionOf));
  return paths.filter((path) => path.length > 0);
}

function geometryOf({ x, y, z, points, paths, rings, xmin, ymin, xmax, ymax, ...rest }: JsonObject): Geometry | null {
  if (rest.curvePaths || rest.curveRings)
    throw badGeometry('it has true curves. Ask the service for it with returnTrueCurves=false');
  if (x === null || x === 'NaN' || xmin === null || xmin === 'NaN') return null;
  if (x !== undefined) return { type: 'Point', coordinates: positionOf([x, y, z]) };
  if (points !== undefined)
    return { type: 'MultiPoint', coordinates: listOf(points, 'a list of points').map(positionOf) };
  if (paths !== undefined) {
    const lines = pathsOf(paths);
    return lines.length === 1
      ? { type: 'LineString', coordinates: lines[0] }
      : { type: 'MultiLineString', coordinates: lines };
  }
  if (rings === undefined && xmin === undefined) {
    if (Object.keys(rest).every((key) => /^(spatialReference|has[ZM])$/.test(key))) return null;
    throw badGeometry(`${quoted(rest)} is not an Esri geometry`);
  }
  // biome-ignore format: a ring
  const outlines = pathsOf(rings ?? [[[xmin, ymin], [xmin, ymax], [xmax, ymax], [xmax, ymin], [xmin, ymin]]]);
  const polygons = outlines.length > 0 ? groupRings(outlines) : [];
  return polygons.length === 1
    ? { type: 'Polygon', coordinates: polygons[0] }
    : { type: 'MultiPolygon', coordinates: polygons };
}

function dropThirdNumbers(geometry: Geometry | null): void {
  forEachPart(geometry, (_, paths) => {
    for (const path of paths) for (const position of path) position.length = 2;
  });
}

export class EsriJson implements Dialect {
  private readonly system: NamedSystem;
  private idField: unknown;
  private dateFields: string[] = [];
  /** Whether the third number of a position is a measure. */
  private hasOnlyMeasures = false;

  constructor(
    private readonly file: string,
    private readonly sink: Sink,
    private readonly job: Job,
  ) {
    this.system = new NamedSystem(file, job);
  }

  envelope({ spatialReference, fields, objectIdFieldName, hasM, hasZ, transform }: JsonObject): void {
    if (transform)
      throw badFile(this.file, 'has quantized coordinates. Ask its service with no quantizationParameters.');
    this.system.declare(nameOfSystem(spatialReference));
    const namesOf = (type: string) =>
      (Array.isArray(fields) ? fields : []).filter((field) => field?.type === type).map(({ name }) => asText(name));
    this.idField = objectIdFieldName || namesOf('esriFieldTypeOID')[0];
    this.dateFields = namesOf('esriFieldTypeDate');
    this.hasOnlyMeasures = hasM === true && hasZ !== true;
    if (hasM === true) this.job.warnings.add(MEASURES_DROPPED);
  }

  take(record: unknown, place: Place): void {
    this.sink.take(place, () => {
      if (record instanceof BadRecord) throw record;
      if (!isRecord(record) || !('attributes' in record || 'geometry' in record))
        throw badRecord(`it is ${quoted(record)}, not an Esri feature`);
      const { attributes = {}, geometry } = record;
      const id =
        isRecord(attributes) && typeof this.idField === 'string' && Object.hasOwn(attributes, this.idField)
          ? attributes[this.idField]
          : undefined;
      return { id, properties: attributes, geometry: this.readGeometry(geometry) };
    });
  }

  finish(): SourceFacts {
    const finish = ({ properties, geometry }: RawFeature): void => {
      if (this.hasOnlyMeasures) dropThirdNumbers(geometry as Geometry | null);
      if (!isRecord(properties)) return;
      for (const name of this.dateFields) {
        if (typeof properties[name] === 'number')
          properties[name] = new Date(properties[name]).toJSON() ?? properties[name];
      }
    };
    return { ...declaredSystem(this.file, this.system.name, this.job), finish };
  }

  private readGeometry(given: unknown): Geometry | null {
    if (given === undefined || given === null) return null;
    if (!isRecord(given)) throw badGeometry(`${quoted(given)} is not an Esri geometry`);
    this.system.declare(nameOfSystem(given.spatialReference));
    const geometry = geometryOf(given);
    if (given.hasM === true || Number.isFinite(given.m)) this.job.warnings.add(MEASURES_DROPPED);
    if (given.hasM === true && given.hasZ !== true) dropThirdNumbers(geometry);
    return geometry;
  }
}
