import { ByteWriter } from '../../storage/bytes.js';
import { Q0Error } from '../../storage/errors.js';
import { invalid, isRecord, show } from '../arguments.js';
import { readId } from '../id.js';
import { encodeJson, foreignMembers, requireJson } from '../json.js';
import type { Id } from '../types.js';
import type { PropertyCodec } from './properties.js';
import { GeometryForm, HAS_MEMBERS, JSON_PROPERTIES, NAMED_PROPERTIES } from './record.js';

const FEATURE_MEMBERS = ['type', 'id', 'properties', 'geometry'];

/** Puts a feature's name in front of an error whose message is a clause. `ordinal` is its place in a load, from 1. */
export function refusal(error: unknown, id: Id | undefined, ordinal?: number): unknown {
  if (!(error instanceof Q0Error)) return error;
  const place = ordinal ? ` (item ${ordinal} of the load)` : '';
  const name = id === undefined ? 'A feature' : `Feature ${show(id)}`;
  return new Q0Error(error.code, `${name}${place} was refused: ${error.message.replace(/\.$/, '')}.`);
}

/** A feature on its way in: first validated, which runs all of the caller's code, and then made into a record. */
export class Draft {
  id: Id | undefined;
  /** The layer writes the geometry here, in one of the forms of record.ts. */
  readonly geometry = new ByteWriter();
  readonly record = new ByteWriter();
  private readonly properties = new ByteWriter();
  private propertiesForm = 0;
  private members = '';

  constructor(private readonly codec: PropertyCodec) {}

  /** `readGeometry` validates the geometry, and throws errors whose messages are clauses. */
  read<Shape>(input: unknown, ordinal: number | undefined, readGeometry: (geometry: unknown) => Shape): Shape {
    if (!isRecord(input) || (input.type === undefined ? !('geometry' in input) : input.type !== 'Feature')) {
      throw invalid(ordinal ? `Item ${ordinal} of the load` : 'A feature', 'a GeoJSON Feature', input);
    }
    this.id = undefined;
    try {
      const { id } = input;
      if (id !== undefined && id !== null) this.id = readId(id);
      this.propertiesForm = this.encodeProperties(this.properties.release(), input.properties);
      this.members = foreignMembers(input, FEATURE_MEMBERS);
      this.geometry.release();
      return readGeometry(input.geometry);
    } catch (error) {
      throw refusal(error, this.id, ordinal);
    }
  }

  /** Validates and appends properties, and returns their form. The messages of its errors are clauses. */
  encodeProperties(output: ByteWriter, properties: unknown): number {
    if (properties === undefined || properties === null) return 0;
    if (!isRecord(properties)) {
      throw new Q0Error('INVALID_ARGUMENT', `its properties must be an object or null, not ${show(properties)}`);
    }
    if (typeof properties.toJSON === 'function') {
      output.append(Buffer.from(encodeJson(properties)));
      return JSON_PROPERTIES;
    }
    requireJson(properties);
    this.codec.encode(output, properties);
    return NAMED_PROPERTIES;
  }

  /** Makes `record`. */
  finish(form: GeometryForm, serial?: number): ByteWriter {
    const { geometry, properties, members } = this;
    const record = this.record.release();
    record.u8(form | this.propertiesForm | (members === '' ? 0 : HAS_MEMBERS));
    if (serial !== undefined) record.varint(serial);
    if (form >= GeometryForm.whole) record.varint(geometry.length);
    record.append(geometry.bytes, 0, geometry.length);
    if (members !== '') record.text(members);
    record.append(properties.bytes, 0, properties.length);
    return record;
  }
}
