/**
 * Vertices in a record. They lose nothing. They are coded in batches of up to 33, each of which can be read alone.
 *
 *   batch     u8 head, the first vertex, then the others in groups of up to 16
 *   head      bits 0-4: decimals, or 16 for doubles     bit 7: the last vertex repeats the first, and is left out
 *   first     signed varints of x and y times 10^decimals; or f64 x, y
 *   group     u8 bits for x, u8 bits for y, then each vertex's two steps, zigzag coded and packed from the low bit
 *             up. For doubles, the low words of each x and y follow as u32.
 *
 * A step is a difference from the vertex before: of the scaled decimal, or of the double's high word. The low word of
 * a double is as good as random unless its neighbour is within a few metres, so it is not coded.
 */
import { type ByteReader, type ByteWriter, viewOf } from '../../storage/bytes.js';
import { corrupt } from '../../storage/errors.js';

export const BATCH_VERTICES = 33;
const GROUP_VERTICES = 16;
const DOUBLES = 16;
const IS_CLOSED = 0x80;
/** Each of these is an exact double, so dividing a whole number by it rounds as parsing the decimal would. */
export const POWERS_OF_TEN = Array.from({ length: DOUBLES }, (_, exponent) => Number(`1e${exponent}`));
/** Below this, a value that survives some number of decimals survives any more. */
const MAX_SCALED = 2 ** 49;

/** The largest power of ten by which every coordinate up to this magnitude can be multiplied and still fit 32 bits. */
export function decimalScaleFor(farthest: number): number {
  return POWERS_OF_TEN.findLast((power) => farthest * power < 2 ** 31) ?? 1;
}

/** The fewest decimals that give back every value exactly, with steps that fit 32 bits; or `DOUBLES`. */
function decimalsOf(xy: Float64Array, start: number, end: number): number {
  let decimals = 0;
  let largest = 0;
  let longest = 0;
  for (let at = start; at < end; at++) {
    const value = xy[at];
    while (Math.round(value * POWERS_OF_TEN[decimals]) / POWERS_OF_TEN[decimals] !== value) {
      if (++decimals === DOUBLES) return DOUBLES;
    }
    if (Object.is(value, -0)) return DOUBLES;
    largest = Math.max(largest, Math.abs(value));
    if (at >= start + 2) longest = Math.max(longest, Math.abs(value - xy[at - 2]));
  }
  const scale = POWERS_OF_TEN[decimals];
  return largest * scale < MAX_SCALED && longest * scale < 2 ** 31 - 2 ? decimals : DOUBLES;
}

const joined = viewOf(new Uint8Array(16 * BATCH_VERTICES));
/** The steps of a batch, zigzag coded, and its low words: x and y in turn. */
const steps = new Int32Array(2 * BATCH_VERTICES);
const lows = new Int32Array(2 * BATCH_VERTICES);

function findSteps(xy: Float64Array, start: number, count: number, decimals: number): void {
  for (let axis = 0; axis < 2; axis++) {
    for (let at = axis, previous = 0; at < count; at += 2) {
      let value: number;
      if (decimals === DOUBLES) {
        joined.setFloat64(0, xy[start + at], true);
        lows[at] = joined.getInt32(0, true);
        value = joined.getInt32(4, true);
      } else {
        value = Math.round(xy[start + at] * POWERS_OF_TEN[decimals]);
      }
      const step = (value - previous) | 0;
      steps[at] = (step << 1) ^ (step >> 31);
      previous = value;
    }
  }
}

function packGroup(output: ByteWriter, from: number, to: number): void {
  let [xAny, yAny] = [0, 0];
  for (let at = from; at < to; at += 2) {
    xAny |= steps[at];
    yAny |= steps[at + 1];
  }
  const [xBits, yBits] = [32 - Math.clz32(xAny), 32 - Math.clz32(yAny)];
  let place = output.skip(2 + (((xBits + yBits) * ((to - from) >> 1) + 7) >> 3));
  const { bytes } = output;
  bytes[place++] = xBits;
  bytes[place++] = yBits;
  let held = 0;
  let heldBits = 0;
  for (let at = from; at < to; at++) {
    // Up to 24 bits at a time, which with the 7 that may be held still fit a word.
    for (let step = steps[at], left = at & 1 ? yBits : xBits; left > 0; step >>>= 24, left -= 24) {
      held |= (step & 0xffffff) << heldBits;
      for (heldBits += Math.min(left, 24); heldBits >= 8; heldBits -= 8, held >>>= 8) bytes[place++] = held;
    }
  }
  if (heldBits > 0) bytes[place] = held;
}

/** Up to 25 bits, from this one after `start`. It reads back from their end, as a batch's head always comes before. */
function bitsAt(view: DataView, start: number, bit: number, count: number): number {
  const end = bit + count;
  return (view.getInt32(start + ((end + 7) >> 3) - 4, true) >>> (32 - count - (-end & 7))) & ((1 << count) - 1);
}

