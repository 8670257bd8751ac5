import { Readable } from 'node:stream';
import { createInflate, inflateSync } from 'node:zlib';
import type { GeoTIFFImage } from 'geotiff';
import { type Piece, unusable } from './source.js';
import { decodeLzw, decodePackBits, decodeZstandard } from './tiff-codecs.js';
import { lateField, type TiffFile } from './tiff-file.js';
import { decodeLerc } from './tiff-lerc.js';
import { isReadable, rowBytesOf, type SampleLayout, SampleReader } from './tiff-samples.js';

const RAW = 1;
const DEFLATE = [8, 32946];
const LZW = 5;
const PACK_BITS = 32773;
const LERC = 34887;
const ZSTANDARD = 50000;
const LOSSLESS = [RAW, ...DEFLATE, LZW, PACK_BITS, LERC, ZSTANDARD];
const LOSSY: Record<number, string> = { 6: 'JPEG', 7: 'JPEG', 50001: 'WebP' };
/** A large block is handed on in pieces of about this many cells. */
const PIECE_CELLS = 1 << 20;
const CHUNK_BYTES = 1 << 20;
/** Raw and Deflate blocks are streamed. The other decoders need a whole block in memory. */
const MAX_BLOCK_BYTES = 1 << 28;
const REWRITE = 'Rewrite it first, as with gdal_translate -co TILED=YES -co COMPRESS=DEFLATE.';

/** One band of one image of a TIFF, read a tile or strip at a time. */
export class TiffBand {
  readonly blockWidth: number;
  readonly blockHeight: number;
  private readonly layout: SampleLayout;
  private readonly compression: number;
  private readonly rowBytes: number;
  private readonly offsets: ArrayLike<number>;
  private readonly byteCounts: ArrayLike<number>;

  /** `blank` is the value of cells in the blocks that a sparse file leaves out. */
  constructor(
    private readonly file: TiffFile,
    private readonly image: GeoTIFFImage,
    private readonly sample: number,
    private readonly blank = 0,
  ) {
    const { fileDirectory: directory, isTiled, planarConfiguration, littleEndian } = image;
    const refuse = (problem: string) => unusable(file.name, `${problem}. ${REWRITE}`);
    this.blockWidth = image.getTileWidth();
    this.blockHeight = image.getTileHeight();
    this.compression = directory.getValue('Compression') ?? RAW;
    this.offsets = lateField(image, isTiled ? 'TileOffsets' : 'StripOffsets') ?? [];
    this.byteCounts = lateField(image, isTiled ? 'TileByteCounts' : 'StripByteCounts') ?? [];
    this.layout = {
      format: image.getSampleFormat(0),
      bits: image.getBitsPerSample(0) || 1,
      // Only the general-purpose compressors have predictors. Writers leave the tag on others, where it means nothing.
      predictor: [RAW, LERC, PACK_BITS].includes(this.compression) ? 1 : (lateField(image, 'Predictor') ?? 1),
      isLittleEndian: littleEndian || this.compression === LERC,
      width: this.blockWidth,
      stride: planarConfiguration === 1 ? image.getSamplesPerPixel() : 1,
    };
    this.rowBytes = rowBytesOf(this.layout);
    const { format, bits, predictor } = this.layout;
    if (LOSSY[this.compression]) {
      throw unusable(file.name, `${LOSSY[this.compression]} compression has blurred its classes. Use a lossless copy.`);
    }
    if (!LOSSLESS.includes(this.compression)) {
      throw refuse(`its compression (method ${this.compression}) is not supported`);
    }
    const isMixed = Array.from(directory.getValue('BitsPerSample') ?? []).some((each) => each !== bits);
    if (!isReadable(this.layout) || isMixed || lateField(image, 'FillOrder') === 2) {
      throw refuse(`its ${bits}-bit samples (format ${format}, predictor ${predictor}) are not supported`);
    }
    if (!(this.blockWidth > 0 && this.blockHeight > 0))
      throw unusable(file.name, 'it is damaged: its tiles are empty.');
    const heldRows = this.compression === RAW || DEFLATE.includes(this.compression) ? 1 : this.blockHeight;
    if (Math.max(heldRows * this.rowBytes, this.blockWidth) > MAX_BLOCK_BYTES) {
      const block = `${this.blockWidth} × ${this.blockHeight} cells`;
      throw unusable(file.name, `it is compressed in blocks of ${block}, too large to unpack. ${REWRITE}`, 'LIMIT');
    }
  }

