/** A point's geometry in its record, and the position under which it is indexed. */
import type { ByteWriter } from '../../../storage/bytes.js';
import { corrupt, Q0Error } from '../../../storage/errors.js';
import { isRecord } from '../../arguments.js';
import { GeometryForm, type StoredRecord } from '../../features/record.js';
import type { FeatureTable } from '../../features/table.js';
import { encodeGeometry } from '../../geometry/codec.js';
import { PackedGeometry } from '../../geometry/packed.js';
import { foreignMembers } from '../../json.js';
import type { Space } from './space.js';

const POINT_MEMBERS = ['type', 'coordinates'];

/** The coordinates of a Point that has a finite number for each axis, and nothing else. */
function plainPosition(geometry: unknown, dimensions: number): number[] | undefined {
  if (!isRecord(geometry) || geometry.type !== 'Point') return undefined;
  const { coordinates } = geometry;
  if (!Array.isArray(coordinates) || coordinates.length !== dimensions) return undefined;
  for (let axis = 0; axis < dimensions; axis++) if (!Number.isFinite(coordinates[axis])) return undefined;
  return foreignMembers(geometry, POINT_MEMBERS) === '' ? coordinates : undefined;
}

/** Validates a geometry into an empty writer, and returns its form. The messages of its errors are clauses. */
export function encodePoint(geometry: unknown, space: Space, output: ByteWriter): GeometryForm {
  const position = plainPosition(geometry, space.dimensions);
  if (!position) return encodeUnusual(geometry, space, output);
  space.requireInside(position);
  const scale = space.decimalScale;
  let isScaled = true;
  for (let axis = 0; isScaled && axis < position.length; axis++) {
    const scaled = Math.round(position[axis] * scale) | 0;
    isScaled = Object.is(scaled / scale, position[axis]);
    output.u32(scaled);
  }
  if (isScaled) return GeometryForm.scaled;
  output.reset();
  for (let axis = 0; axis < position.length; axis++) output.f64(position[axis]);
  return GeometryForm.doubles;
}

function encodeUnusual(geometry: unknown, space: Space, output: ByteWriter): GeometryForm {
  const shape = new PackedGeometry().pack(geometry);
  if (shape.vertexCount > 0) {
    const { type, coordinates } = geometry as { type: string; coordinates: number[] };
    if (type !== 'Point') throw new Q0Error('INVALID_GEOMETRY', `it is a ${type}, not a Point. Use a shapes layer`);
    space.requireInside(coordinates);
  }
  encodeGeometry(output, shape);
  return GeometryForm.whole;
}

/** Puts the position under which a point is indexed into `numbers`. Returns false if it has none. */
export function placeOfShape(
  { vertexCount, xy, extras }: PackedGeometry,
  space: Space,
  numbers: Float64Array,
): boolean {
  if (vertexCount === 0) return false;
  for (let axis = 0; axis < space.dimensions; axis++) numbers[axis] = axis < 2 ? xy[axis] : extras[axis];
  return normalised(numbers, space);
}

/** The same from a record, with no page request. */
export function readPlace(table: FeatureTable, record: StoredRecord, space: Space, numbers: Float64Array): boolean {
  if (record.geometryForm === GeometryForm.apart) throw corrupt('a point has an outline');
  if (record.geometryForm === GeometryForm.whole) return placeOfShape(table.shapeOf(record), space, numbers);
  record.geometry();
  for (let axis = 0; axis < space.dimensions; axis++) numbers[axis] = record.coordinate();
  return normalised(numbers, space);
}

function normalised(numbers: Float64Array, space: Space): true {
  for (let axis = 0; axis < space.dimensions; axis++) {
    if (!Number.isFinite(numbers[axis])) throw corrupt('a point has a coordinate that is not finite');
  }
  space.normalise(numbers, 0);
  return true;
}
