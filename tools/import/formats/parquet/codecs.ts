/** Parquet's codecs. None writes more than the size that the page's header gives. */
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { type CompressionCodec, snappyUncompress } from 'hyparquet';
import { decodeZstandard } from '../../raster/tiff-codecs.js';
import { asBuffer } from '../values.js';

type Decode = (packed: Uint8Array, size: number) => Uint8Array | Promise<Uint8Array>;

export const CODECS: Partial<Record<CompressionCodec, Decode>> = {
  UNCOMPRESSED: (packed) => packed,
  SNAPPY(packed, size) {
    const bytes = new Uint8Array(size);
    snappyUncompress(packed, bytes);
    return bytes;
  },
  GZIP: (packed, size) => gunzipSync(packed, { maxOutputLength: size }),
  BROTLI: (packed, size) => brotliDecompressSync(packed, { maxOutputLength: size }),
  ZSTD: decodeZstandard,
  // Writers used this name both for a bare block and for Hadoop's blocks, which each start with two lengths.
  async LZ4(packed, size) {
    const { decompressLz4, decompressLz4Raw } = await import('hyparquet-compressors');
    const isFramed = packed.length > 8 && asBuffer(packed).readUInt32BE() <= size;
    return (isFramed ? decompressLz4 : decompressLz4Raw)(packed, size);
  },
  LZ4_RAW: async (packed, size) => (await import('hyparquet-compressors')).decompressLz4Raw(packed, size),
};
