/** Parquet's values as JSON's. hyparquet's own conversions round decimals and times, and stop at one bad value. */
import type { SchemaElement } from 'hyparquet';
import { DEFAULT_PARSERS, parseFloat16 } from 'hyparquet/src/convert.js';
import { exactInteger } from '../exact-json.js';
import { asBuffer, finiteNumber, jsonOrText } from '../values.js';

/** From a value as its page holds it. */
export type Conversion = (value: never) => unknown;

const DIGITS = { MILLIS: 3, MICROS: 6, NANOS: 9 };
const DAY_MS = 864e5;
const JULIAN_DAY_OF_1970 = 2_440_588n;
/** Beyond any width that is written, so that a damaged scale cannot ask for endless text. */
const MAX_SCALE = 400;

/** ISO 8601, with as many decimals as it takes. A time beyond the calendar's range stays a count. */
function timestamp(count: bigint, digits: number, zone: string): unknown {
  const perSecond = 10n ** BigInt(digits);
  const fraction = ((count % perSecond) + perSecond) % perSecond;
  const whole = new Date(Number((count - fraction) / perSecond) * 1000).toJSON()?.slice(0, -5);
  const decimals = fraction ? `.${String(fraction).padStart(digits, '0')}`.replace(/(000)+$/, '') : '';
  return whole ? whole + decimals + zone : exactInteger(count);
}

function decimal(value: number | bigint | Uint8Array, scale: number): unknown {
  const unscaled =
    value instanceof Uint8Array
      ? BigInt.asIntN(8 * value.length, BigInt(`0x0${asBuffer(value).toString('hex')}`))
      : value;
  const number = Number(`${unscaled}e${-scale}`);
  if (Math.abs(number) <= Number.MAX_SAFE_INTEGER) return number;
  return scale > 0 ? String(unscaled).replace(new RegExp(`\\d{${scale}}$`), '.$&') : String(unscaled);
}

/** Older writers give only a `converted_type`, and some newer ones only a `logical_type`. Plain bytes stay bytes. */
export function conversionOf(element: SchemaElement): Conversion {
  const { type, converted_type: converted = '', logical_type: logical } = element;
  const kind = logical?.type ?? converted.replace(/_(MILLIS|MICROS)$/, '');
  const unit = logical && 'unit' in logical ? logical.unit : converted.endsWith('MICROS') ? 'MICROS' : 'MILLIS';
  if (kind === 'TIMESTAMP') {
    const zone = logical?.type === 'TIMESTAMP' && !logical.isAdjustedToUTC ? '' : 'Z';
    return (count: bigint) => timestamp(count, DIGITS[unit], zone);
  }
  if (kind === 'TIME') return (count: number | bigint) => String(timestamp(BigInt(count), DIGITS[unit], '')).slice(11);
  if (kind === 'DATE') return (days: number) => new Date(days * DAY_MS).toJSON()?.split('T')[0] ?? days;
  if (kind === 'DECIMAL') {
    const scale = (logical?.type === 'DECIMAL' ? logical.scale : element.scale) ?? 0;
    if (!(Math.abs(scale) <= MAX_SCALE)) throw new RangeError('a decimal has an impossible scale');
    return (value: bigint) => decimal(value, scale);
  }
  if (kind === 'STRING' || kind === 'UTF8' || kind === 'ENUM') return (bytes: Uint8Array) => asBuffer(bytes).toString();
  if (kind === 'JSON') return (bytes: Uint8Array) => jsonOrText(asBuffer(bytes).toString());
  if (kind === 'UUID') return DEFAULT_PARSERS.uuidFromBytes;
  if (kind === 'FLOAT16') return (bytes: Uint8Array) => finiteNumber(parseFloat16(bytes) as number);
  if (type === 'INT96') {
    const dayOf = (value: bigint) => (value >> 64n) - JULIAN_DAY_OF_1970;
    return (value: bigint) => timestamp(dayOf(value) * 86_400_000_000_000n + BigInt.asUintN(64, value), 9, '');
  }
  const isUnsigned = logical?.type === 'INTEGER' ? !logical.isSigned : converted.startsWith('UINT');
  if (type === 'INT64') return (value: bigint) => exactInteger(isUnsigned ? BigInt.asUintN(64, value) : value);
  if (type === 'INT32' && isUnsigned) return (value: number) => value >>> 0;
  return type === 'FLOAT' || type === 'DOUBLE' ? finiteNumber : (value) => value;
}

/** Finishes a cell for a property: bytes become base64, and what a variant holds is made plain. */
export function toProperty(value: unknown): unknown {
  if (typeof value === 'bigint') return exactInteger(value);
  if (typeof value !== 'object' || value === null) return value ?? null;
  if (value instanceof Uint8Array) return asBuffer(value).toString('base64');
  if (value instanceof Date) return value.toJSON();
  if (Array.isArray(value)) return value.map(toProperty);
  return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, toProperty(member)]));
}
