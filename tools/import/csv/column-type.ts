/** A column's type comes from all of its cells, so that one code with a leading zero keeps them all as text. */
import { unguardFormula } from '../../csv-cell.js';
import type { CellType } from '../options.js';
import { type DecimalMark, readNumber } from './numbers.js';

const BOOLEAN = /^(true|false)$/i;
/** What software writes in place of a number. Such a cell stays text, and leaves its column's type alone. */
const PLACEHOLDER = /^(n\/?a|nan|null|none|-?inf|-|#[A-Z/0]+[!?]?)$/i;

/** Codes such as 12E3 and telephone numbers such as +4930123456 are numbers only in the company of plain ones. */
const CODE_LIKE = /^\+\d+$|^\d+e\d+$/i;
const SURELY_A_NUMBER = /^[-−]|[.,]|e[+-]/i;
/** How many spellings are remembered, to notice two that are one number. */
const MAX_SPELLINGS = 1000;

export type Conversion = (cell: string) => unknown;

export class ColumnType {
  private fitsPoint = true;
  private fitsComma = true;
  private fitsBoolean = true;
  /** A cell such as 1,234, which is a different number under each decimal mark. */
  private doubtful: string | undefined;

  private hasCodes = false;
  private hasSureNumbers = false;
  private hasUnsigned = false;
  private hasSignedCounts = false;
  private readonly spellings = new Map<string, string>();
  /** Two cells such as 1.1 and 1.10, which as numbers cannot be told apart. */
  twins: [string, string] | undefined;

  /** `isText` is for a cell whose quotes say that it is text. */
  see(cell: string, isText: boolean): void {
    if (PLACEHOLDER.test(cell)) return;
    this.fitsBoolean &&= !isText && BOOLEAN.test(cell);
    this.fitsPoint &&= !isText && !Number.isNaN(readNumber(cell, '.'));
    this.fitsComma &&= !isText && !Number.isNaN(readNumber(cell, ','));
    if (this.fitsPoint && this.fitsComma && /[.,]/.test(cell)) this.doubtful ??= cell;
    if (this.fitsPoint || this.fitsComma) this.seeNumber(cell);
  }

  private seeNumber(cell: string): void {
    if (/^\+\d{1,6}$/.test(cell)) this.hasSignedCounts = true;
    else if (CODE_LIKE.test(cell)) this.hasCodes = true;
    else this.hasUnsigned = true;
    this.hasSureNumbers ||= SURELY_A_NUMBER.test(cell);
    if (this.twins || this.spellings.size === MAX_SPELLINGS || !/^\d{1,9}\.\d{0,3}[1-9]0{0,3}$/.test(cell)) return;
    const shortest = cell.replace(/0+$/, '');
    const earlier = this.spellings.get(shortest) ?? cell;
    if (earlier !== cell) this.twins = [earlier, cell];
    this.spellings.set(shortest, cell);
  }

  /** `given` is the decimal mark that the user named, and `likely` the one that the file suggests. */
  conversion(
    given: DecimalMark | undefined,
    likely: DecimalMark | undefined,
    onDoubt: (cell: string) => void,
  ): Conversion {
    const { fitsPoint, fitsComma, doubtful } = this;
    const asNumber = (mark: DecimalMark) => (cell: string) => {
      const value = readNumber(cell, mark);
      return Number.isNaN(value) ? unguardFormula(cell) : value;
    };
    if (this.fitsBoolean && !fitsPoint) return (cell) => (BOOLEAN.test(cell) ? cell.toLowerCase() === 'true' : cell);
    if (!this.hasSureNumbers && (this.hasCodes || (this.hasSignedCounts && !this.hasUnsigned))) return unguardFormula;
    if (given) return (given === '.' ? fitsPoint : fitsComma) ? asNumber(given) : unguardFormula;
    if (fitsPoint && fitsComma && doubtful !== undefined) {
      if (doubtful.includes(likely ?? '.')) return asNumber(likely ?? '.');
      onDoubt(doubtful);
      return unguardFormula;
    }
    // In a file of decimal points, 1,2 is a list.
    return fitsPoint ? asNumber('.') : fitsComma && likely !== '.' ? asNumber(',') : unguardFormula;
  }
}

/** A cell as the type that the user named, or undefined if it is not one. Leading zeros are no hindrance here. */
export function readAs(type: CellType, cell: string, mark: DecimalMark): unknown {
  if (type === 'text') return unguardFormula(cell);
  if (PLACEHOLDER.test(cell)) return null;
  if (type === 'boolean')
    return /^(t|true|y|yes|1)$/i.test(cell) || (/^(f|false|n|no|0)$/i.test(cell) ? false : undefined);
  const value = readNumber(unguardFormula(cell).replace(/^([+-]?)0+(?=\d)/, '$1'), mark);
  return Number.isNaN(value) ? undefined : value;
}
