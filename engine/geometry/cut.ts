/** Geometries rewritten so that they need no rule for the antimeridian. The rule itself is `layOnWorld`'s. */
import type { Geometry, Position } from 'geojson';
import { Q0Error } from '../../storage/errors.js';
import { readChoice } from '../arguments.js';
import { clipLine, clipRings } from './clip-to-world.js';
import { Figure } from './figure.js';
import { type Antimeridian, clampLatitude, layOnWorld, requireOnGlobe, WORLD, wrapLongitude } from './globe.js';
import { PackedGeometry } from './packed.js';
import { encloses } from './segment.js';

function figureOf(paths: Position[][], isArea: boolean): Figure {
  const figure = new Figure();
  for (const path of paths) {
    for (const [x, y] of path) figure.addVertex(x, y);
    figure.endPath(isArea);
  }
  figure.endPart(isArea);
  return figure;
}

function isSame(one: Figure, other: Figure): boolean {
  if (one.vertexCount !== other.vertexCount) return false;
  return one === other || one.xy.subarray(0, 2 * one.vertexCount).every((value, at) => value === other.xy[at]);
}

/** The copies of a part that reach the map, by part and path. Undefined if both rules leave the part as it is. */
function lay(paths: Position[][], isArea: boolean, antimeridian: Antimeridian): Position[][][] | undefined {
  const figure = figureOf(paths, isArea);
  const laid = layOnWorld(figure, antimeridian, new Figure());
  const wrapped = () => (antimeridian === 'wrap' ? laid : layOnWorld(figure, 'wrap', new Figure()));
  if (figure.vertexCount === 0 || (encloses(WORLD, figure) && !hasWideEdge(figure, wrapped))) return undefined;
  const { xy, partStarts, pathStarts } = laid;
  const range = <Item>(from: number, to: number, itemAt: (index: number) => Item) =>
    Array.from({ length: to - from }, (_, index) => itemAt(from + index));
  const pathAt = (path: number) => range(pathStarts[path], pathStarts[path + 1], (at) => [xy[2 * at], xy[2 * at + 1]]);
  return range(0, laid.partCount, (part) => range(partStarts[part], partStarts[part + 1], pathAt));
}

/** Whether the two rules differ. An edge from side to side of a box of the world is wide, but means one thing. */
function hasWideEdge(figure: Figure, wrapped: () => Figure): boolean {
  try {
    return !isSame(figure, wrapped());
  } catch {
    // Only read the short way would it go round the globe too often.
    return true;
  }
}

/** Halves each edge that is wider than 180°. */
function narrowed(path: Position[]): Position[] {
  return path.flatMap((to, index) => {
    const from = path[index - 1];
    if (!from || Math.abs(to[0] - from[0]) <= 180) return [to];
    return [to.slice(0, from.length).map((value, axis) => (value + from[axis]) / 2), to];
  });
}

function cutLine(line: Position[], antimeridian: Antimeridian): Position[][] {
  const copies = lay([line], false, antimeridian)?.flat();
  if (!copies) return [line];
  const withHeights = copies.map((copy) =>
    copy.map((position, at) => [...position, ...(line[at] ?? line[0]).slice(2)]),
  );
  return clipLine(withHeights).map(narrowed);
}

function cutPolygon(rings: Position[][], antimeridian: Antimeridian): Position[][][] {
  const parts = lay(rings, true, antimeridian);
  if (!parts) return [rings];
  // A copy of a vertex is known by its place on the globe. One that closes a ring over a pole has the first's height.
  const placeOf = ([x, y]: Position) => `${Math.round(1e9 * (x + 720)) % 360e9} ${clampLatitude(y)}`;
  const raised = rings.flat().filter((position) => position.length > 2);
  const heights = new Map(raised.map((position) => [placeOf(position), position.slice(2)]));
  const withHeight = (position: Position) => [...position, ...(heights.get(placeOf(position)) ?? raised[0].slice(2))];
  const polygons = parts.flatMap((part) =>
    clipRings(raised.length > 0 ? part.map((ring) => ring.map(withHeight)) : part),
  );
  // A polygon with no width may lie along the cut.
  if (polygons.length === 0) return [rings.map((ring) => ring.map(([, ...rest]) => [180, ...rest]))];
  return polygons.map((polygon) => polygon.map(narrowed));
}

function cutPoint(position: Position): Position {
  if (position.length === 0) return position;
  const [x, y, ...rest] = position;
  requireOnGlobe(x, y, 'INVALID_GEOMETRY', 'its ');
  return Math.abs(x) <= 180 && Math.abs(y) <= 90 ? position : [wrapLongitude(x), clampLatitude(y), ...rest];
}

function cut(geometry: Geometry, antimeridian: Antimeridian): Geometry {
  const replace = <Part>(parts: Part[], cutPart: (part: Part) => Part[], single: string, isSingle: boolean) => {
    const pieces = parts.flatMap(cutPart);
    if (pieces.length === parts.length && pieces.every((piece, index) => piece === parts[index])) return geometry;
    const staysSingle = isSingle && pieces.length === 1;
    return {
      ...geometry,
      type: staysSingle ? single : `Multi${single}`,
      coordinates: staysSingle ? pieces[0] : pieces,
    } as Geometry;
  };
  const ofPoint = (position: Position) => [cutPoint(position)];
  const ofLine = (line: Position[]) => cutLine(line, antimeridian);
  const ofPolygon = (rings: Position[][]) => cutPolygon(rings, antimeridian);
  switch (geometry.type) {
    case 'Point':
      return replace([geometry.coordinates], ofPoint, 'Point', true);
    case 'MultiPoint':
      return replace(geometry.coordinates, ofPoint, 'Point', false);
    case 'LineString':
      return replace([geometry.coordinates], ofLine, 'LineString', true);
    case 'MultiLineString':
      return replace(geometry.coordinates, ofLine, 'LineString', false);
    case 'Polygon':
      return replace([geometry.coordinates], ofPolygon, 'Polygon', true);
    case 'MultiPolygon':
      return replace(geometry.coordinates, ofPolygon, 'Polygon', false);
    case 'GeometryCollection': {
      const geometries = geometry.geometries.map((each) => cut(each, antimeridian));
      return geometries.every((each, index) => each === geometry.geometries[index])
        ? geometry
        : { ...geometry, geometries };
    }
    default:
      return geometry;
  }
}

/**
 * The place that a geometry in longitude and latitude covers by one rule, as a geometry that covers it by either: cut at
 * 180°, closed over a pole, and with wide edges halved. If it is such already, it is returned itself.
 */
export function cutAtAntimeridian(geometry: Geometry, antimeridian: Antimeridian): Geometry {
  const rule = readChoice('antimeridian', antimeridian, ['literal', 'wrap']);
  try {
    // Packing checks its structure and its numbers.
    new PackedGeometry().pack(geometry);
    return geometry && cut(geometry, rule);
  } catch (error) {
    if (!(error instanceof Q0Error)) throw error;
    throw new Q0Error(error.code, `The geometry was refused: ${error.message.replace(/\.$/, '')}.`);
  }
}
