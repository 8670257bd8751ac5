/** Inside the tree a class is a small number: 0 for nodata, and from 1 up for the layer's values. */
export const NODATA = 0;
export const MAX_CLASSES = 1024;
/** With nodata. */
export const ALL_CLASSES = MAX_CLASSES + 1;

/** Sets of one class lie before this offset in every pool, at twice their class. Their nodes are the leaves. */
const FIRST_MIXED = 2 * ALL_CLASSES;

export function setOfClass(only: number): number {
  return 2 * only;
}

export function isSingle(set: number): boolean {
  return set < FIRST_MIXED;
}

/** A pool of class sets. A set is an offset into `data`, where its size is followed by its classes in order. */
export class ClassSets {
  data = new Uint16Array(2 * FIRST_MIXED);
  length = FIRST_MIXED;

  constructor() {
    for (let only = 0; only < ALL_CLASSES; only++) {
      this.data[2 * only] = 1;
      this.data[2 * only + 1] = only;
    }
  }

  /** Forgets every set of more than one class. */
  clear(): void {
    this.length = FIRST_MIXED;
  }

  /** Makes room for one more set. The caller writes its classes from `length + 1` on, then calls `close`. */
  open(): Uint16Array {
    if (this.length + ALL_CLASSES + 1 > this.data.length) {
      const larger = new Uint16Array(2 * this.data.length);
      larger.set(this.data);
      this.data = larger;
    }
    return this.data;
  }

  close(size: number): number {
    const set = this.length;
    if (size === 1) return setOfClass(this.data[set + 1]);
    this.data[set] = size;
    this.length += size + 1;
    return set;
  }

  /** Takes in `size` ascending classes. */
  add(classes: ArrayLike<number>, from = 0, size = classes.length): number {
    const data = this.open();
    for (let index = 0; index < size; index++) data[this.length + 1 + index] = classes[from + index];
    return this.close(size);
  }

  /** Takes in a set of another pool. */
  copy(data: Uint16Array, set: number): number {
    return isSingle(set) ? set : this.add(data, set + 1, data[set]);
  }

  /** It is one of the two whenever it equals one. */
  union(first: number, second: number): number {
    if (first === second) return first;
    const data = this.open();
    const firstEnd = first + data[first];
    const secondEnd = second + data[second];
    let size = 0;
    for (let a = first + 1, b = second + 1; a <= firstEnd || b <= secondEnd; ) {
      const fromFirst = a <= firstEnd ? data[a] : ALL_CLASSES;
      const fromSecond = b <= secondEnd ? data[b] : ALL_CLASSES;
      if (fromFirst <= fromSecond) a++;
      if (fromSecond <= fromFirst) b++;
      data[this.length + ++size] = Math.min(fromFirst, fromSecond);
    }
    if (size === data[first]) return first;
    return size === data[second] ? second : this.close(size);
  }

  equal(first: number, second: number): boolean {
    const { data } = this;
    for (let index = 0; index <= data[first]; index++) if (data[first + index] !== data[second + index]) return false;
    return true;
  }

  /** What a leaf of padding holds: a class that its parent has anyway, so that no set ever names an absent class. */
  paddingUnder(parent: number): number {
    return setOfClass(this.data[parent + 1]);
  }
}
