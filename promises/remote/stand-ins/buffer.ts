/** As much of Node's `Buffer` as the engine uses. The build puts it in the global one's place. */

type Encoding = 'utf8' | 'latin1';

const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

function encode(text: string, encoding: Encoding): Uint8Array {
  return encoding === 'utf8' ? encoder.encode(text) : Uint8Array.from(text, (character) => character.charCodeAt(0));
}

class Bytes extends Uint8Array {
  override toString(encoding: Encoding = 'utf8', start = 0, end = this.length): string {
    const part = new Uint8Array(this.buffer, this.byteOffset, this.length).subarray(start, end);
    if (encoding === 'utf8') return decoder.decode(part);
    // TextDecoder's latin1 is Windows-1252.
    let text = '';
    for (const byte of part) text += String.fromCharCode(byte);
    return text;
  }

  write(text: string, offset = 0, length = this.length - offset): number {
    return encoder.encodeInto(text, this.subarray(offset, offset + length)).written;
  }

  copy(target: Uint8Array, targetStart = 0, start = 0, end = this.length): number {
    const part = this.subarray(start, Math.min(end, start + target.length - targetStart));
    target.set(part, targetStart);
    return part.length;
  }

  compare(other: Uint8Array): number {
    return Buffer.compare(this, other);
  }

  equals(other: Uint8Array): boolean {
    return Buffer.compare(this, other) === 0;
  }

  readUIntLE(offset: number, length: number): number {
    return this.field(offset, length).reduceRight((value, byte) => 256 * value + byte, 0);
  }

  readUIntBE(offset: number, length: number): number {
    return this.field(offset, length).reduce((value, byte) => 256 * value + byte, 0);
  }

  readUInt16LE(offset = 0): number {
    return this.readUIntLE(offset, 2);
  }

  readUInt32LE(offset = 0): number {
    return this.readUIntLE(offset, 4);
  }

  writeUIntLE(value: number, offset: number, length: number): number {
    const field = this.field(offset, length);
    for (let at = 0; at < length; at++) field[at] = Math.floor(value / 256 ** at) % 256;
    return offset + length;
  }

  writeUInt16LE(value: number, offset = 0): number {
    return this.writeUIntLE(value, offset, 2);
  }

  writeUInt32LE(value: number, offset = 0): number {
    return this.writeUIntLE(value, offset, 4);
  }

  writeUInt32BE(value: number, offset = 0): number {
    this.writeUIntLE(value, offset, 4);
    this.field(offset, 4).reverse();
    return offset + 4;
  }

  writeDoubleBE(value: number, offset = 0): number {
    new DataView(this.buffer, this.field(offset, 8).byteOffset).setFloat64(0, value);
    return offset + 8;
  }

  private field(offset: number, length: number): Uint8Array {
    if (!(offset >= 0 && offset + length <= this.length)) throw new RangeError('The offset is outside the buffer.');
    return new Uint8Array(this.buffer, this.byteOffset + offset, length);
  }
}

const allocate = (length: number): Bytes => new Bytes(length);

export const Buffer = {
  alloc: allocate,
  allocUnsafe: allocate,
  allocUnsafeSlow: allocate,

  /** Shares the memory of an `ArrayBuffer`, and copies anything else. */
  from(source: string | ArrayBuffer | ArrayLike<number>, second?: Encoding | number, length?: number): Bytes {
    if (typeof source === 'string') return new Bytes(encode(source, (second as Encoding | undefined) ?? 'utf8'));
    return 'length' in source ? new Bytes(source) : new Bytes(source, second as number | undefined, length);
  },

  of: (...bytes: number[]): Bytes => new Bytes(bytes),

  byteLength: (text: string): number => encoder.encode(text).length,

  concat(parts: Uint8Array[]): Bytes {
    const bytes = allocate(parts.reduce((sum, { length }) => sum + length, 0));
    let at = 0;
    for (const part of parts) {
      bytes.set(part, at);
      at += part.length;
    }
    return bytes;
  },

  compare(first: Uint8Array, second: Uint8Array): number {
    const length = Math.min(first.length, second.length);
    for (let at = 0; at < length; at++) if (first[at] !== second[at]) return Math.sign(first[at] - second[at]);
    return Math.sign(first.length - second.length);
  },
};
