/** The curves and surfaces of SQL/MM as GeoJSON, for every format that has them. */
import type { Geometry, Position } from 'geojson';
import { counted } from '../../words.js';
import { badGeometry } from '../errors.js';
import { MEASURES_DROPPED, type Warnings } from '../warnings.js';
import { insideArc, STEP_DEGREES } from './arcs.js';

/** By their codes, from 1, in well-known binary and FlatGeobuf. Curve and Surface have no instances. */
// biome-ignore format: a table
export const TYPE_NAMES = [
  'Point', 'LineString', 'Polygon', 'MultiPoint', 'MultiLineString', 'MultiPolygon', 'GeometryCollection',
  'CircularString', 'CompoundCurve', 'CurvePolygon', 'MultiCurve', 'MultiSurface', undefined, undefined,
  'PolyhedralSurface', 'TIN', 'Triangle',
];

/** For each type that is made of parts, what it becomes and what its parts must have become. */
export const COMPOSITES: Record<string, { whole: string; part: string }> = {
  MultiPoint: { whole: 'MultiPoint', part: 'Point' },
  MultiLineString: { whole: 'MultiLineString', part: 'LineString' },
  MultiCurve: { whole: 'MultiLineString', part: 'LineString' },
  CompoundCurve: { whole: 'LineString', part: 'LineString' },
  CurvePolygon: { whole: 'Polygon', part: 'LineString' },
  MultiPolygon: { whole: 'MultiPolygon', part: 'Polygon' },
  MultiSurface: { whole: 'MultiPolygon', part: 'Polygon' },
  PolyhedralSurface: { whole: 'MultiPolygon', part: 'Polygon' },
  TIN: { whole: 'MultiPolygon', part: 'Polygon' },
};

export const MAX_DEPTH = 64;
/** Two positions of an arc may become 180, so a small record could otherwise fill the memory. */
const MAX_ARC_POSITIONS = 2e6;
const ARCS_MADE_LINEAR = `Circular arcs were made linear, with a position at least every ${STEP_DEGREES}° of arc.`;

export interface Part {
  type: string;
  coordinates?: unknown[];
  geometries?: Part[];
}

export interface ParsedGeometry {
  geometry: Geometry | null;
  srid?: number;
  hasMeasures: boolean;
  /** How many positions stand for arcs. */
  arcPositions: number;
}

export function emptyParse(): ParsedGeometry {
  return { geometry: null, hasMeasures: false, arcPositions: 0 };
}

/** Warns of what the geometry lost in becoming GeoJSON, and returns it. */
export function noteLosses(parsed: ParsedGeometry, warnings: Warnings): Geometry | null {
  if (parsed.hasMeasures) warnings.add(MEASURES_DROPPED);
  if (parsed.arcPositions > 0) warnings.add(ARCS_MADE_LINEAR);
  return parsed.geometry;
}

export function circularString(positions: Position[], parsed: ParsedGeometry): Part {
  if (positions.length === 1 || (positions.length > 0 && positions.length % 2 === 0)) {
    throw badGeometry(
      `its CircularString has ${counted(positions.length, 'position')} where an odd number from 3 up belongs`,
    );
  }
  const coordinates = positions.slice(0, 1);
  for (let end = 2; end < positions.length; end += 2) {
    const inside = insideArc(positions[end - 2], positions[end - 1], positions[end]);
    parsed.arcPositions += inside.length;
    if (parsed.arcPositions > MAX_ARC_POSITIONS) {
      throw badGeometry(`its arcs would take more than ${counted(MAX_ARC_POSITIONS, 'position')}`);
    }
    coordinates.push(...inside, positions[end]);
  }
  return { type: 'LineString', coordinates };
}

/** Each line starts where the last one ended, and that position is kept once. */
function joinLines(lines: Position[][]): Position[] {
  const joined: Position[] = [];
  for (const line of lines) {
    const last = joined.at(-1);
    const isJoined = last !== undefined && last[0] === line[0]?.[0] && last[1] === line[0][1];
    for (let index = isJoined ? 1 : 0; index < line.length; index++) joined.push(line[index]);
  }
  return joined;
}

/** `type` is a collection or one of `COMPOSITES`. */
export function composite(type: string, parts: Part[]): Part {
  if (type === 'GeometryCollection') return { type, geometries: parts };
  const { whole, part } = COMPOSITES[type];
  if (parts.some((each) => each.type !== part)) throw badGeometry(`its ${type} has a part of another type`);
  const lists = parts.map((each) => each.coordinates as unknown[]);
  if (whole === 'LineString') return { type: whole, coordinates: joinLines(lists as Position[][]) };
  return { type: whole, coordinates: whole === 'MultiPoint' ? lists.filter((each) => each.length > 0) : lists };
}
