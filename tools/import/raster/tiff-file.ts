import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { GeoTIFF, type GeoTIFFImage } from 'geotiff';
import { unusable } from './source.js';

/** geotiff.js reads ahead by up to this much when it looks for a directory, past the end of a small file. */
const READ_AHEAD = 1 << 16;

/** A field that geotiff.js would put off reading, had `TiffFile.parse` not told it otherwise. */
export function lateField<Value>({ fileDirectory }: GeoTIFFImage, name: string): Value | undefined {
  return (fileDirectory.getValue as (name: string) => Value | undefined).call(fileDirectory, name);
}

/** The bytes of a TIFF. A read past its end is an error, where geotiff.js's own source would give zeros. */
export class TiffFile {
  private readonly descriptor: number;
  private readonly size: number;

  constructor(
    path: string,
    readonly name: string,
  ) {
    this.descriptor = openSync(path, 'r');
    this.size = fstatSync(this.descriptor).size;
  }

  async parse(): Promise<GeoTIFF> {
    const fetch = async (slices: { offset: number; length: number }[]) =>
      slices.map(({ offset, length }) => {
        this.requireBytes(offset, length > READ_AHEAD ? length : 1);
        return this.read(offset, Math.min(length, this.size - offset)).buffer;
      });
    const tiff = await GeoTIFF.fromSource({ fetch } as unknown as GeoTIFF['source']);
    // Fields that it puts off reading are later read as little-endian, whatever the file is.
    tiff.parser.eager = true;
    return tiff;
  }

  requireBytes(offset: number, length: number): void {
    if (offset >= 0 && length >= 0 && offset + length <= this.size) return;
    throw unusable(this.name, `it is cut short at ${this.size} bytes, and needs ${offset + length}. Copy it again.`);
  }

  /** In a buffer of their own. */
  read(offset: number, length: number): Uint8Array<ArrayBuffer> {
    this.requireBytes(offset, length);
    const bytes = new Uint8Array(length);
    for (let done = 0; done < length; ) {
      const count = readSync(this.descriptor, bytes, done, length - done, offset + done);
      if (count === 0) throw unusable(this.name, 'it shrank while it was being read.');
      done += count;
    }
    return bytes;
  }

  close(): void {
    closeSync(this.descriptor);
  }
}
