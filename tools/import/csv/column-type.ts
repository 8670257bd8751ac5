/** A column's type comes from all of its cells, so that one code with a leading zero keeps them all as text. */
import { unguardFormula } from '../../csv-cell.js';
import { type DecimalMark, readNumber } from './numbers.js';

const BOOLEAN = /^(true|false)$/i;

export type Conversion = (cell: string) => unknown;

export class ColumnType {
  isEmpty = true;
  private fitsPoint = true;
  private fitsComma = true;
  private fitsBoolean = true;
  /** A cell such as 1,234, which is a different number under each decimal mark. */
  private doubtful: string | undefined;

  /** `isText` is for a cell whose quotes say that it is text. */
  see(cell: string, isText: boolean): void {
    this.isEmpty = false;
    this.fitsBoolean &&= !isText && BOOLEAN.test(cell);
    this.fitsPoint &&= !isText && !Number.isNaN(readNumber(cell, '.'));
    this.fitsComma &&= !isText && !Number.isNaN(readNumber(cell, ','));
    if (this.fitsPoint && this.fitsComma && /[.,]/.test(cell)) this.doubtful ??= cell;
  }

  /** `given` is the decimal mark that the user named, and `likely` the one that the file suggests. */
  conversion(given: DecimalMark | undefined, likely: DecimalMark, onDoubt: (cell: string) => void): Conversion {
    const { fitsPoint, fitsComma, doubtful } = this;
    const asNumber = (mark: DecimalMark) => (cell: string) => readNumber(cell, mark);
    if (this.fitsBoolean) return (cell) => cell.toLowerCase() === 'true';
    if (given) return (given === '.' ? fitsPoint : fitsComma) ? asNumber(given) : unguardFormula;
    if (fitsPoint && fitsComma && doubtful !== undefined) {
      if (doubtful.includes(likely)) return asNumber(likely);
      onDoubt(doubtful);
      return unguardFormula;
    }
    // In a file of decimal points, 1,2 is a list.
    return fitsPoint ? asNumber('.') : fitsComma && likely === ',' ? asNumber(',') : unguardFormula;
  }
}
