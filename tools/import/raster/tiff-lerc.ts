/** LERC blocks. The decoder of geotiff.js drops their mask, which stands for an alpha band or for NaN. */
import { inflateSync } from 'node:zlib';
import { decodeZstandard } from './tiff-codecs.js';
import type { SampleLayout } from './tiff-samples.js';

type Samples = Uint8Array | Float32Array | Float64Array;

interface Lerc {
  decode(
    bytes: ArrayBuffer,
    options: { returnPixelInterleavedDims: boolean },
  ): { pixels: Samples[]; width: number; height: number; dimCount: number; mask?: Uint8Array | null };
}

/** The second of the LercParameters. */
const DEFLATED = 1;
const ZSTANDARD = 2;
const FLOAT = 3;
const OPAQUE = 255;
/** A block that does not compress is stored as it is, with a mask and a header. */
const mostStoredBytes = (blockBytes: number) => 2 * blockBytes + 4096;

async function unwrap(stored: Uint8Array, wrapping: number | undefined, most: number): Promise<Uint8Array> {
  if (wrapping === DEFLATED) return inflateSync(stored, { maxOutputLength: most });
  return wrapping === ZSTANDARD ? decodeZstandard(stored, most) : stored;
}

/** The decoder allocates whatever the header asks for. From version 3 it has a checksum before the rows and columns. */
function requireBlockSize(blob: Uint8Array, blockBytes: number): void {
  const header = Buffer.from(blob.subarray(0, 32));
  const version = header.toString('latin1', 0, 5) === 'Lerc2' ? header.readInt32LE(6) : 0;
  const at = version >= 3 ? 14 : 10;
  const samples = header.readUInt32LE(at) * header.readUInt32LE(at + 4) * (version >= 4 ? header.readUInt32LE(22) : 1);
  if (version === 0 || samples > blockBytes) throw new Error('a LERC block has a bad header');
}

export async function decodeLerc(
  stored: Uint8Array,
  wrapping: number | undefined,
  { format, stride }: SampleLayout,
  blockBytes: number,
): Promise<Uint8Array> {
  const blob = new Uint8Array(await unwrap(stored, wrapping, mostStoredBytes(blockBytes)));
  requireBlockSize(blob, blockBytes);
  // @ts-expect-error: the package has no types.
  const lerc: Lerc = (await import('lerc')).default;
  const { pixels, width, height, dimCount, mask } = lerc.decode(blob.buffer, { returnPixelInterleavedDims: true });
  const [samples] = pixels;
  if (dimCount === stride - 1) {
    // An alpha band of only 0 and 255 is stored as the mask.
    const withAlpha = new Uint8Array(width * height * stride);
    for (let pixel = 0; pixel < width * height; pixel++) {
      for (let at = 0; at < dimCount; at++) withAlpha[pixel * stride + at] = samples[pixel * dimCount + at];
      withAlpha[pixel * stride + dimCount] = mask?.[pixel] === 0 ? 0 : OPAQUE;
    }
    return withAlpha;
  }
  for (let pixel = 0; format === FLOAT && mask && pixel < mask.length; pixel++) {
    if (mask[pixel] === 0) samples.fill(Number.NaN, pixel * dimCount, (pixel + 1) * dimCount);
  }
  return new Uint8Array(samples.buffer, samples.byteOffset, samples.byteLength);
}
