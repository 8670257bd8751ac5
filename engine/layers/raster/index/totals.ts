import { ALL_CLASSES } from './class-sets.js';

/** Cells by class. As a list, totals are pairs of a class and its cells, ascending and without zeros. */
export class Totals {
  /** One counter more than there are classes, where a scan puts internal nodes so that it need not branch. */
  readonly cells = new Float64Array(ALL_CLASSES + 1);

  add(list: readonly number[], sign: 1 | -1 = 1): this {
    for (let index = 0; index < list.length; index += 2) this.cells[list[index]] += sign * list[index + 1];
    return this;
  }

  list(): number[] {
    const list: number[] = [];
    for (let each = 0; each < ALL_CLASSES; each++) if (this.cells[each] !== 0) list.push(each, this.cells[each]);
    return list;
  }
}

export function sumOfTotals(list: readonly number[]): number {
  let sum = 0;
  for (let index = 1; index < list.length; index += 2) sum += list[index];
  return sum;
}
