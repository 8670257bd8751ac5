/**
 * From the decompressed bytes of a TIFF row to the numbers of one band. geotiff.js has this step too, but applies
 * predictors in the wrong byte order on big-endian files, and lacks 64-bit integers.
 */

export interface SampleLayout {
  /** 1 unsigned, 2 signed, 3 floating point. */
  format: number;
  bits: number;
  /** 1 none, 2 differences of samples, 3 differences of the bytes of floats. */
  predictor: number;
  isLittleEndian: boolean;
  /** Pixels in a row of a block, and samples in each. */
  width: number;
  stride: number;
}

const ARRAYS = {
  '1:8': Uint8Array,
  '1:16': Uint16Array,
  '1:32': Uint32Array,
  '1:64': BigUint64Array,
  '2:8': Int8Array,
  '2:16': Int16Array,
  '2:32': Int32Array,
  '2:64': BigInt64Array,
  '3:32': Float32Array,
  '3:64': Float64Array,
};

function arrayOf(format: number, bits: number) {
  return ARRAYS[`${format}:${bits}` as keyof typeof ARRAYS] as (typeof ARRAYS)[keyof typeof ARRAYS] | undefined;
}

/** Samples that are not whole bytes lie end to end, highest bit first, in either byte order. */
function isPacked({ format, bits, predictor }: SampleLayout): boolean {
  return format === 1 && bits < 32 && bits % 8 !== 0 && predictor === 1;
}

export function isReadable(layout: SampleLayout): boolean {
  const { format, bits, predictor } = layout;
  const isPredictorKnown = predictor === 1 || predictor === 2 || (predictor === 3 && format === 3);
  return isPacked(layout) || (arrayOf(format, bits) !== undefined && isPredictorKnown);
}

export function rowBytesOf({ width, stride, bits }: SampleLayout): number {
  return Math.ceil((width * stride * bits) / 8);
}

/** Adds to each item the one `stride` before it, wrapping as the array does. */
function accumulate(items: { length: number; [index: number]: number | bigint }, stride: number): void {
  for (let index = stride; index < items.length; index++) (items[index] as number) += items[index - stride] as number;
}

export class SampleReader {
  /** The row in hand, in this machine's byte order, which is little-endian wherever Node runs q0db. */
  private readonly row: Buffer<ArrayBuffer>;
  private readonly samples: ArrayLike<number | bigint>;
  private readonly unsigned: { length: number; [index: number]: number | bigint };

  constructor(private readonly layout: SampleLayout) {
    this.row = Buffer.from(new ArrayBuffer(rowBytesOf(layout)));
    this.samples = new (arrayOf(layout.format, layout.bits) ?? Uint8Array)(this.row.buffer);
    this.unsigned = new (arrayOf(1, layout.bits) ?? Uint8Array)(this.row.buffer);
  }

  /** Takes in one row of a block. */
  load(block: Uint8Array, index: number): void {
    const { row, layout } = this;
    const size = layout.bits / 8;
    row.set(block.subarray(index * row.length, (index + 1) * row.length));
    if (layout.predictor === 3) {
      accumulate(row, layout.stride);
      const planes = Uint8Array.from(row);
      const count = row.length / size;
      for (let at = 0; at < row.length; at++)
        row[at] = planes[(size - 1 - (at % size)) * count + Math.floor(at / size)];
      return;
    }
    if (!layout.isLittleEndian) {
      if (size === 2) row.swap16();
      else if (size === 4) row.swap32();
      else if (size === 8) row.swap64();
    }
    if (layout.predictor === 2) accumulate(this.unsigned, layout.stride);
  }

  /** Copies one sample of each pixel of the row in hand. */
  extract(sample: number, cells: Float64Array): Float64Array {
    const { row, samples, layout } = this;
    const { width, stride, bits } = layout;
    if (isPacked(layout)) {
      for (let pixel = 0; pixel < width; pixel++) {
        let value = 0;
        for (let at = (pixel * stride + sample) * bits, end = at + bits; at < end; at++) {
          value = 2 * value + ((row[Math.floor(at / 8)] >> (7 - (at & 7))) & 1);
        }
        cells[pixel] = value;
      }
    } else if (stride === 1 && bits < 64) cells.set(samples as ArrayLike<number>);
    else for (let pixel = 0; pixel < width; pixel++) cells[pixel] = Number(samples[pixel * stride + sample]);
    return cells;
  }
}
