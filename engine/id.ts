/**
 * Ids, as they are stored in lists and records:
 *
 *   00 to EF   that many bytes of UTF-8        F1  u16   a number
 *   F0         u16 length, UTF-8               F2  i32   a number
 *                                              F3  f64   a number
 */
import type { Hash } from 'node:crypto';
import { createRequire } from 'node:module';
import type { ByteReader, ByteWriter } from '../storage/bytes.js';
import { corrupt, Q0Error } from '../storage/errors.js';
import { invalid, isWellFormed, show } from './arguments.js';
import type { Id } from './types.js';

export const MAX_ID_BYTES = 256;
const LONG_TEXT = 0xf0;
const UINT16 = 0xf1;
const INT32 = 0xf2;
const FLOAT64 = 0xf3;

export function readId(id: unknown): Id {
  // Adding 0 turns -0 into 0.
  if (typeof id === 'number' && Number.isSafeInteger(id)) return id + 0;
  if (typeof id !== 'string') throw invalid('An id', 'a string or a safe integer', id);
  if (id.length > MAX_ID_BYTES / 3 && Buffer.byteLength(id) > MAX_ID_BYTES) {
    throw new Q0Error('LIMIT', `The id ${show(id)} is longer than ${MAX_ID_BYTES} bytes. Use a shorter one.`);
  }
  if (!isWellFormed(id)) throw invalid('An id', 'well-formed Unicode', id);
  return id;
}

/** At most what an id takes in memory, besides the reference to it. */
export function heapBytesOf(id: Id): number {
  return typeof id === 'string' ? 24 + 2 * id.length : 16;
}

/** `ordinal` is the place of the second use in the load, from 1. */
export function repeatedId(id: Id, ordinal: number): Q0Error {
  return new Q0Error('DUPLICATE_ID', `The id ${show(id)} comes again at item ${ordinal} of the load. Ids must differ.`);
}

/** Numbers in ascending order, then strings by UTF-16 code unit. */
export function compareIds(a: Id, b: Id): number {
  if (typeof a !== typeof b) return typeof a === 'number' ? -1 : 1;
  return a < b ? -1 : a > b ? 1 : 0;
}

/** The built-in orders need no callback, which makes them several times faster. */
function sortIds(ids: Id[]): void {
  if (ids.length <= 16) {
    for (let next = 1; next < ids.length; next++) {
      const id = ids[next];
      let at = next;
      for (; at > 0 && compareIds(ids[at - 1], id) > 0; at--) ids[at] = ids[at - 1];
      ids[at] = id;
    }
  } else if (ids.every((id) => typeof id === 'number' && id === (id | 0))) {
    const sorted = new Int32Array(ids as number[]).sort();
    for (let index = 0; index < ids.length; index++) ids[index] = sorted[index];
  } else {
    ids.sort(ids.every((id) => typeof id === 'string') ? undefined : compareIds);
  }
}

/** Sorts in place and removes repeats. */
export function orderIds(ids: Id[]): Id[] {
  let ordered = 1;
  while (ordered < ids.length && compareIds(ids[ordered - 1], ids[ordered]) < 0) ordered++;
  if (ordered >= ids.length) return ids;
  sortIds(ids);
  let kept = 1;
  for (let index = 1; index < ids.length; index++) if (ids[index] !== ids[kept - 1]) ids[kept++] = ids[index];
  ids.length = kept;
  return ids;
}

export function encodeId(writer: ByteWriter, id: Id): void {
  if (typeof id === 'string') {
    const length = Buffer.byteLength(id);
    writer.u8(Math.min(length, LONG_TEXT));
    if (length >= LONG_TEXT) writer.u16(length);
    const at = writer.skip(length);
    if (length > 0) writer.bytes.write(id, at, length);
  } else if (id === (id & 0xffff)) {
    writer.u8(UINT16);
    writer.u16(id);
  } else if (id === (id | 0)) {
    writer.u8(INT32);
    writer.u32(id);
  } else {
    writer.u8(FLOAT64);
    writer.f64(id);
  }
}

export function skipId(reader: ByteReader): void {
  const tag = reader.u8();
  if (tag > FLOAT64) throw corrupt(`an id has tag ${tag}`);
  reader.skip(tag < LONG_TEXT ? tag : tag === LONG_TEXT ? reader.u16() : 2 << (tag - UINT16));
}

export function decodeId(reader: ByteReader): Id {
  const tag = reader.u8();
  if (tag <= LONG_TEXT) {
    const length = tag < LONG_TEXT ? tag : reader.u16();
    return decodeText(reader.bytes, reader.skip(length), length);
  }
  if (tag === UINT16) return reader.u16();
  if (tag === INT32) return reader.u32() | 0;
  const id = tag === FLOAT64 ? reader.f64() : Number.NaN;
  if (!Number.isSafeInteger(id)) throw corrupt('an id is neither text nor a whole number');
  return id;
}

