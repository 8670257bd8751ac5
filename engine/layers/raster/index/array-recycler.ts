/**
 * A decoded page is hundreds of kilobytes of arrays. Left to the collector, those of evicted pages would pile up to
 * about 100 MB outside the budget, so their buffers are used again.
 */

/** The most that waits here. */
const SPARE_BYTES = 2 << 20;
/** Smaller ones would lengthen the search, and save little. */
const SMALLEST_SPARE = 1 << 10;
/** Sizes are rounded up to this many bits, so that a buffer suits many pages and at most an eighth is wasted. */
const SIZE_BITS = 4;

interface ArrayType<Items> {
  new (buffer: ArrayBuffer, offset: number, length: number): Items;
  BYTES_PER_ELEMENT: number;
}

export class ArrayRecycler {
  /** From the oldest. */
  private readonly spares: ArrayBuffer[] = [];
  private spareBytes = 0;

  /** Its items may be anything. */
  take<Items>(Type: ArrayType<Items>, length: number): Items {
    const needed = length * Type.BYTES_PER_ELEMENT;
    const step = 2 ** Math.max(6, 32 - Math.clz32(needed) - SIZE_BITS);
    const bytes = Math.ceil(needed / step) * step;
    const index = this.spares.findLastIndex(({ byteLength }) => byteLength === bytes);
    if (index < 0) return new Type(new ArrayBuffer(bytes), 0, length);
    this.spareBytes -= bytes;
    return new Type(this.spares.splice(index, 1)[0], 0, length);
  }

  /** Nothing may use the buffer afterwards. */
  give(buffer: ArrayBuffer): void {
    if (buffer.byteLength < SMALLEST_SPARE) return;
    this.spares.push(buffer);
    this.spareBytes += buffer.byteLength;
    while (this.spareBytes > SPARE_BYTES) this.spareBytes -= this.spares.shift()?.byteLength ?? 0;
  }
}
