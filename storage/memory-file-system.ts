/** Files in this thread's memory. It serves one store, so every lock is granted. */
import type { FileHandle, FileSystem, OpenMode } from './file-system.js';

/** A file is a list of pieces of this size, so that it grows without being copied. */
const PIECE_BYTES = 1 << 16;

let fileCount = 0;

export class MemoryFile implements FileHandle {
  private readonly pieces: Uint8Array[] = [];
  private length = 0;
  private readonly serial = `memory ${fileCount++}`;

  /** Holds a copy of `bytes`. */
  constructor(bytes: Uint8Array = new Uint8Array(0)) {
    for (let done = 0; done < bytes.length; ) done += this.write(bytes, done, bytes.length - done, done);
  }

  read(into: Uint8Array, offset: number, length: number, position: number): number {
    const start = position % PIECE_BYTES;
    const count = Math.min(length, PIECE_BYTES - start, this.length - position);
    if (count <= 0) return 0;
    into.set(this.pieces[Math.floor(position / PIECE_BYTES)].subarray(start, start + count), offset);
    return count;
  }

  write(from: Uint8Array, offset: number, length: number, position: number): number {
    const start = position % PIECE_BYTES;
    const count = Math.min(length, PIECE_BYTES - start);
    if (position + count > this.length) this.truncate(position + count);
    this.pieces[Math.floor(position / PIECE_BYTES)].set(from.subarray(offset, offset + count), start);
    return count;
  }

  truncate(size: number): void {
    const { pieces } = this;
    const count = Math.ceil(size / PIECE_BYTES);
    while (pieces.length < count) pieces.push(new Uint8Array(PIECE_BYTES));
    pieces.length = count;
    if (size < this.length && count > 0) pieces[count - 1].fill(0, size - (count - 1) * PIECE_BYTES);
    this.length = size;
  }

  toBytes(): Uint8Array {
    const bytes = new Uint8Array(this.length);
    for (let done = 0; done < bytes.length; ) done += this.read(bytes, done, bytes.length - done, done);
    return bytes;
  }

  size(): number {
    return this.length;
  }

  identity(): string {
    return this.serial;
  }

  tryLock(): boolean {
    return true;
  }

  sync(): void {}
  unlock(): void {}
  close(): void {}
}

/** It can be given files of any kind, which is how a store behind HTTP gets a name. */
export class MemoryFileSystem implements FileSystem {
  readonly files = new Map<string, FileHandle>();

  open(path: string, mode: OpenMode): FileHandle | undefined {
    if (mode === 'create' && !this.files.has(path)) this.files.set(path, new MemoryFile());
    return this.files.get(path);
  }

  identity(path: string): string | undefined {
    return this.files.get(path)?.identity();
  }

  resolve(path: string): string {
    return path;
  }

  rename(from: string, to: string): void {
    const file = this.files.get(from);
    if (!file) throw new Error('there is no such file');
    this.files.delete(from);
    this.files.set(to, file);
  }

  remove(path: string): void {
    this.files.delete(path);
  }

  syncFolder(): void {}
}
