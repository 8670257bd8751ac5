/** The ids of a table's rows. They are numbers if all of them are, and otherwise each stays as it was written. */
import { unguardFormula } from '../../csv-cell.js';

/** Programs write a column of integers as 1.0 and 2.0 once it has a gap in it. */
const INTEGER = /^(0|-?[1-9]\d*)(?:[.,]0{1,2})?$/;

function asInteger(digits: string): number | string {
  return Number.isSafeInteger(Number(digits)) ? Number(digits) : digits;
}

export class RowIds {
  private areIntegers = true;

  /** An export's ids are typed one by one, as a layer may hold both 7 and '7'. */
  constructor(private readonly isExported: boolean) {}

  /** The id to stage. Two cells that may end as one id give the same one here, so that the repeat is noticed. */
  see(cell: string | null, isText: boolean, hasGeometry: boolean): string | number | undefined {
    if (!cell) return undefined;
    const digits = isText ? undefined : cell.match(INTEGER)?.[1];
    if (this.isExported) return digits === cell ? asInteger(cell) : unguardFormula(cell);
    this.areIntegers &&= digits !== undefined || (!hasGeometry && !isText);
    return digits ?? unguardFormula(cell);
  }

  /** The id to store, once every row has been seen. */
  finish(staged: unknown, cell: string | null): unknown {
    if (this.isExported || !cell) return staged;
    return this.areIntegers && INTEGER.test(cell) ? asInteger(staged as string) : unguardFormula(cell);
  }
}
