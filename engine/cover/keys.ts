/**
 * Abel's keys: a 1, then a base-5 digit for each level of a quadtree, padded with zeros. The digits 1 to 4 are the
 * SW, NW, SE and NE child. Row 0 is the north, as in the Q0-tree paper, so they are the code bits 10, 00, 11 and 01.
 */
import { Q0Error } from '../../storage/errors.js';
import { invalid } from '../arguments.js';
import type { Grid } from '../grid/grid.js';
import type { BlockStream } from '../planner/block-stream.js';
import { tooDetailed } from '../planner/descent.js';

const BITS_OF_DIGIT = ['', '10', '00', '11', '01'];
const MAX_KEYS = 2 ** 22;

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
export function keysOf({ resolution }: Grid, blocks: BlockStream): string[] {
  const keys: string[] = [];
  while (blocks.next()) {
    if (keys.length >= MAX_KEYS) throw tooDetailed(MAX_KEYS);
    const code = String(blocks.code);
    for (const square of code.length % 2 === 0 ? [code] : [`${code}0`, `${code}1`]) {
      const digits = square.replace(/../g, (bits) => String(BITS_OF_DIGIT.indexOf(bits)));
      keys.push(`1${digits.padEnd(resolution, '0')}`);
    }
  }
  return keys.sort();
}