/** Making a string is a native call that takes a third of a lookup, so short ASCII ids are remembered by hash. */
const REMEMBERED_BITS = 14;
const MAX_REMEMBERED_BYTES = 40;
let remembered: string[] | undefined;

function decodeText(bytes: Buffer, at: number, length: number): string {
  if (length > MAX_REMEMBERED_BYTES) return bytes.toString('utf8', at, at + length);
  let hash = 0;
  let bits = 0;
  for (let index = 0; index < length; index++) {
    hash = (Math.imul(hash, 31) + bytes[at + index]) | 0;
    bits |= bytes[at + index];
  }
  if (bits >= 0x80) return bytes.toString('utf8', at, at + length);
  remembered ??= new Array<string>(1 << REMEMBERED_BITS).fill('');
  const bucket = Math.imul(hash, 0x9e3779b1) >>> (32 - REMEMBERED_BITS);
  const known = remembered[bucket];
  if (known.length === length) {
    let index = 0;
    while (index < length && known.charCodeAt(index) === bytes[at + index]) index++;
    if (index === length) return known;
  }
  remembered[bucket] = bytes.toString('latin1', at, at + length);
  return remembered[bucket];
}

const ZERO_KEY = 0x40;
const TEXT_KEY = 0x80;
export const HASHED_KEY = 0x81;
const MAX_PLAIN_KEY_BYTES = 96;
const HASHED_PREFIX_BYTES = 64;

/**
 * A B+-tree key for an id. Ascending numbers give ascending keys.
 *
 *   40 + n, n bytes   a number from 0, big-endian        80, UTF-8                up to 96 bytes of text
 *   3F - n, n bytes   a negative number, inverted        81, 64 bytes, SHA-256    longer text
 *
 * Long ids are hashed so that two keys fit in the smallest page. The key starts with `front` bytes for the caller.
 */
export function idKey(id: Id, front = 0): Uint8Array {
  if (typeof id === 'number') {
    const key = new Uint8Array(front + numberKeyBytes(id));
    putNumberKey(key, front, key.length, id);
    return key;
  }
  if (id.length <= MAX_PLAIN_KEY_BYTES) {
    // Most ids are ASCII, and this spares them a native call.
    const key = new Uint8Array(front + 1 + id.length);
    let bits = 0;
    for (let index = 0; index < id.length; index++) {
      bits |= id.charCodeAt(index);
      key[front + 1 + index] = id.charCodeAt(index);
    }
    key[front] = TEXT_KEY;
    if (bits < 0x80) return key;
  }
  const key = Buffer.from(' '.repeat(front + 1) + id);
  key[front] = TEXT_KEY;
  if (key.length <= front + 1 + MAX_PLAIN_KEY_BYTES) return key;
  key[front] = HASHED_KEY;
  // node:crypto is loaded only here, as it would add milliseconds to every start.
  const { createHash } = createRequire(process.execPath)('node:crypto') as { createHash(name: string): Hash };
  return Buffer.concat([key.subarray(0, front + 1 + HASHED_PREFIX_BYTES), createHash('sha256').update(id).digest()]);
}

function numberKeyBytes(id: number): number {
  let length = 1;
  for (let limit = 1, rest = id < 0 ? -id - 1 : id; limit <= rest; limit *= 256) length++;
  return length;
}

function putNumberKey(key: Uint8Array, start: number, end: number, id: number): void {
  key[start] = id < 0 ? ZERO_KEY - (end - start) : ZERO_KEY + (end - start - 1);
  for (let at = end - 1, rest = id < 0 ? -id - 1 : id; at > start; at--, rest = Math.floor(rest / 256)) {
    key[at] = id < 0 ? ~rest : rest;
  }
}

/** The key of one number, and then that of another. */
export function joinedKey(first: number, second: number): Uint8Array {
  const front = numberKeyBytes(first);
  const key = idKey(second, front);
  putNumberKey(key, 0, front, first);
  return key;
}

/** Whether a key that starts with this byte does not spell its id. */
export function isHashed(tag: number): boolean {
  return tag === HASHED_KEY;
}

/** The number that a key spells, or Infinity for the key of a string, which comes after them all. */
export function numberOfKey({ bytes, at, end }: { bytes: Uint8Array; at: number; end: number }): number {
  if (bytes[at] >= TEXT_KEY) return Infinity;
  const flip = bytes[at] < ZERO_KEY ? 0xff : 0;
  let rest = 0;
  for (let index = at + 1; index < end; index++) rest = 256 * rest + (bytes[index] ^ flip);
  if (at >= end || !Number.isSafeInteger(rest)) throw corrupt('a key is neither text nor a whole number');
  return flip === 0 ? rest : -rest - 1;
}

/** The id of a key. If that is a hash, the id is read from the front of the value. */
export function idOfEntry(bytes: Buffer, at: number, end: number, value: ByteReader): Id {
  if (isHashed(bytes[at])) return decodeId(value);
  return bytes[at] >= TEXT_KEY ? decodeText(bytes, at + 1, end - at - 1) : numberOfKey({ bytes, at, end });
}
