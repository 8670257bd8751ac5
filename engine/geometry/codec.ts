/**
 * A geometry in a record. It loses nothing.
 *
 *   varint count, then that many varints   the tape (see PackedGeometry)
 *   varint count, then that many texts     foreign members, for the geometries that the tape marks
 *   u8                                     decimals, or FF
 *   x and y of each position               signed differences of value * 10^decimals; or, after FF, f64
 *   varint count, then that many f64       the further ordinates (see PackedGeometry.extras)
 */
import type { ByteReader, ByteWriter } from '../../storage/bytes.js';
import { corrupt } from '../../storage/errors.js';
import type { PackedGeometry } from './packed.js';

const DOUBLES = 0xff;
/** Each of these is an exact double, so dividing a whole number by it rounds as parsing the decimal would. */
const POWERS_OF_TEN = Array.from({ length: 16 }, (_, exponent) => Number(`1e${exponent}`));
/** Below this, a value that survives some number of decimals survives any more. */
const MAX_SCALED = 2 ** 49;

/** The largest power of ten by which every coordinate up to this magnitude can be multiplied and still fit 32 bits. */
export function decimalScaleFor(farthest: number): number {
  return POWERS_OF_TEN.findLast((power) => farthest * power < 2 ** 31) ?? 1;
}

/** The fewest decimals that give back every value exactly, or `DOUBLES`. */
function decimalsOf(values: Float64Array, count: number): number {
  let decimals = 0;
  let largest = 0;
  for (let index = 0; index < count; index++) {
    const value = values[index];
    while (Math.round(value * POWERS_OF_TEN[decimals]) / POWERS_OF_TEN[decimals] !== value) {
      if (++decimals === POWERS_OF_TEN.length) return DOUBLES;
    }
    largest = Math.max(largest, Math.abs(value));
    if (largest * POWERS_OF_TEN[decimals] >= MAX_SCALED || Object.is(value, -0)) return DOUBLES;
  }
  return decimals;
}

export function encodeGeometry(writer: ByteWriter, { tape, members, xy, vertexCount, extras }: PackedGeometry): void {
  writer.varint(tape.length);
  for (const step of tape) writer.varint(step);
  writer.varint(members.length);
  for (const text of members) writer.text(text);
  const count = 2 * vertexCount;
  const decimals = decimalsOf(xy, count);
  writer.u8(decimals);
  if (decimals === DOUBLES) {
    const at = writer.skip(8 * count);
    const { view } = writer;
    for (let index = 0; index < count; index++) view.setFloat64(at + 8 * index, xy[index], true);
  } else {
    const scale = POWERS_OF_TEN[decimals];
    for (let index = 0; index < count; index++) {
      writer.signed(Math.round(xy[index] * scale) - (index < 2 ? 0 : Math.round(xy[index - 2] * scale)));
    }
  }
  writer.varint(extras.length);
  for (const value of extras) writer.f64(value);
}

export function decodeGeometry(reader: ByteReader, into: PackedGeometry): PackedGeometry {
  into.clear();
  for (let left = reader.count(); left > 0; left--) into.tape.push(reader.varint());
  for (let left = reader.count(); left > 0; left--) into.members.push(reader.text());
  const count = 2 * into.countPositions();
  const decimals = reader.u8();
  if (count > reader.remaining || (decimals !== DOUBLES && decimals >= POWERS_OF_TEN.length)) {
    throw corrupt('the positions of a geometry do not match its structure');
  }
  into.reserve(count / 2);
  into.vertexCount = count / 2;
  const { xy, extras } = into;
  if (decimals === DOUBLES) {
    const at = reader.skip(8 * count);
    for (let index = 0; index < count; index++) {
      xy[index] = reader.view.getFloat64(at + 8 * index, true);
      if (!Number.isFinite(xy[index])) throw corrupt('a geometry has a position that is not finite');
    }
  } else {
    const scale = POWERS_OF_TEN[decimals];
    for (let index = 0, x = 0, y = 0; index < count; index += 2) {
      x += reader.signed();
      y += reader.signed();
      xy[index] = x / scale;
      xy[index + 1] = y / scale;
    }
  }
  for (let left = reader.count(); left > 0; left--) extras.push(reader.f64());
  for (let at = 0; at < extras.length; at += 2 + extras[at + 1]) {
    if (!(extras[at + 1] >= 1 && at + 2 + extras[at + 1] <= extras.length)) throw corrupt('a position is cut short');
  }
  return into;
}
