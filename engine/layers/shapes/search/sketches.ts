/**
 * A sketch is a list's cell as 32 columns of squares, in 32 rows or 16. Each square has a colour, and each colour a
 * shortcut: an answer or, where an edge comes near, the list. It is kept in 32-bit words:
 *
 *   a header, of the shift that leaves a square's column or row, the rows less 1, and the planes, a byte each
 *   two words that are the fingerprint of the list and its cell
 *   the shortcut of each colour
 *   for each row, a word for each plane. Bit n of plane p is bit p of the colour in column n.
 */
import type { Allowance } from '../../../../storage/allowance.js';
import type { ByteReader } from '../../../../storage/bytes.js';
import type { Hit } from '../../../features/hit.js';
import type { Cell } from '../../../grid/plane-grid.js';

export const COLUMN_BITS = 5;
export const COLUMNS = 1 << COLUMN_BITS;
export const MAX_PLANES = 4;
/** The first two colours. In the second, only the features that cover the whole cell hold a point. */
export const UNSETTLED = 0;
export const BACKGROUND = 1;

/** A sketch before it has shortcuts. */
export interface RawSketch {
  /** `MAX_PLANES` words for each row. */
  readonly planes: Int32Array;
  readonly shift: number;
  readonly rows: number;
  readonly covering: Hit[];
  /** The colours after `BACKGROUND`. Each is an earlier one and one more feature. */
  readonly colours: { over: number; feature: Hit }[];
}

/** Sketches lie in slabs of 2^this words, so none is ever copied. An address is a slab's number and a word in it. */
const SLAB_BITS = 12;
const SLAB_WORDS = 1 << SLAB_BITS;

const PRINT_AT = 1;
const SHORTCUTS_AT = 3;
/** A write changes a list or two in a page of dozens. So many sketches from changed pages wait to be used again. */
const MAX_SHELVED = 256;

export type Fingerprint = [number, number];

/** Two 32-bit hashes. Each step of either can be undone, so lists that differ in one word never agree. */
export function fingerprintOf({ bytes, view, at: start, end }: ByteReader, { column, row, length }: Cell): Fingerprint {
  let first = column ^ (end - start);
  let second = row;
  for (let at = start, word = length; ; at += 4) {
    first = Math.imul(first ^ word, 0x9e3779b1);
    first ^= first >>> 15;
    second = Math.imul(((second << 13) | (second >>> 19)) + word + first, 0x85ebca6b);
    if (at >= end) return [first, second];
    if (at + 4 <= end) word = view.getInt32(at, true);
    else for (word = 0; at < end; at++) word = (word << 8) | bytes[at];
  }
}

function wordsOf(header: number): number {
  const planes = header >> 16;
  return SHORTCUTS_AT + (1 << planes) + planes * (((header >> 8) & 0xff) + 1);
}

export class Sketches {
  private readonly slabs: Int32Array[] = [];
  private used = SLAB_WORDS;
  /** By their words: the addresses of sketches that have been removed. */
  private readonly spares = new Map<number, number[]>();
  /** By the first word of their fingerprints, oldest first. */
  private readonly shelved = new Map<number, number>();

  constructor(private readonly allowance: Allowance) {}

  /** The shortcut at a column and row of the grid. */
  find(address: number, column: number, row: number): number {
    const words = this.slabs[address >> SLAB_BITS];
    const start = address & (SLAB_WORDS - 1);
    const header = words[start];
    const planes = header >> 16;
    // Shifts count only their low five bits.
    const at = start + SHORTCUTS_AT + (1 << planes) + planes * ((row >> header) & (header >> 8) & 0xff);
    let colour = 0;
    for (let plane = 0; plane < planes; plane++) colour |= ((words[at + plane] >> (column >> header)) & 1) << plane;
    return words[start + SHORTCUTS_AT + colour];
  }

  /** A square's side is 2^this grid steps. */
  shiftOf(address: number): number {
    return this.wordOf(address, 0) & 0xff;
  }

  /** Returns its address, or -1 if there is no room. With only one shortcut, it keeps nothing of the squares. */
  add({ planes: drawn, shift, rows }: RawSketch, shortcuts: number[], print: Fingerprint): number {
    const planes = shortcuts.length === 1 ? 0 : shortcuts.length <= 4 ? 2 : MAX_PLANES;
    const header = shift | ((rows - 1) << 8) | (planes << 16);
    const address = this.allocate(wordsOf(header));
    if (address < 0) return -1;
    const words = this.slabs[address >> SLAB_BITS];
    let at = address & (SLAB_WORDS - 1);
    words[at++] = header;
    for (const word of print) words[at++] = word;
    for (let colour = 0; colour < shortcuts.length; colour++) words[at + colour] = shortcuts[colour];
    at += 1 << planes;
    for (let row = 0; row < rows; row++) {
      for (let plane = 0; plane < planes; plane++) words[at++] = drawn[MAX_PLANES * row + plane];
    }
    return address;
  }

  /** For a sketch whose page has changed. */
  shelve(address: number): void {
    const { shelved } = this;
    const key = this.wordOf(address, PRINT_AT);
    const evicted = shelved.has(key) ? key : shelved.size === MAX_SHELVED ? shelved.keys().next().value : undefined;
    if (evicted !== undefined) {
      this.remove(shelved.get(evicted) as number);
      shelved.delete(evicted);
    }
    shelved.set(key, address);
  }

  /** The address of a shelved sketch of the same list, which now has this shortcut; or -1. */
  unshelve([first, second]: Fingerprint, list: number): number {
    const address = this.shelved.get(first);
    if (address === undefined || this.wordOf(address, PRINT_AT + 1) !== second) return -1;
    this.shelved.delete(first);
    this.slabs[address >> SLAB_BITS][(address & (SLAB_WORDS - 1)) + SHORTCUTS_AT + UNSETTLED] = list;
    return address;
  }

  private remove(address: number): void {
    const count = wordsOf(this.wordOf(address, 0));
    const spares = this.spares.get(count);
    if (spares) spares.push(address);
    else this.spares.set(count, [address]);
  }

  private wordOf(address: number, index: number): number {
    return this.slabs[address >> SLAB_BITS][(address & (SLAB_WORDS - 1)) + index];
  }

  private allocate(count: number): number {
    const spare = this.spares.get(count)?.pop();
    if (spare !== undefined) return spare;
    if (this.used + count > SLAB_WORDS) {
      if (!this.allowance.take(4 * SLAB_WORDS, 4 * count)) return -1;
      this.slabs.push(new Int32Array(SLAB_WORDS));
      this.used = 0;
    }
    this.used += count;
    return (this.slabs.length - 1) * SLAB_WORDS + this.used - count;
  }
}
