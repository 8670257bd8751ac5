/** A column's type comes from all of its cells, so that one code with a leading zero keeps them all as text. */
import { unguardFormula } from '../../csv-cell.js';
import { type DecimalMark, readNumber } from './numbers.js';

const BOOLEAN = /^(true|false)$/i;
/** What software writes in place of a number. Such a cell stays text, and leaves its column's type alone. */
const PLACEHOLDER = /^(n\/?a|nan|null|none|-?inf|-|#[A-Z/0]+[!?]?)$/i;

export type Conversion = (cell: string) => unknown;

export class ColumnType {
  private fitsPoint = true;
  private fitsComma = true;
  private fitsBoolean = true;
  /** A cell such as 1,234, which is a different number under each decimal mark. */
  private doubtful: string | undefined;

  /** `isText` is for a cell whose quotes say that it is text. */
  see(cell: string, isText: boolean): void {
    if (PLACEHOLDER.test(cell)) return;
    this.fitsBoolean &&= !isText && BOOLEAN.test(cell);
    this.fitsPoint &&= !isText && !Number.isNaN(readNumber(cell, '.'));
    this.fitsComma &&= !isText && !Number.isNaN(readNumber(cell, ','));
    if (this.fitsPoint && this.fitsComma && /[.,]/.test(cell)) this.doubtful ??= cell;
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
