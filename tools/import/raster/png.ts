import { readFileSync } from 'node:fs';
import { crc32, inflateSync } from 'node:zlib';
import { PNG } from 'pngjs';
import { type RasterSource, trimPalette, unusable } from './source.js';

const SIGNATURE = Buffer.from('89504e470d0a1a0a', 'hex');
const INDEXED = 3;
/** By colour type. */
const CHANNELS: Record<number, number> = { 0: 1, 2: 3, 3: 1, 4: 2, 6: 4 };
/** pngjs holds the whole image, at several bytes a pixel. */
const MAX_PIXELS = 2 ** 27;
const PIECE_CELLS = 1 << 18;

interface Chunk {
  type: string;
  data: Buffer;
}

function chunksOf(name: string, file: Buffer): Chunk[] {
  if (!SIGNATURE.equals(file.subarray(0, SIGNATURE.length))) throw unusable(name, 'it is not a PNG file.');
  const chunks: Chunk[] = [];
  for (let at = SIGNATURE.length; chunks.at(-1)?.type !== 'IEND'; ) {
    const end = at + 12 <= file.length ? at + 8 + file.readUInt32BE(at) : Infinity;
    if (end + 4 > file.length) throw unusable(name, `it is cut short at ${file.length} bytes. Copy it again.`);
    if (crc32(file.subarray(at + 4, end)) !== file.readUInt32BE(end)) {
      throw unusable(name, `it is damaged: the chunk at byte ${at} fails its checksum.`);
    }
    chunks.push({ type: file.toString('latin1', at + 4, at + 8), data: file.subarray(at + 8, end) });
    at = end + 4;
  }
  return chunks;
}

/** The checksums are left out: they have been verified, and pngjs is told to skip them. */
function fileOf(chunks: Chunk[]): Buffer {
  const parts = chunks.flatMap(({ type, data }) => {
    const head = Buffer.alloc(8);
    head.writeUInt32BE(data.length);
    head.write(type, 4, 'latin1');
    return [head, data, Buffer.alloc(4)];
  });
  return Buffer.concat([SIGNATURE, ...parts]);
}

/** pngjs fills in missing rows without a word, and unpacks an interlaced image however large it turns out. */
function requireAllRows(name: string, chunks: Chunk[], rowBytes: number, height: number): void {
  const packed = Buffer.concat(chunks.filter(({ type }) => type === 'IDAT').map(({ data }) => data));
  const { length } = inflateSync(packed, { maxOutputLength: (rowBytes + 4) * (height + 8) });
  if (length < (rowBytes + 1) * height) throw unusable(name, `it is damaged: it has fewer than its ${height} rows.`);
}

/**
 * A pixel's class is its palette index, its grey level, or its colour as 0xRRGGBB. Fully transparent pixels are nodata.
 */
export function openPng(path: string, name: string, band: number | undefined): RasterSource {
  const chunks = chunksOf(name, readFileSync(path));
  const dataOf = (type: string) => chunks.find((chunk) => chunk.type === type)?.data;
  const header = dataOf('IHDR') ?? Buffer.alloc(0);
  const [width, height, depth, colourType] = [header.readUInt32BE(0), header.readUInt32BE(4), header[8], header[9]];
  const isColour = CHANNELS[colourType] >= 3;
  if (width * height > MAX_PIXELS) {
    const advice = 'Convert it to GeoTIFF, which is read a strip at a time.';
    throw unusable(name, `a PNG may have ${MAX_PIXELS} pixels, not ${width} × ${height}. ${advice}`, 'LIMIT');
  }
  if (band !== undefined && band > (isColour ? 3 : 1)) throw unusable(name, `it has no band ${band} of classes.`);
  const isPacked = isColour && band === undefined;

  const table = colourType === INDEXED ? dataOf('PLTE') : undefined;
  const opacities = Array.from((table && dataOf('tRNS')) ?? []);
  const colours = Array.from({ length: Math.floor((table?.length ?? 0) / 3) }, (_, index) => {
    const colour = Array.from(table?.subarray(3 * index, 3 * index + 3) ?? []);
    return (opacities[index] ?? 255) < 255 ? [...colour, opacities[index]] : colour;
  });
  // pngjs gives colours, and two entries may share one. With this palette, red is the index.
  const indexes = Buffer.from(colours.flatMap((_, index) => [index, 0, 0]));
  const kept = chunks.filter(({ type }) => ['IHDR', 'IDAT', 'IEND', table ? 'PLTE' : 'tRNS'].includes(type));
  const toDecode = kept.map((chunk) => (chunk.type === 'PLTE' ? { ...chunk, data: indexes } : chunk));
  const partBits = depth === 16 ? 16 : 8;

  return {
    width,
    height,
    // Several transparent entries may be several classes, so only a lone one is taken for nodata.
    nodata: opacities.filter((opacity) => opacity === 0).length === 1 ? opacities.indexOf(0) : undefined,
    async *pieces() {
      requireAllRows(name, chunks, Math.ceil((width * CHANNELS[colourType] * depth) / 8), height);
      const { data } = PNG.sync.read(fileOf(toDecode), { checkCRC: false, skipRescale: true });
      const cells = new Float64Array(width);
      const pieceRows = Math.max(1, Math.floor(PIECE_CELLS / width));
      const part = 2 ** partBits;
      for (let first = 0; first < height; first += pieceRows) {
        const rowAt = (row: number): Float64Array => {
          for (let column = 0, at = 4 * width * (first + row); column < width; column++, at += 4) {
            const value = isPacked
              ? (data[at] * part + data[at + 1]) * part + data[at + 2]
              : data[at + (band ?? 1) - 1];
            cells[column] = data[at + 3] === 0 ? Number.NaN : value;
          }
          return cells;
        };
        yield { column: 0, row: first, width, height: Math.min(pieceRows, height - first), rowAt };
      }
    },
    palette(classes) {
      if (table) return trimPalette(colours, classes);
      if (!isPacked) return undefined;
      const colourOf = (value: number) => [3, 2, 1].map((place) => (value / 2 ** (place * partBits - 8)) & 255);
      return Object.fromEntries(classes.map((value) => [value, colourOf(value)]));
    },
    close() {},
  };
}
