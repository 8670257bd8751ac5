/** topojson-client decodes a topology but trusts it, so what it would misread is refused first. */
import { feature } from 'topojson-client';
import { quoted } from '../../words.js';
import { choosePart } from '../choose-part.js';
import { badFile, badGeometry } from '../errors.js';
import type { Job, Sink } from '../reader.js';
import { isRecord } from './exact-json.js';

type Topology = Parameters<typeof feature>[0];
type Collection = Extract<Topology['objects'][string], { geometries: unknown }>;

/** By type: the levels of arrays above an arc's index. */
const ARC_NESTING: Record<string, number> = { LineString: 1, MultiLineString: 2, Polygon: 2, MultiPolygon: 3 };
const MAX_DEPTH = 64;
const MAX_VERTICES = 16e6;

function isPosition(value: unknown): boolean {
  return Array.isArray(value) && value.length >= 2 && value.every(Number.isFinite);
}

/** Returns how many vertices the arcs have. */
function checkArcs(value: unknown, levels: number, arcs: unknown[][]): number {
  if (levels > 0) {
    if (!Array.isArray(value)) throw badGeometry(`it has ${quoted(value)} where an array of arcs belongs`);
    return value.reduce((sum: number, each) => sum + checkArcs(each, levels - 1, arcs), 0);
  }
  const index = value as number;
  if (Number.isInteger(index) && index < arcs.length && index >= -arcs.length)
    return arcs[index < 0 ? ~index : index].length;
  throw badGeometry(`its arc index ${quoted(value)} is out of range: the file has ${arcs.length} arcs`);
}

function checkGeometry(geometry: unknown, arcs: unknown[][], depth = 0): number {
  if (!isRecord(geometry) || depth > MAX_DEPTH) throw badGeometry(`${quoted(geometry)} is not a TopoJSON geometry`);
  const { type, coordinates, geometries } = geometry;
  if (typeof type === 'string' && Object.hasOwn(ARC_NESTING, type))
    return checkArcs(geometry.arcs, ARC_NESTING[type], arcs);
  if (type === 'GeometryCollection' && Array.isArray(geometries)) {
    return geometries.reduce((sum: number, each) => sum + checkGeometry(each, arcs, depth + 1), 0);
  }
  const positions = type === 'Point' ? [coordinates] : type === 'MultiPoint' ? coordinates : undefined;
  if (type === null || (Array.isArray(positions) && positions.every(isPosition))) return 0;
  throw badGeometry(`${quoted(geometry)} is not a TopoJSON geometry`);
}

export function readTopology(topology: Record<string, unknown>, file: string, sink: Sink, job: Job): void {
  const { objects, arcs = [], transform } = topology;
  if (!isRecord(objects) || !Array.isArray(arcs)) throw badFile(file, 'is a topology without objects or arcs.');
  if (transform && !(isRecord(transform) && isPosition(transform.scale) && isPosition(transform.translate))) {
    throw badFile(file, `has the transform ${quoted(transform)}, which needs a scale and a translate of two numbers.`);
  }
  const broken = arcs.findIndex((arc) => !Array.isArray(arc) || arc.length === 0 || !arc.every(isPosition));
  if (broken >= 0)
    throw badFile(file, `has ${quoted(arcs[broken])} as arc ${broken}, which is not a list of positions.`);

  const object = objects[choosePart(file, 'object', Object.keys(objects), job)];
  const isCollection = isRecord(object) && object.type === 'GeometryCollection' && Array.isArray(object.geometries);
  for (const [index, geometry] of (isCollection ? (object.geometries as unknown[]) : [object]).entries()) {
    sink.take({ feature: index + 1, line: 0 }, () => {
      // A few bytes can name a long arc any number of times.
      if (checkGeometry(geometry, arcs) > MAX_VERTICES) throw badGeometry('it has more than 16 million vertices');
      // Inside a collection, even a collection is decoded as one feature.
      const wrapped = { type: 'GeometryCollection', geometries: [geometry] } as Collection;
      return feature(topology as unknown as Topology, wrapped).features[0];
    });
  }
}
