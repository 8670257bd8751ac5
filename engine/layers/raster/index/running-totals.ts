import type { ArrayRecycler } from './array-recycler.js';
import { CELLS } from './block.js';
import { ALL_CLASSES } from './class-sets.js';

/** A decoded node is one word. Its low bits are its class or `MIXED`. The rest are a leaf's level, or else its set. */
export const CLASS_BITS = 11;
export const CLASS_MASK = (1 << CLASS_BITS) - 1;
export const MIXED = ALL_CLASSES;

/** Nodes between marks. A mark has a double for each class, so with many classes they are further apart. */
const LEAST_STEP = 64;
const STEP_PER_CLASS = 4;

/** The cells of each class up to every so many nodes of a page, so that a long range is a subtraction. */
export class RunningTotals {
  private readonly classes: number[] = [];
  private readonly step: number;
  readonly marks: Float64Array;

  constructor(
    private readonly words: Int32Array,
    recycler: ArrayRecycler,
  ) {
    const { classes } = this;
    const cells = recycler.take(Float64Array, MIXED + 1).fill(0);
    for (let node = 0; node < words.length; node++) cells[words[node] & CLASS_MASK] = 1;
    for (let each = 0; each < ALL_CLASSES; each++) if (cells[each] === 1) classes.push(each);
    cells.fill(0);
    this.step = Math.max(LEAST_STEP, STEP_PER_CLASS * classes.length);
    const last = Math.floor(words.length / this.step);
    this.marks = recycler.take(Float64Array, (last + 1) * classes.length).fill(0);
    for (let mark = 1; mark <= last; mark++) {
      this.scan((mark - 1) * this.step, mark * this.step, cells);
      for (let index = 0; index < classes.length; index++)
        this.marks[mark * classes.length + index] = cells[classes[index]];
    }
    recycler.give(cells.buffer);
  }

  get byteLength(): number {
    return this.marks.buffer.byteLength + 8 * this.classes.length;
  }

  /** Adds the leaves in a range of nodes to `Totals.cells`. */
  add(from: number, to: number, cells: Float64Array): void {
    const { classes, step, marks } = this;
    if (to - from < 2 * step) {
      this.scan(from, to, cells);
      return;
    }
    const first = Math.ceil(from / step);
    const last = Math.floor(to / step);
    this.scan(from, first * step, cells);
    this.scan(last * step, to, cells);
    for (let index = 0; index < classes.length; index++) {
      cells[classes[index]] += marks[last * classes.length + index] - marks[first * classes.length + index];
    }
  }

  /** Internal nodes add rubbish to the spare counter, which is faster than a branch that cannot be predicted. */
  private scan(from: number, to: number, cells: Float64Array): void {
    const { words } = this;
    for (let node = from; node < to; node++) cells[words[node] & CLASS_MASK] += CELLS[(words[node] >> CLASS_BITS) & 63];
  }
}