  /** Without the padding past the image's edges. */
  async *pieces(): AsyncGenerator<Piece, void> {
    const { image, blockWidth, blockHeight, layout } = this;
    const across = Math.ceil(image.getWidth() / blockWidth);
    const count = across * Math.ceil(image.getHeight() / blockHeight);
    const [firstBlock, sample] = image.planarConfiguration === 1 ? [0, this.sample] : [this.sample * count, 0];
    if (Math.min(this.offsets.length, this.byteCounts.length) < firstBlock + count) {
      throw unusable(this.file.name, `it is damaged: it lists too few of its ${count} tiles or strips.`);
    }
    const reader = new SampleReader(layout);
    const cells = new Float64Array(blockWidth);
    for (let index = 0; index < count; index++) {
      const column = (index % across) * blockWidth;
      const width = Math.min(blockWidth, image.getWidth() - column);
      let row = Math.floor(index / across) * blockHeight;
      const rows = Math.min(blockHeight, image.getHeight() - row);
      for await (const { bytes, height } of this.unpack(firstBlock + index, rows)) {
        const rowAt = (at: number): Float64Array => {
          if (!bytes) return cells.fill(this.blank);
          reader.load(bytes, at);
          return reader.extract(sample, cells);
        };
        yield { column, row, width, height, rowAt };
        row += height;
      }
    }
  }

  /** The first rows of a block, a piece at a time. A sparse block has no bytes. */
  private async *unpack(block: number, rows: number): AsyncGenerator<{ bytes?: Uint8Array; height: number }> {
    const pieceRows = Math.max(1, Math.floor(PIECE_CELLS / this.blockWidth));
    const chunks =
      this.byteCounts[block] > 0 ? this.decompress(this.offsets[block], this.byteCounts[block]) : undefined;
    let pending: Uint8Array = new Uint8Array(0);
    try {
      for (let done = 0; done < rows; done += pieceRows) {
        const height = Math.min(pieceRows, rows - done);
        const parts = [pending];
        for (let length = pending.length; chunks && length < height * this.rowBytes; ) {
          const chunk = await chunks.next();
          if (chunk.done) throw unusable(this.file.name, `it is damaged: tile or strip ${block} has too few cells.`);
          length += chunk.value.length;
          parts.push(chunk.value);
        }
        if (parts.length > 1) pending = parts.length === 2 && pending.length === 0 ? parts[1] : Buffer.concat(parts);
        yield { bytes: chunks && pending, height };
        pending = pending.subarray(height * this.rowBytes);
      }
      // A stream's checksum is verified only at its end.
      if (chunks && rows === this.blockHeight) await chunks.next();
    } finally {
      await chunks?.return(undefined);
    }
  }

  private async *decompress(offset: number, length: number): AsyncGenerator<Uint8Array> {
    const { file, compression } = this;
    const blockBytes = this.rowBytes * this.blockHeight;
    file.requireBytes(offset, length);
    function* stored(): Generator<Uint8Array> {
      for (let at = 0; at < length; at += CHUNK_BYTES) yield file.read(offset + at, Math.min(CHUNK_BYTES, length - at));
    }
    if (compression === RAW) yield* stored();
    else if (compression === LZW) yield decodeLzw(file.read(offset, length), blockBytes);
    else if (compression === PACK_BITS) yield decodePackBits(file.read(offset, length), blockBytes);
    else if (compression === ZSTANDARD) yield await decodeZstandard(file.read(offset, length), blockBytes);
    else if (compression === LERC) {
      const wrapping = this.image.fileDirectory.getValue('LercParameters')?.[1];
      yield await decodeLerc(file.read(offset, length), wrapping, this.layout, blockBytes);
    } else if (blockBytes <= 16 * CHUNK_BYTES) {
      yield inflateSync(file.read(offset, length), { maxOutputLength: 16 * CHUNK_BYTES });
    } else yield* Readable.from(stored(), { objectMode: false }).compose(createInflate({ chunkSize: CHUNK_BYTES }));
  }
}
