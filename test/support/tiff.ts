/** Writes small TIFF files, in the many forms that the format allows. */
import { deflateSync } from 'node:zlib';

const TYPES = { ascii: [2, 1], short: [3, 2], long: [4, 4], double: [12, 8], long8: [16, 8] };

function formatOf(values) {
  return /Float/.test(values.constructor.name) ? 3 : /Uint/.test(values.constructor.name) ? 1 : 2;
}

/** The cells past the image's edges hold `padding`, which no reader should see. */
function encodeBlock({ values, width, height, bands, bits, predictor, bigEndian, padding }, left, top, across, down) {
  const rows = Array.from({ length: down }, (_, y) => {
    const row = new values.constructor(across * bands).fill(padding);
    const from = ((top + y) * width + left) * bands;
    if (top + y < height) row.set(values.subarray(from, from + Math.min(across, width - left) * bands));
    if (bits % 8 !== 0) {
      const digits = Array.from(row, (value) => value.toString(2).padStart(bits, '0')).join('');
      return Buffer.from(digits.match(/.{1,8}/g).map((byte) => Number.parseInt(byte.padEnd(8, '0'), 2)));
    }
    const words = new { 8: Uint8Array, 16: Uint16Array, 32: Uint32Array, 64: BigUint64Array }[bits](row.buffer);
    if (predictor === 2) for (let at = row.length - 1; at >= bands; at--) words[at] -= words[at - bands];
    const bytes = Buffer.from(row.buffer);
    if (predictor !== 3) return bigEndian && bits > 8 ? bytes[`swap${bits}`]() : bytes;
    const size = bits / 8;
    const planes = bytes.map((_, at) => bytes[(at % row.length) * size + size - 1 - Math.floor(at / row.length)]);
    return planes.map((byte, at) => byte - (planes[at - bands] ?? 0));
  });
  return Buffer.concat(rows);
}

/** Keys by number. A value that is not a small whole number goes among the doubles. */
function geoKeyFields(keys) {
  const doubles = [];
  const entries = Object.entries(keys).flatMap(([key, value]) => {
    const isShort = Number(key) < 3078 && ![2057, 2058, 2059].includes(Number(key));
    return isShort ? [Number(key), 0, 1, value] : [Number(key), 34736, 1, doubles.push(value) - 1];
  });
  return {
    34735: ['short', [1, 1, 0, entries.length / 4, ...entries]],
    ...(doubles.length && { 34736: ['double', doubles] }),
  };
}

/**
 * `values` is a typed array, whose type is the file's. `corner` and `cell` place the image, or else `matrix` does.
 * `sparse` lists the blocks to leave out, and `fields` adds or replaces tags as [type, values]. `encoded` is the
 * image's only block, ready made.
 */
export function encodeTiff(options) {
  const { values, width, height, tile, rowsPerStrip = height, bigTiff, bigEndian, deflate, sparse = [] } = options;
  const { corner, cell = [1, 1], matrix, geoKeys = { 1024: 2, 2048: 4326 }, nodata } = options;
  const image = { bands: 1, bits: 8 * values.BYTES_PER_ELEMENT, predictor: 1, padding: 99, ...options };
  if (typeof values[0] === 'bigint') image.padding = 99n;
  if (image.bits < 8) image.padding = 1;
  const blocks = options.encoded ? [options.encoded] : [];
  for (let top = 0; top < height && !options.encoded; top += tile ?? rowsPerStrip) {
    for (let left = 0; left < width; left += tile ?? width) {
      const block = encodeBlock(image, left, top, tile ?? width, tile ?? Math.min(rowsPerStrip, height - top));
      blocks.push(sparse.includes(blocks.length) ? Buffer.alloc(0) : deflate ? deflateSync(block) : block);
    }
  }

  const encode = (type, items) => {
    if (type === 'ascii') return Buffer.from(items);
    const array = { short: Uint16Array, long: Uint32Array, double: Float64Array, long8: BigUint64Array }[type];
    const bytes = Buffer.from(array.from(items, type === 'long8' ? BigInt : Number).buffer);
    return bigEndian ? bytes[`swap${8 * TYPES[type][1]}`]() : bytes;
  };
  const [offsetType, offsetBytes] = bigTiff ? ['long8', 8] : ['long', 4];
  const parts = [];
  let end = 2 * offsetBytes;
  const append = (bytes) => {
    parts.push(bytes);
    end += bytes.length;
    return end - bytes.length;
  };
  const offsets = blocks.map((block) => (block.length === 0 ? 0 : append(block)));
  const perBand = (value) => ['short', new Array(image.bands).fill(value)];
  const fields = {
    256: ['long', [width]],
    257: ['long', [height]],
    258: perBand(image.bits),
    259: ['short', [deflate ? 8 : 1]],
    262: ['short', [1]],
    277: ['short', [image.bands]],
    317: ['short', [image.predictor]],
    339: perBand(formatOf(values)),
    [tile ? 324 : 273]: [offsetType, offsets],
    [tile ? 325 : 279]: [offsetType, blocks.map((block) => block.length)],
    ...(tile ? { 322: ['long', [tile]], 323: ['long', [tile]] } : { 278: ['long', [rowsPerStrip]] }),
    ...(corner && { 33550: ['double', [...cell, 0]], 33922: ['double', [0, 0, 0, ...corner, 0]] }),
    ...(matrix && {
      34264: ['double', [...matrix.slice(0, 2), 0, ...matrix.slice(2, 5), 0, matrix[5], 0, 0, 0, 0, 0, 0, 0, 1]],
    }),
    ...((corner || matrix) && geoKeyFields(geoKeys)),
    ...(nodata !== undefined && { 42113: ['ascii', `${nodata}\0`] }),
    ...options.fields,
  };
  const entries = Object.entries(fields).flatMap(([tag, [type, items]]) => {
    const bytes = encode(type, items);
    const value =
      bytes.length > offsetBytes ? encode(offsetType, [append(bytes)]) : Buffer.concat([bytes], offsetBytes);
    return [encode('short', [tag, TYPES[type][0]]), encode(offsetType, [items.length]), value];
  });
  const directory = [encode(bigTiff ? 'long8' : 'short', [entries.length / 3]), ...entries, encode(offsetType, [0])];
  const header = [Buffer.from(bigEndian ? 'MM' : 'II'), encode('short', bigTiff ? [43, 8, 0] : [42])];
  return Buffer.concat([...header, encode(offsetType, [end]), ...parts, ...directory]);
}
