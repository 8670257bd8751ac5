/**
 * Properties in a record: one after another up to its end. They come back as they would from JSON.
 *
 *   property   varint 8 times the number of its name, plus its type; the name as a text if its number is 0; the value
 *   types      0 null   1 false   2 true   3 signed varint   4 f64   5 text   6 a text of JSON
 *              7 a decimal: varint 4 times its digits, plus its places less 1
 *
 * A layer numbers the names that it meets, from 1, and keeps them in its catalog record.
 */
import type { ByteReader, ByteWriter } from '../../storage/bytes.js';
import { corrupt } from '../../storage/errors.js';
import { isWellFormed } from '../arguments.js';
import { decodeJson, MAX_JSON_BYTES, tooLarge } from '../json.js';

const NULL = 0;
const FALSE = 1;
const TRUE = 2;
const INTEGER = 3;
const DOUBLE = 4;
const TEXT = 5;
const JSON_TEXT = 6;
const DECIMAL = 7;
const TYPES = 8;

/** By its places less 1, what the digits of a decimal are divided by. */
const DECIMAL_SCALES = [10, 100, 1000, 10_000];

/** Names beyond these limits are spelt out in each record, so that data used as names cannot swell the catalog. */
const MAX_NAMES = 500;
const MAX_NAME_LENGTH = 64;

/** Assigning to `__proto__` would set the prototype instead. */
export function setOwn(object: Record<string, unknown>, name: string, value: unknown): void {
  if (name !== '__proto__') object[name] = value;
  else Object.defineProperty(object, name, { value, enumerable: true, writable: true, configurable: true });
}

export function deepFreeze<Value>(value: Value): Value {
  if (typeof value !== 'object' || value === null) return value;
  for (const member of Object.values(value)) deepFreeze(member);
  return Object.freeze(value);
}

function decimalOf(coded: number): number {
  return Math.floor(coded / 4) / DECIMAL_SCALES[coded % 4];
}

export class PropertyCodec {
  private numbers: Map<string, number> | undefined;

  /** `names` grows in place. */
  constructor(private readonly names: string[]) {}

  /** The object must have passed `requireJson`, and have no `toJSON`. The messages of its errors are clauses. */
  encode(output: ByteWriter, properties: Record<string, unknown>): void {
    const start = output.length;
    for (const name of Object.keys(properties)) {
      const value = properties[name];
      if (typeof value === 'string' && isWellFormed(value)) {
        this.encodeHead(output, name, TEXT);
        output.text(value);
      } else if (typeof value === 'number' && Number.isFinite(value)) {
        this.encodeNumber(output, name, value);
      } else if (value === null || typeof value === 'boolean') {
        this.encodeHead(output, name, value === null ? NULL : value ? TRUE : FALSE);
      } else {
        const text = JSON.stringify(value);
        if (text === undefined) continue;
        this.encodeHead(output, name, JSON_TEXT);
        output.text(text);
      }
      if (output.length - start > MAX_JSON_BYTES) throw tooLarge();
    }
  }

  decode(input: ByteReader, isFrozen: boolean): Record<string, unknown> {
    const properties: Record<string, unknown> = {};
    while (input.at < input.end) {
      const head = input.varint();
      const name = head < TYPES ? decodeJson(input.text()) : this.names[(head >> 3) - 1];
      if (typeof name !== 'string') throw corrupt('a record has a property with no name');
      const type = head & (TYPES - 1);
      let value: unknown;
      if (type === TEXT) value = input.text();
      else if (type === INTEGER) value = input.signed();
      else if (type === DOUBLE) value = input.f64();
      else if (type === DECIMAL) value = decimalOf(input.varint());
      else if (type < INTEGER) value = type === NULL ? null : type === TRUE;
      else value = isFrozen ? deepFreeze(decodeJson(input.text())) : decodeJson(input.text());
      setOwn(properties, name, value);
    }
    return isFrozen ? Object.freeze(properties) : properties;
  }

  private encodeNumber(output: ByteWriter, name: string, value: number): void {
    if (Number.isInteger(value) && Math.abs(value) < 2 ** 48) {
      this.encodeHead(output, name, INTEGER);
      output.signed(value);
      return;
    }
    const isShort = value > 0 && value < 2 ** 32;
    const places = isShort ? DECIMAL_SCALES.findIndex((scale) => Math.round(value * scale) / scale === value) : -1;
    this.encodeHead(output, name, places < 0 ? DOUBLE : DECIMAL);
    if (places < 0) output.f64(value);
    else output.varint(4 * Math.round(value * DECIMAL_SCALES[places]) + places);
  }

  private encodeHead(output: ByteWriter, name: string, type: number): void {
    const { names } = this;
    this.numbers ??= new Map(names.map((each, index) => [each, index + 1]));
    let number = this.numbers.get(name) ?? 0;
    if (number === 0 && names.length < MAX_NAMES && name.length <= MAX_NAME_LENGTH) {
      number = names.push(name);
      this.numbers.set(name, number);
    }
    output.varint(TYPES * number + type);
    // As JSON, which can spell a lone surrogate.
    if (number === 0) output.text(JSON.stringify(name));
  }
}
