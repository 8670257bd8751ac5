/** From what a caller gives as an area to a `QueryArea`. */
import { corrupt, hasCode, Q0Error } from '../../storage/errors.js';
import { invalid, isList, isRecord, show } from '../arguments.js';
import type { Area, Id } from '../types.js';
import { discOf } from './disc.js';
import { DiscArea } from './disc-area.js';
import { Figure } from './figure.js';
import { type Antimeridian, closeOnWorld, layOnWorld } from './globe.js';
import { PackedGeometry } from './packed.js';
import { GeometryArea, type QueryArea } from './query-area.js';
import { MAX_COORDINATE } from './segment.js';
import { readWindow } from './window-area.js';

/**
 * `antimeridian` is how wide edges are read, or undefined on the plane. The area does not hold on to `shape`.
 * The messages of its errors are clauses.
 */
export function areaOf(shape: PackedGeometry, antimeridian: Antimeridian | undefined): QueryArea {
  const figure = new Figure().trace(shape);
  if (antimeridian !== undefined) {
    if (shape.isCircle) return new DiscArea(discOf(shape, true), true);
    return new GeometryArea(layOnWorld(figure, antimeridian, new Figure()), closeOnWorld(figure, antimeridian), true);
  }
  const radius = shape.isCircle ? shape.radius : 0;
  if (Math.max(-figure.west, figure.east, -figure.south, figure.north, radius) > MAX_COORDINATE) {
    throw new Q0Error('LIMIT', `it has a coordinate beyond ${MAX_COORDINATE}`);
  }
  return shape.isCircle ? new DiscArea(discOf(shape, false), false) : new GeometryArea(figure, figure, false);
}

/** A Feature stands for its geometry. */
export function geometryOf(value: unknown): unknown {
  return isRecord(value) && value.type === 'Feature' ? (value.geometry ?? EMPTY_AREA) : value;
}

export const EMPTY_AREA: Area = { type: 'GeometryCollection', geometries: [] };

/** Whatever is wrong with a geometry that was stored is damage. */
export function areaOfStored(id: Id, read: () => QueryArea): QueryArea {
  try {
    return read();
  } catch (error) {
    if (!hasCode(error, 'INVALID_GEOMETRY') && !hasCode(error, 'LIMIT')) throw error;
    throw corrupt(`feature ${show(id)} lies outside its layer`);
  }
}

export function readArea(value: unknown, antimeridian: Antimeridian | undefined): QueryArea {
  if (isList(value)) return readWindow(value, antimeridian !== undefined);
  const geometry = geometryOf(value);
  if (!isRecord(geometry) || typeof geometry.type !== 'string' || geometry.type.startsWith('Feature')) {
    throw invalid('An area', '[west, south, east, north], a GeoJSON geometry or a Feature', value);
  }
  try {
    return areaOf(new PackedGeometry().pack(geometry), antimeridian);
  } catch (error) {
    if (!(error instanceof Q0Error)) throw error;
    throw new Q0Error(error.code, `The area was refused: ${error.message.replace(/\.$/, '')}.`);
  }
}

/** The position of a Point, or of a Feature that is one. Any other value is left as it is. */
export function positionOf(value: unknown): unknown {
  if (Array.isArray(value)) return value;
  const geometry = geometryOf(value);
  const isPoint = isRecord(geometry) && geometry.type === 'Point' && isList(geometry.coordinates);
  return isPoint && (geometry.coordinates as unknown[]).length > 0 ? geometry.coordinates : value;
}
