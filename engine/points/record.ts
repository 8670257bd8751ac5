/**
 * A point feature in the table, apart from its id. It loses nothing. Its tag, which the table keeps, is the form of
 * its geometry plus three times the form of its properties.
 *
 *   geometry     0  an f64 for each axis
 *                1  an i32 for each axis: the coordinate times the layer's decimal scale
 *                2  varint length, then any other geometry (see geometry/codec.ts)
 *   properties   0  null     1  {}     2  text properties, text foreign members
 */
import { type ByteReader, ByteWriter } from '../../storage/bytes.js';
import { corrupt, Q0Error } from '../../storage/errors.js';
import { isRecord } from '../arguments.js';
import { assembleFeature, type Feature, foreignMembers, type Properties, readFeature } from '../features/feature.js';
import { decodeJson } from '../features/json.js';
import { decodeGeometry, encodeGeometry } from '../geometry/codec.js';
import { PackedGeometry } from '../geometry/packed.js';
import type { Id } from '../types.js';
import type { Space } from './space.js';

export const TAGS = 9;
const FORMS = 3;
const DOUBLES = 0;
const SCALED = 1;
const WHOLE = 2;
const EMPTY_PROPERTIES = 1 * FORMS;
const TEXTS = 2 * FORMS;

const POINT_MEMBERS = ['type', 'coordinates'];
const KEPT_RECORD_BYTES = 1 << 20;

/** Turns features into records and back. Each reading method passes over what it reads. */
export class Records {
  /** The record that `encode` made last. */
  body = new ByteWriter();
  tag = 0;
  private readonly shape = new PackedGeometry();
  private readonly packed = new ByteWriter();

  constructor(private readonly space: Space) {}

  /** Validates a feature into `body` and `tag`, and returns its id. */
  encode(input: unknown, ordinal?: number): Id | undefined {
    if (this.body.length > KEPT_RECORD_BYTES) this.body = new ByteWriter();
    const body = this.body.reset();
    const { id, properties, members, shape: form } = readFeature(input, ordinal, this.encodeGeometry);
    if (members === '' && (properties === '' || properties === '{}')) {
      this.tag = properties === '' ? form : form + EMPTY_PROPERTIES;
    } else {
      this.tag = form + TEXTS;
      body.text(properties);
      body.text(members);
    }
    return id;
  }

  skip(tag: number, record: ByteReader): void {
    this.skipGeometry(tag, record);
    if (tag < TEXTS) return;
    record.skip(record.varint());
    record.skip(record.varint());
  }

  /** Puts the position under which the point is indexed into `numbers`. Returns false if it has none. */
  position(tag: number, record: ByteReader, numbers: Float64Array): boolean {
    const { dimensions } = this.space;
    if (tag % FORMS !== WHOLE) {
      for (let axis = 0; axis < dimensions; axis++) numbers[axis] = this.coordinate(tag, record);
    } else {
      const { vertexCount, xy, extras } = this.wholeGeometry(record);
      if (vertexCount === 0) return false;
      for (let axis = 0; axis < dimensions; axis++) numbers[axis] = axis < 2 ? xy[axis] : extras[axis];
    }
    for (let axis = 0; axis < dimensions; axis++) {
      if (!Number.isFinite(numbers[axis])) throw corrupt('a point has a coordinate that is not finite');
    }
    this.space.normalise(numbers, 0);
    return true;
  }

  properties(tag: number, record: ByteReader): Properties {
    this.skipGeometry(tag, record);
    return decodeJson(propertiesText(tag, record)) as Properties;
  }

  feature(id: Id, tag: number, record: ByteReader): Feature {
    let geometry: Feature['geometry'];
    if (tag % FORMS === WHOLE) {
      geometry = this.wholeGeometry(record).unpack();
    } else {
      geometry = { type: 'Point', coordinates: [] };
      for (let axis = 0; axis < this.space.dimensions; axis++) geometry.coordinates.push(this.coordinate(tag, record));
    }
    return assembleFeature(id, propertiesText(tag, record), tag >= TEXTS ? record.text() : '', geometry);
  }

  private coordinate(tag: number, record: ByteReader): number {
    return tag % FORMS === DOUBLES ? record.f64() : (record.u32() | 0) / this.space.decimalScale;
  }

  private wholeGeometry(record: ByteReader): PackedGeometry {
    record.varint();
    return decodeGeometry(record, this.shape);
  }

  private skipGeometry(tag: number, record: ByteReader): void {
    const form = tag % FORMS;
    record.skip(form === WHOLE ? record.varint() : (form === DOUBLES ? 8 : 4) * this.space.dimensions);
  }

  /** Returns the form. The messages of its errors are clauses. */
  private readonly encodeGeometry = (geometry: unknown): number => {
    const { body, space } = this;
    const position = plainPosition(geometry, space.dimensions);
    if (!position) return this.encodeUnusual(geometry);
    space.requireInside(position);
    const scale = space.decimalScale;
    let isScaled = true;
    for (let axis = 0; isScaled && axis < position.length; axis++) {
      const scaled = Math.round(position[axis] * scale) | 0;
      isScaled = Object.is(scaled / scale, position[axis]);
      body.u32(scaled);
    }
    if (isScaled) return SCALED;
    body.reset();
    for (let axis = 0; axis < position.length; axis++) body.f64(position[axis]);
    return DOUBLES;
  };

  private encodeUnusual(geometry: unknown): number {
    const { body, packed } = this;
    const shape = this.shape.pack(geometry);
    if (shape.vertexCount > 0) {
      const { type, coordinates } = geometry as { type: string; coordinates: number[] };
      if (type !== 'Point') throw new Q0Error('INVALID_GEOMETRY', `it is a ${type}, not a Point. Use a shapes layer`);
      this.space.requireInside(coordinates);
    }
    encodeGeometry(packed.reset(), shape);
    body.varint(packed.length);
    body.append(packed.bytes, 0, packed.length);
    return WHOLE;
  }
}

/** The coordinates of a Point that has a finite number for each axis, and nothing else. */
function plainPosition(geometry: unknown, dimensions: number): number[] | undefined {
  if (!isRecord(geometry) || geometry.type !== 'Point') return undefined;
  const { coordinates } = geometry;
  if (!Array.isArray(coordinates) || coordinates.length !== dimensions) return undefined;
  for (let axis = 0; axis < dimensions; axis++) if (!Number.isFinite(coordinates[axis])) return undefined;
  return foreignMembers(geometry, POINT_MEMBERS) === '' ? coordinates : undefined;
}

function propertiesText(tag: number, record: ByteReader): string {
  return tag >= TEXTS ? record.text() : tag >= EMPTY_PROPERTIES ? '{}' : '';
}
