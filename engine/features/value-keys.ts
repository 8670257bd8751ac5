/**
 * The keys under which a property index lists values, in the order of the values. The key of an id follows each.
 *
 *   01, the double big-endian, with its sign flipped, and all its bits too if it is negative
 *   02, UTF-8, 00                   a short text
 *   02, UTF-8, 01, u32 checksum     the start of a text that goes on, or that has a byte below 02 next
 *   03, 00 or 01                    false or true
 *
 * Other values are not listed. Keys may be shared by different texts, so what an index finds is always tested again.
 */
import { crc32 } from 'node:zlib';
import { viewOf } from '../../storage/bytes.js';

const NUMBER = 1;
const TEXT = 2;
const BOOLEAN = 3;
const GOES_ON = 1;
/** With the longest key of an id, the most that a B+-tree's key has room for. */
const TEXT_BYTES = 24;
/** Above the first byte of any key of an id, and any byte of UTF-8. */
const PAST = 0xff;

export type Scalar = number | string | boolean;

/** The keys from `low` up to `high`. */
export interface KeyRange {
  low: Buffer;
  high: Buffer;
}

export function isScalar(value: unknown): value is Scalar {
  return typeof value === 'number' || typeof value === 'string' || typeof value === 'boolean';
}

export function valueKey(value: Scalar): Buffer {
  if (typeof value === 'boolean') return Buffer.of(BOOLEAN, +value);
  if (typeof value === 'number') {
    const key = Buffer.allocUnsafe(9).fill(NUMBER);
    viewOf(key).setFloat64(1, value + 0);
    for (let at = 1; at < key.length; at++) key[at] ^= value < 0 ? 0xff : at === 1 ? 0x80 : 0;
    return key;
  }
  const text = Buffer.from(value);
  let length = 0;
  while (length < Math.min(text.length, TEXT_BYTES) && text[length] > GOES_ON) length++;
  const key = Buffer.allocUnsafe(length + (length < text.length ? 6 : 2)).fill(0);
  key[0] = TEXT;
  text.copy(key, 1, 0, length);
  if (length === text.length) return key;
  key[1 + length] = GOES_ON;
  viewOf(key).setUint32(2 + length, crc32(text));
  return key;
}

/** Where the value's part of a key ends. */
export function valueKeyEnd(bytes: Uint8Array, at: number, end: number): number {
  if (bytes[at] !== TEXT) return at + (bytes[at] === NUMBER ? 9 : 2);
  let last = at + 1;
  while (last < end && bytes[last] > GOES_ON) last++;
  return last + (bytes[last] === GOES_ON ? 5 : 1);
}

function after(key: Uint8Array): Buffer {
  return Buffer.concat([key, Buffer.of(PAST)]);
}

export function rangeOfValue(value: Scalar): KeyRange {
  const low = valueKey(value);
  return { low, high: after(low) };
}

/** A range that holds the keys of all the values of the same type that are above this one, or below it. */
export function rangeBeyond(value: Scalar, isAbove: boolean, includes: boolean): KeyRange {
  const key = valueKey(value);
  let [start, end] = [key, after(key)];
  if (typeof value === 'string' && key.indexOf(GOES_ON) > 0) {
    // Texts that start alike are in the order of their checksums, so they all count.
    start = key.subarray(0, -4);
    end = Buffer.concat([key.subarray(0, -5), Buffer.of(GOES_ON + 1)]);
  } else if (!includes) {
    [start, end] = [end, start];
  }
  return isAbove ? { low: start, high: Buffer.of(key[0] + 1) } : { low: Buffer.of(key[0]), high: end };
}
