/**
 * A feature as it is stored, apart from its id.
 *
 *   u8       its form. Bits 0-1: that of its geometry. Bits 2-3: that of its properties. Bit 4: it has foreign members.
 *   varint   its serial, in a table that keeps the order of arrival
 *   geometry     0  an f64 for each axis of a point
 *                1  an i32 for each axis: the coordinate times the layer's decimal scale
 *                2  varint length, then any geometry (see geometry/codec.ts)
 *                3  varint length, then the summary of one that is stored apart (see outlines.ts)
 *   text     foreign members, as JSON
 *   properties   0  null     1  the rest of the record (see properties.ts)     2  the rest of the record, as JSON
 */
import { ByteReader, type ByteWriter } from '../../storage/bytes.js';
import { decodeJson } from '../json.js';
import type { Properties } from './feature.js';
import { deepFreeze, type PropertyCodec } from './properties.js';

export const GeometryForm = { doubles: 0, scaled: 1, whole: 2, apart: 3 } as const;
export type GeometryForm = (typeof GeometryForm)[keyof typeof GeometryForm];
export const GEOMETRY_FORMS = 3;
export const NAMED_PROPERTIES = 1 << 2;
export const JSON_PROPERTIES = 2 << 2;
export const HAS_MEMBERS = 1 << 4;

/** In a placed table, a geometry with more vertices or more bytes is stored apart. */
export const MAX_INLINE_VERTICES = 132;
export const MAX_INLINE_BYTES = 1400;
/** Enough of such a record for its id and its geometry. Its properties may go on for megabytes. */
export const RECORD_FRONT_BYTES = MAX_INLINE_BYTES + 300;

/** What the records of one layer have in common. */
export interface RecordLayout {
  readonly hasSerials: boolean;
  readonly dimensions: number;
  readonly decimalScale: number;
}

/** The parts of one record, where it lies. It is good for as long as the reader that it was opened on. */
export class StoredRecord {
  form = 0;
  serial = 0;
  /** Where the record, its geometry with its length, and what follows the geometry start. */
  start = 0;
  geometryAt = 0;
  restAt = 0;
  readonly input = new ByteReader();

  constructor(
    readonly layout: RecordLayout,
    private readonly codec: PropertyCodec,
  ) {}

  open({ bytes, view, at, end }: ByteReader): this {
    const { layout } = this;
    const input = this.input.over(bytes, view, at, end);
    this.start = at;
    this.form = input.u8();
    if (layout.hasSerials) this.serial = input.varint();
    this.geometryAt = input.at;
    const form = this.geometryForm;
    input.skip(form >= GeometryForm.whole ? input.varint() : (8 >> form) * layout.dimensions);
    this.restAt = input.at;
    return this;
  }

  get geometryForm(): GeometryForm {
    return (this.form & GEOMETRY_FORMS) as GeometryForm;
  }

  /** The reader, at the geometry and past any length. */
  geometry(): ByteReader {
    const { input } = this;
    input.at = this.geometryAt;
    if (this.geometryForm >= GeometryForm.whole) input.varint();
    return input;
  }

  /** The next coordinate after `geometry`, of a point in one of the short forms. */
  coordinate(): number {
    const { input } = this;
    return this.geometryForm === GeometryForm.doubles ? input.f64() : (input.u32() | 0) / this.layout.decimalScale;
  }

  /** JSON, or ''. It leaves the reader at the properties. */
  members(): string {
    this.input.at = this.restAt;
    return this.form & HAS_MEMBERS ? this.input.text() : '';
  }

  properties(isFrozen = false): Properties {
    const { input, form } = this;
    this.members();
    if (form & NAMED_PROPERTIES) return this.codec.decode(input, isFrozen);
    if (!(form & JSON_PROPERTIES)) return null;
    const properties = decodeJson(input.bytes.toString('utf8', input.at, input.end)) as Properties;
    return isFrozen ? deepFreeze(properties) : properties;
  }

  /** Writes the record as far as its properties, and returns where its form is, for the caller to complete. */
  copyFront(output: ByteWriter): number {
    const formAt = output.length;
    this.members();
    output.append(this.input.bytes, this.start, this.input.at);
    output.bytes[formAt] &= ~(NAMED_PROPERTIES | JSON_PROPERTIES);
    return formAt;
  }
}
