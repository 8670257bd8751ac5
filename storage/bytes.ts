/** Reading and writing the variable-length encodings. A varint is unsigned LEB128; a signed one is zigzag coded. */
import { corrupt } from './errors.js';

/** Below this length a loop beats the call into native code and the view that it needs. */
const SHORT_COPY = 48;
/** The same for texts. */
const SHORT_TEXT = 12;
const KEPT_BYTES = 1 << 17;

export function copyBytes(from: Uint8Array, start: number, end: number, to: Uint8Array, at: number): void {
  if (end - start > SHORT_COPY) to.set(new Uint8Array(from.buffer, from.byteOffset + start, end - start), at);
  else for (let index = start; index < end; index++) to[at++] = from[index];
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** A buffer that grows. `bytes` and `view` are replaced when it does. */
export class ByteWriter {
  bytes: Buffer;
  view: DataView;
  length = 0;

  constructor(capacity = 256) {
    this.bytes = Buffer.allocUnsafeSlow(capacity);
    this.view = viewOf(this.bytes);
  }

  reset(): this {
    this.length = 0;
    return this;
  }

  /** Like `reset`, and gives back the memory of anything large, for a writer that is kept. */
  release(): this {
    if (this.bytes.length > KEPT_BYTES) {
      this.bytes = Buffer.allocUnsafeSlow(256);
      this.view = viewOf(this.bytes);
    }
    return this.reset();
  }

  /** Appends `count` bytes for the caller to fill, and returns where they start. */
  skip(count: number): number {
    const at = this.length;
    if (at + count > this.bytes.length) this.grow(at + count);
    this.length = at + count;
    return at;
  }

  u8(value: number): void {
    const at = this.skip(1);
    this.bytes[at] = value;
  }

  u16(value: number): void {
    const at = this.skip(2);
    this.view.setUint16(at, value, true);
  }

  u32(value: number): void {
    const at = this.skip(4);
    this.view.setUint32(at, value, true);
  }

  f64(value: number): void {
    const at = this.skip(8);
    this.view.setFloat64(at, value, true);
  }

  /** Up to 2^53 - 1. */
  varint(value: number): void {
    let at = this.skip(8);
    let rest = value;
    for (; rest >= 0x80; rest = rest <= 0x7fffffff ? rest >>> 7 : Math.floor(rest / 0x80)) {
      this.bytes[at++] = (rest & 0x7f) | 0x80;
    }
    this.bytes[at] = rest;
    this.length = at + 1;
  }

  /** Magnitudes below 2^52. */
  signed(value: number): void {
    this.varint(value < 0 ? -2 * value - 1 : 2 * value);
  }

  append(from: Uint8Array, start = 0, end = from.length): void {
    const at = this.skip(end - start);
    copyBytes(from, start, end, this.bytes, at);
  }

  /** UTF-8, after its length as a varint. */
  text(value: string): void {
    if (value.length <= 2 * SHORT_TEXT && this.asciiText(value)) return;
    const length = Buffer.byteLength(value);
    this.varint(length);
    const at = this.skip(length);
    if (length > 0) this.bytes.write(value, at, length);
  }

  /** A reader of what has been written: good until the next write. */
  reader(): ByteReader {
    return new ByteReader().over(this.bytes, this.view, 0, this.length);
  }

  /** What has been written, not copied: good until the next write. */
  written(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  private asciiText(value: string): boolean {
    const at = this.skip(1 + value.length);
    const { bytes } = this;
    let bits = 0;
    bytes[at] = value.length;
    for (let index = 0; index < value.length; index++) {
      const code = value.charCodeAt(index);
      bytes[at + 1 + index] = code;
      bits |= code;
    }
    if (bits >= 0x80) this.length = at;
    return bits < 0x80;
  }

  private grow(needed: number): void {
    const larger = Buffer.allocUnsafeSlow(Math.max(needed, 2 * this.bytes.length));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
    this.view = viewOf(larger);
  }
}

const NOTHING = Buffer.alloc(0);
const NO_VIEW = viewOf(NOTHING);

/** A stretch of a buffer, read from the front. Reading past its end is `CORRUPT`. */
export class ByteReader {
  bytes: Buffer = NOTHING;
  view: DataView = NO_VIEW;
  at = 0;
  end = 0;

  static of(bytes: Buffer): ByteReader {
    return new ByteReader().over(bytes, viewOf(bytes), 0, bytes.length);
  }

  over(bytes: Buffer, view: DataView, start: number, end: number): this {
    this.bytes = bytes;
    this.view = view;
    this.at = start;
    this.end = end;
    return this;
  }

  get remaining(): number {
    return this.end - this.at;
  }

  /** Passes `count` bytes and returns where they start. */
  skip(count: number): number {
    const at = this.at;
    if (at + count > this.end) throw corrupt('a record runs past its end');
    this.at = at + count;
    return at;
  }

  u8(): number {
    return this.bytes[this.skip(1)];
  }

  u16(): number {
    return this.view.getUint16(this.skip(2), true);
  }

  u32(): number {
    return this.view.getUint32(this.skip(4), true);
  }

  f64(): number {
    return this.view.getFloat64(this.skip(8), true);
  }

  varint(): number {
    let byte = this.u8();
    let value = byte & 0x7f;
    for (let scale = 0x80; byte >= 0x80; scale *= 0x80) {
      if (scale > 2 ** 49) throw corrupt('a number in a record is too long');
      byte = this.u8();
      value += (byte & 0x7f) * scale;
    }
    return value;
  }

  signed(): number {
    const value = this.varint();
    return value & 1 ? -(value + 1) / 2 : value / 2;
  }

  /** A varint that counts things of at least a byte each, so that damage cannot ask for a huge allocation. */
  count(): number {
    const count = this.varint();
    if (count > this.remaining) throw corrupt('a record counts more than it holds');
    return count;
  }

  text(): string {
    const length = this.varint();
    const at = this.skip(length);
    const { bytes } = this;
    let text = '';
    // V8 keeps so short a string flat as it grows.
    for (let index = 0; index < length; index++) {
      if (length > SHORT_TEXT || bytes[at + index] >= 0x80) return bytes.toString('utf8', at, at + length);
      text += String.fromCharCode(bytes[at + index]);
    }
    return text;
  }
}
