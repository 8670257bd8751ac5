import type { DiskFile } from './disk.js';
import { Q0Error } from './errors.js';

/** Room on disk for what outgrows memory. The file is made by the first write, as most work never needs it. */
export class TemporaryFile {
  size = 0;
  private file: DiskFile | undefined;

  constructor(private readonly create: () => DiskFile) {}

  /** Writes the first `length` bytes, by default at the end. */
  write(bytes: Uint8Array, length: number, position = this.size): void {
    this.file ??= this.create();
    this.file.write(bytes, 0, length, position);
    this.size = Math.max(this.size, position + length);
  }

  read(into: Uint8Array, length: number, position: number): void {
    if (this.file?.read(into, 0, length, position) === length) return;
    throw new Q0Error('IO', `The temporary file ${this.file?.path} was cut short.`);
  }

  /** Drops the contents. Another write would start a new file. */
  close(): void {
    this.file?.close();
    this.file = undefined;
    this.size = 0;
  }
}
