/** PNG files, a strip at a time. pngjs needs the whole image in memory, and cannot write a palette. */
import { pipeline, Readable } from 'node:stream';
import { crc32, createDeflate } from 'node:zlib';

const SIGNATURE = Buffer.from('89504e470d0a1a0a', 'hex');
const COLOUR_TYPES = { grey: 0, rgb: 2, indexed: 3, rgba: 6 };
const CHANNELS = { grey: 1, rgb: 3, indexed: 1, rgba: 4 };

export interface PngLayout {
  width: number;
  height: number;
  colour: keyof typeof COLOUR_TYPES;
  depth: 8 | 16;
  /** The contents of the PLTE and tRNS chunks. */
  palette?: Uint8Array;
  transparency?: Uint8Array;
  /** zlib's, from 1 for speed to 9 for size. */
  level?: number;
}

type Strips = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

export function bytesPerPixel({ colour, depth }: PngLayout): number {
  return (CHANNELS[colour] * depth) / 8;
}

function chunk(type: string, data: Uint8Array): Buffer {
  const bytes = Buffer.alloc(data.length + 12);
  bytes.writeUInt32BE(data.length);
  bytes.write(type, 4, 'latin1');
  bytes.set(data, 8);
  bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), data.length + 8);
  return bytes;
}

/** Each row gets a zero before it, for "no filter", which suits areas of flat colour. */
async function* scanlines(strips: Strips, rowBytes: number): AsyncGenerator<Buffer> {
  for await (const strip of strips) {
    const rows = strip.length / rowBytes;
    const lines = Buffer.alloc(strip.length + rows);
    for (let row = 0; row < rows; row++) {
      lines.set(strip.subarray(row * rowBytes, (row + 1) * rowBytes), row * (rowBytes + 1) + 1);
    }
    yield lines;
  }
}

/** A strip is some whole rows, from the top. */
export async function* pngBytes(layout: PngLayout, strips: Strips): AsyncGenerator<Buffer> {
  const { width, height, colour, depth, palette, transparency, level = 6 } = layout;
  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, depth, COLOUR_TYPES[colour], 0, 0, 0]);
  header.writeUInt32BE(width, 0);
  header.writeUInt32BE(height, 4);
  yield Buffer.concat([SIGNATURE, chunk('IHDR', header)]);
  if (palette) yield chunk('PLTE', palette);
  if (transparency) yield chunk('tRNS', transparency);
  const lines = Readable.from(scanlines(strips, width * bytesPerPixel(layout)), { objectMode: false });
  // A failure of the source destroys the compressor with it, and so is thrown by the loop.
  const packed = pipeline(lines, createDeflate({ level, chunkSize: 1 << 16 }), () => {});
  for await (const piece of packed) yield chunk('IDAT', piece);
  yield chunk('IEND', Buffer.alloc(0));
}
