/** Parquet's codecs. None writes more than the size that the page's header gives. */
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { type CompressionCodec, snappyUncompress } from 'hyparquet';
import { decodeZstandard } from '../../raster/tiff-codecs.js';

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
  LZ4: async (packed, size) => (await import('hyparquet-compressors')).decompressLz4(packed, size),
  LZ4_RAW: async (packed, size) => (await import('hyparquet-compressors')).decompressLz4Raw(packed, size),
};
