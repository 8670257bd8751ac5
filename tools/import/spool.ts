/**
 * A temporary file that carries data from an asynchronous read to a synchronous load. It has no name once it is
 * open, so not even a killed process leaves it behind. A record is a u32 length and then that many bytes.
 * The engine's own temporary files would not do: they belong to a store's file system, which may be memory.
 */
import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Q0Error } from '../../engine/index.js';

/** A spool smaller than this never touches the disk. */
const BUFFER_BYTES = 1 << 20;
const LENGTH_BYTES = 4;

export class Spool {
  private descriptor: number | undefined;
  private readonly pending = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  private pendingBytes = 0;
  private filedBytes = 0;

  constructor(private readonly folder = tmpdir()) {}

  get size(): number {
    return this.filedBytes + this.pendingBytes;
  }

  /** Adds a record, and returns the offset of its bytes. */
  append(bytes: Uint8Array): number {
    if (this.pendingBytes + LENGTH_BYTES + bytes.length > BUFFER_BYTES) this.flush();
    this.pendingBytes = this.pending.writeUInt32LE(bytes.length, this.pendingBytes);
    const offset = this.size;
    if (this.pendingBytes + bytes.length <= BUFFER_BYTES) {
      this.pending.set(bytes, this.pendingBytes);
      this.pendingBytes += bytes.length;
    } else {
      this.flush();
      this.write(bytes);
    }
    return offset;
  }

  /** A copy of some bytes, at the start of a buffer of their own. */
  read(offset: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafeSlow(length);
    const filed = Math.max(0, Math.min(length, this.filedBytes - offset));
    for (let done = 0; done < filed; ) {
      const count = this.attempt((descriptor) => readSync(descriptor, bytes, done, filed - done, offset + done));
      if (count === 0) throw new Q0Error('IO', `A temporary file in ${this.folder} was cut short.`);
      done += count;
    }
    if (filed < length) this.pending.copy(bytes, filed, offset + filed - this.filedBytes, this.pendingBytes);
    return bytes;
  }

  /** Every record in order. Their bytes may lie at any alignment. */
  *records(): Generator<Buffer> {
    let window: Buffer = Buffer.alloc(0);
    let windowOffset = 0;
    const view = (offset: number, length: number): Buffer => {
      if (offset + length > windowOffset + window.length) {
        window = this.read(offset, Math.min(this.size - offset, Math.max(length, BUFFER_BYTES)));
        windowOffset = offset;
      }
      return window.subarray(offset - windowOffset, offset - windowOffset + length);
    };
    for (let offset = 0; offset < this.size; ) {
      const length = view(offset, LENGTH_BYTES).readUInt32LE();
      yield view(offset + LENGTH_BYTES, length);
      offset += LENGTH_BYTES + length;
    }
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private flush(): void {
    this.write(this.pending.subarray(0, this.pendingBytes));
    this.pendingBytes = 0;
  }

  private write(bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length; ) {
      done += this.attempt((descriptor) =>
        writeSync(descriptor, bytes, done, bytes.length - done, this.filedBytes + done),
      );
    }
    this.filedBytes += bytes.length;
  }

  private attempt(transfer: (descriptor: number) => number): number {
    try {
      if (this.descriptor === undefined) {
        const path = join(this.folder, `q0db-${randomUUID()}`);
        this.descriptor = openSync(path, 'wx+', 0o600);
        unlinkSync(path);
      }
      return transfer(this.descriptor);
    } catch (cause) {
      const advice = 'Make room there, or name another folder in TMPDIR.';
      const message = `A temporary file in ${this.folder} failed (${(cause as Error).message}). ${advice}`;
      throw new Q0Error('IO', message, { cause });
    }
  }
}
