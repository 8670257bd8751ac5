import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { unreadable } from '../errors.js';

/** A stream of bytes that can be looked into, and read in pieces of any length. */
export class ByteStream implements AsyncIterable<Buffer> {
  /** How many bytes have been taken. */
  position = 0;
  private readonly source: AsyncIterator<Buffer>;
  private held: Buffer = Buffer.alloc(0);

  constructor(chunks: AsyncIterable<Buffer>) {
    this.source = chunks[Symbol.asyncIterator]();
  }

  /** The next `length` bytes, or fewer at the end. They stay in the stream. */
  async peek(length: number): Promise<Buffer> {
    if (this.held.length < length) {
      const pieces = [this.held];
      for (let size = this.held.length; size < length; ) {
        const { done, value } = await this.source.next();
        if (done) break;
        pieces.push(value);
        size += value.length;
      }
      this.held = Buffer.concat(pieces);
    }
    return this.held.subarray(0, length);
  }

  /** The next `length` bytes, or fewer at the end. */
  async take(length: number): Promise<Buffer> {
    const bytes = this.held.length >= length ? this.held.subarray(0, length) : await this.peek(length);
    this.held = this.held.subarray(bytes.length);
    this.position += bytes.length;
    return bytes;
  }

  /** Returns false if the stream ends first. */
  async skip(length: number): Promise<boolean> {
    const end = this.position + length;
    while (this.position < end) {
      if ((await this.take(Math.min(end - this.position, 1 << 16))).length === 0) return false;
    }
    return true;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    try {
      if (this.held.length > 0) yield await this.take(this.held.length);
      for (let next = await this.source.next(); !next.done; next = await this.source.next()) yield next.value;
    } finally {
      await this.close();
    }
  }

  async close(): Promise<void> {
    await this.source.return?.();
  }
}

/** The chunks that `open` gives, with its failures blamed on the file `name`. */
export async function* chunksOf(name: string, open: () => AsyncIterable<Uint8Array | string>): AsyncGenerator<Buffer> {
  try {
    for await (const chunk of open()) yield Buffer.isBuffer(chunk) ? chunk : Buffer.from(chunk);
  } catch (error) {
    throw unreadable(name, error);
  }
}

export function fileChunks(path: string, start?: number): AsyncGenerator<Buffer> {
  return chunksOf(path, () => createReadStream(path, { start }));
}

export function isGzip(start: Buffer): boolean {
  return start[0] === 0x1f && start[1] === 0x8b;
}

export function isZip(start: Buffer): boolean {
  return /^PK(\cC\cD|\cE\cF)/.test(start.toString('latin1', 0, 4));
}

export async function* gunzip(name: string, packed: ByteStream): AsyncGenerator<Buffer> {
  const inflater = createGunzip();
  // A failure on either side destroys the inflater, and so comes out of the read below.
  const feeding = pipeline(packed, inflater).catch(() => {});
  try {
    yield* inflater;
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code?.startsWith('Z_') ? unreadable(name, error) : error;
  } finally {
    inflater.destroy();
    await feeding;
  }
}