function unpackGroup(input: ByteReader, from: number, to: number): void {
  const xBits = input.u8();
  const yBits = input.u8();
  if (xBits > 32 || yBits > 32) throw corrupt('a step between vertices is too wide');
  const start = input.skip(((xBits + yBits) * ((to - from) >> 1) + 7) >> 3);
  const { view } = input;
  for (let at = from, bit = 0; at < to; at++) {
    const bits = at & 1 ? yBits : xBits;
    const step =
      bits <= 25
        ? bitsAt(view, start, bit, bits)
        : bitsAt(view, start, bit, 16) | (bitsAt(view, start, bit + 16, bits - 16) << 16);
    steps[at] = (step >>> 1) ^ -(step & 1);
    bit += bits;
  }
}

/** Writes the vertices from `first` up to `end`, as one batch after another. */
export function encodeVertices(output: ByteWriter, xy: Float64Array, first: number, end: number): void {
  for (let start = 2 * first; start < 2 * end; start += 2 * BATCH_VERTICES) {
    let count = Math.min(2 * end - start, 2 * BATCH_VERTICES);
    const last = start + count - 2;
    const isClosed = count > 2 && Object.is(xy[start], xy[last]) && Object.is(xy[start + 1], xy[last + 1]);
    if (isClosed) count -= 2;
    const decimals = decimalsOf(xy, start, start + count);
    output.u8(isClosed ? decimals | IS_CLOSED : decimals);
    for (let at = start; at < start + 2; at++) {
      if (decimals === DOUBLES) output.f64(xy[at]);
      else output.signed(Math.round(xy[at] * POWERS_OF_TEN[decimals]));
    }
    findSteps(xy, start, count, decimals);
    for (let from = 2; from < count; from += 2 * GROUP_VERTICES) {
      const to = Math.min(count, from + 2 * GROUP_VERTICES);
      packGroup(output, from, to);
      if (decimals !== DOUBLES) continue;
      const place = output.skip(4 * (to - from)) - 4 * from;
      for (let at = from; at < to; at++) output.view.setInt32(place + 4 * at, lows[at], true);
    }
  }
}

function decodeDecimals(input: ByteReader, xy: Float64Array, start: number, count: number, scale: number): void {
  let x = input.signed();
  let y = input.signed();
  for (let from = 2; from < count; from += 2 * GROUP_VERTICES) {
    unpackGroup(input, from, Math.min(count, from + 2 * GROUP_VERTICES));
  }
  steps[0] = steps[1] = 0;
  for (let at = 0; at < count; at += 2) {
    x += steps[at];
    y += steps[at + 1];
    xy[start + at] = x / scale;
    xy[start + at + 1] = y / scale;
  }
}

function decodeDoubles(input: ByteReader, xy: Float64Array, start: number, count: number): void {
  const { view } = input;
  const first = input.skip(16);
  for (let axis = 0; axis < 2; axis++) {
    lows[axis] = view.getInt32(first + 8 * axis, true);
    steps[axis] = view.getInt32(first + 8 * axis + 4, true);
  }
  for (let from = 2; from < count; from += 2 * GROUP_VERTICES) {
    const to = Math.min(count, from + 2 * GROUP_VERTICES);
    unpackGroup(input, from, to);
    const place = input.skip(4 * (to - from)) - 4 * from;
    for (let at = from; at < to; at++) {
      lows[at] = view.getInt32(place + 4 * at, true);
      steps[at] += steps[at - 2];
    }
  }
  for (let at = 0; at < count; at++) {
    if ((steps[at] & 0x7ff00000) === 0x7ff00000) throw corrupt('a geometry has a position that is not finite');
    joined.setInt32(8 * at, lows[at], true);
    joined.setInt32(8 * at + 4, steps[at], true);
  }
  // Reading a double right after its halves were written would stall the processor.
  for (let at = 0; at < count; at++) xy[start + at] = joined.getFloat64(8 * at, true);
}

/** Reads what `encodeVertices` wrote for as many vertices, and puts them from `first` up to `end`. */
export function decodeVertices(input: ByteReader, xy: Float64Array, first: number, end: number): void {
  for (let start = 2 * first; start < 2 * end; start += 2 * BATCH_VERTICES) {
    const head = input.u8();
    const decimals = head & ~IS_CLOSED;
    const count = Math.min(2 * end - start, 2 * BATCH_VERTICES) - (head & IS_CLOSED ? 2 : 0);
    if (decimals > DOUBLES || count === 0) throw corrupt('a batch of vertices has an impossible head');
    if (decimals === DOUBLES) decodeDoubles(input, xy, start, count);
    else decodeDecimals(input, xy, start, count, POWERS_OF_TEN[decimals]);
    if ((head & IS_CLOSED) === 0) continue;
    xy[start + count] = xy[start];
    xy[start + count + 1] = xy[start + 1];
  }
}
