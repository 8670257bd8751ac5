import { corrupt, Q0Error } from '../../../storage/errors.js';
import { invalid, isIterable, show } from '../../arguments.js';
import { ALL_CLASSES, MAX_CLASSES, NODATA } from './index/class-sets.js';

/** Class values, where null stands for nodata. */
export type Classes<Value extends number | null = number | null> = Value | Iterable<Value>;

export function readValue(name: string, value: unknown): number | null {
  if (value === null) return null;
  // Adding 0 turns -0 into 0.
  if (Number.isSafeInteger(value)) return (value as number) + 0;
  throw invalid(name, 'a whole number, or null for nodata', value);
}

export function readClasses(classes: unknown): (number | null)[] {
  return Array.from(isIterable(classes) ? classes : [classes], (value) => readValue('A class', value));
}

/** Ascending, with nodata last. */
export function compareValues(a: number | null, b: number | null): number {
  return a === b ? 0 : (a ?? Infinity) - (b ?? Infinity);
}

/** Translates between users' values and the tree's classes. `values[n]` is class n + 1, and is updated in place. */
export class Legend {
  private readonly classes = new Map<number, number>();

  constructor(readonly values: number[]) {
    for (const [index, value] of values.entries()) this.classes.set(value, index + 1);
  }

  valueFor(each: number): number | null {
    if (each === NODATA) return null;
    if (each > this.values.length) throw corrupt('a raster page has a class that its layer lacks');
    return this.values[each - 1];
  }

  classOf(value: number | null): number | undefined {
    return value === null ? NODATA : this.classes.get(value);
  }

  /** The values of the classes in a list of totals, ascending and without nodata. */
  present(totals: readonly number[]): number[] {
    return this.sorted(totals.filter((each, index) => index % 2 === 0 && each !== NODATA));
  }

  /** The values of classes other than nodata, ascending. */
  sorted(classes: readonly number[]): number[] {
    return classes.map((each) => this.valueFor(each) as number).sort(compareValues);
  }

  /** A list of totals by value. */
  tabulate(totals: readonly number[]): Map<number | null, number> {
    const rows: [number | null, number][] = [];
    for (let index = 0; index < totals.length; index += 2) rows.push([this.valueFor(totals[index]), totals[index + 1]]);
    return new Map(rows.sort(([a], [b]) => compareValues(a, b)));
  }

  /** By class, 1 for each of these values that the raster has a cell of. */
  flag(values: readonly (number | null)[], totals: readonly number[]): Uint8Array {
    const flags = new Uint8Array(ALL_CLASSES);
    for (const value of values) {
      const each = this.classOf(value);
      if (each !== undefined && hasClass(totals, each)) flags[each] = 1;
    }
    return flags;
  }

  /** Gives a new value a class. If the raster's totals are given, a class that has no cell left is used again. */
  add(value: number, totals?: readonly number[]): number {
    const { values, classes } = this;
    let index = totals ? values.findIndex((_, at) => !hasClass(totals, at + 1)) : -1;
    if (index >= 0) classes.delete(values[index]);
    else index = values.length;
    if (index === MAX_CLASSES) {
      throw new Q0Error(
        'LIMIT',
        `A raster holds at most ${MAX_CLASSES} classes, and ${show(value)} would be one more. ` +
          'Continuous data, such as heights, must be grouped into classes first.',
      );
    }
    values[index] = value;
    classes.set(value, index + 1);
    return index + 1;
  }

  clear(): void {
    this.values.length = 0;
    this.classes.clear();
  }
}

function hasClass(totals: readonly number[], each: number): boolean {
  for (let index = 0; index < totals.length; index += 2) if (totals[index] === each) return true;
  return false;
}
