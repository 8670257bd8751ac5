/**
 * Abel's keys: a 1, then a base-5 digit for each level of a quadtree, padded with zeros. The digits 1 to 4 are the
 * SW, NW, SE and NE child. Row 0 is the north, as in the Q0-tree paper, so they are the code bits 10, 00, 11 and 01.
 */
import { ByteReader, ByteWriter } from '../../storage/bytes.js';
import { Q0Error } from '../../storage/errors.js';
import { invalid } from '../arguments.js';
import type { Grid } from '../grid/grid.js';
import type { BlockStream } from '../planner/block-stream.js';
import { blockQuota } from './forecast.js';

const BITS_OF_DIGIT = ['', '10', '00', '11', '01'];
const MAX_KEYS = 2 ** 22;
/** A block that is half of a square makes two keys. */
export const KEY_QUOTA = blockQuota(MAX_KEYS, (length) => 1 + (length % 2));
const ZERO = '0'.charCodeAt(0);

export function requireQuadtree({ dimensions }: Grid): void {
  if (dimensions === 2) return;
  throw new Q0Error('INVALID_ARGUMENT', `Abel's keys need a grid of 2 dimensions, not ${dimensions}. Use codes.`);
}

/** A number stands for its decimal digits, as keys are printed. */
export function codeOfKey(key: unknown, { resolution }: Grid): string {
  const digits = Number.isSafeInteger(key) ? String(key) : key;
  if (typeof digits !== 'string' || digits.length !== resolution + 1 || !/^1[1-4]*0*$/.test(digits)) {
    throw invalid('A key', `a 1 and ${resolution} more digits: some from 1 to 4, then zeros`, key);
  }
  return Array.from(digits.slice(1), (digit) => BITS_OF_DIGIT[Number(digit)]).join('');
}

/** Abel visits the quadrants in another order, so the keys have to be collected and sorted. */
export function keysOf(grid: Grid, blocks: BlockStream): string[] {
  // No text is made until the keys are known to be within their limit.
  const squares = new ByteWriter();
  let count = 0;
  for (const cell: number[] = []; blocks.next(); ) {
    const { length } = blocks.code;
    const [x, y] = grid.decode(cell, blocks.code);
    for (let half = 0; half <= length % 2; half++) {
      if (++count > MAX_KEYS) throw KEY_QUOTA.refusal();
      squares.u32(x + half * grid.side(length + 1, 0));
      squares.u32(y);
      squares.u8(Math.ceil(length / 2));
    }
  }
  const { resolution } = grid;
  const reader = new ByteReader().over(squares.bytes, squares.view, 0, squares.length);
  const digits = Buffer.alloc(resolution + 1, '1');
  return Array.from({ length: count }, () => {
    const [x, y, levels] = [reader.u32(), reader.u32(), reader.u8()];
    for (let level = 1, shift = resolution - 1; shift >= 0; level++, shift--) {
      digits[level] = ZERO + (level > levels ? 0 : 2 + 2 * ((x >> shift) & 1) - ((y >> shift) & 1));
    }
    return digits.toString('latin1');
  }).sort();
}
