/**
 * The frame of a little-endian TIFF. The tiles come first and the directory last, so the choice between TIFF and
 * BigTIFF can wait until the size is known.
 *
 *   0   the header, in room for BigTIFF's 16 bytes
 *   16  the tiles
 *       the directory, on an even offset, then the values that do not fit in its entries
 */

export const HEADER_BYTES = 16;
/** Leaves room below 4 GiB for the largest directory. */
const MAX_CLASSIC_OFFSET = 2 ** 32 - 2 ** 28;

const TYPES = {
  ascii: { code: 2, size: 1 },
  short: { code: 3, size: 2 },
  long: { code: 4, size: 4 },
  double: { code: 12, size: 8 },
  long8: { code: 16, size: 8 },
};

/** An 'offset' is as wide as the file needs. */
export type Field = [tag: number, type: 'ascii' | 'short' | 'long' | 'double' | 'offset', values: ArrayLike<number>];

export function textField(tag: number, text: string): Field {
  return [tag, 'ascii', Buffer.from(`${text}\0`)];
}

function encode(type: keyof typeof TYPES, values: ArrayLike<number>): Buffer {
  const { size } = TYPES[type];
  const bytes = Buffer.alloc(size * values.length);
  for (let index = 0; index < values.length; index++) {
    if (type === 'double') bytes.writeDoubleLE(values[index], index * size);
    else bytes.writeUIntLE(values[index], index * size, Math.min(size, 6));
  }
  return bytes;
}

/** The start of the file, and what follows the tiles, which end at `end`. */
export function frameTiff(fields: Field[], end: number, isBig = end > MAX_CLASSIC_OFFSET) {
  const word = isBig ? 'long8' : 'long';
  const wordBytes = TYPES[word].size;
  const start = end + (end % 2);
  const count = encode(isBig ? 'long8' : 'short', [fields.length]);
  const entries: Buffer[] = [];
  const outside: Buffer[] = [];
  let next = start + count.length + fields.length * (4 + 2 * wordBytes) + wordBytes;
  for (const [tag, declared, values] of fields.toSorted(([a], [b]) => a - b)) {
    const type = declared === 'offset' ? word : declared;
    const bytes = encode(type, values);
    const fits = bytes.length <= wordBytes;
    const value = fits ? Buffer.concat([bytes], wordBytes) : encode(word, [next]);
    entries.push(encode('short', [tag, TYPES[type].code]), encode(word, [values.length]), value);
    if (fits) continue;
    outside.push(bytes, Buffer.alloc(bytes.length % 2));
    next += bytes.length + (bytes.length % 2);
  }
  return {
    header: Buffer.concat([Buffer.from('II'), encode('short', isBig ? [43, 8, 0] : [42]), encode(word, [start])]),
    directory: Buffer.concat([Buffer.alloc(start - end), count, ...entries, encode(word, [0]), ...outside]),
  };
}
