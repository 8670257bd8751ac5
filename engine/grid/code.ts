/** Eight axes of 31 bits. */
export const MAX_CODE_BITS = 248;
/** Ends a vector of 1-bit positions. It is the paper's M + 1: greater than every depth. */
export const END = 255;

/**
 * A locational code: the path from the root of a bintree to a node. It is held as the positions of its 1-bits,
 * counted from 1, which is the vector B that a Q0-tree is searched with. Codes are mutable, so that a walk needs one.
 */
export class Code {
  /** Ascending, with `END` after the last. */
  readonly ones: number[] = [END];
  count = 0;
  length = 0;

  /** From a string of 0s and 1s that the caller has validated. */
  static parse(bits: string): Code {
    const code = new Code();
    for (const bit of bits) code.push(bit === '1' ? 1 : 0);
    return code;
  }

  /** Moves to a child. */
  push(bit: number): this {
    this.length++;
    if (bit !== 0) {
      this.ones[this.count++] = this.length;
      this.ones[this.count] = END;
    }
    return this;
  }

  /** Appends 32 bits, the highest first. */
  pushWord(word: number): this {
    const { ones, length } = this;
    let { count } = this;
    for (let rest = word | 0; rest !== 0; ) {
      const zeros = Math.clz32(rest);
      ones[count++] = length + zeros + 1;
      rest ^= 1 << (31 - zeros);
    }
    ones[count] = END;
    this.count = count;
    this.length = length + 32;
    return this;
  }

  /** Cuts the code to this length, or pads it with zeros. */
  resize(length: number): this {
    while (this.count > 0 && this.ones[this.count - 1] > length) this.count--;
    this.ones[this.count] = END;
    this.length = length;
    return this;
  }

  /** Becomes the first `count` 1-bits of another code, and ends at the last. The first `shared` are the same already. */
  setOnes(other: Code, count: number, shared = 0): this {
    const { ones } = this;
    const from = other.ones;
    for (let index = shared; index < count; index++) ones[index] = from[index];
    ones[count] = END;
    this.count = count;
    this.length = this.lastOne();
    return this;
  }

  set(other: Code): this {
    this.setOnes(other, other.count).length = other.length;
    return this;
  }

  clone(): Code {
    return new Code().set(this);
  }

  /** The position of the last 1-bit, or 0. */
  lastOne(): number {
    return this.count === 0 ? 0 : this.ones[this.count - 1];
  }

  /**
   * The position of the last 0-bit, or 0. This is the depth of the 1-node that follows this node's subtree, so it
   * is the depth in the Q0 entry of a leaf with this code.
   */
  lastZero(): number {
    let position = this.length;
    for (let index = this.count - 1; index >= 0 && this.ones[index] === position; index--) position--;
    return position;
  }

  /** Moves to the 1-node at this depth, where the bit is now 0: recurrence (2.1). */
  advance(depth: number): this {
    return this.resize(depth - 1).push(1);
  }

  /** How many 1-bits the two codes have in common before they part. */
  sharedOnes(other: Code): number {
    const { ones, count } = this;
    const others = other.ones;
    let index = 0;
    while (index < count && ones[index] === others[index]) index++;
    return index;
  }

  /** Orders codes by their first cells. */
  compare(other: Code): number {
    const index = this.sharedOnes(other);
    return other.ones[index] - this.ones[index];
  }

  /** Whether the first cell of `other` lies in this block. */
  holdsStartOf(other: Code): boolean {
    const { ones, count } = this;
    const others = other.ones;
    if (other.count < count || others[count] <= this.length) return false;
    // Codes that are compared are usually near each other, so they differ at the end.
    for (let index = count - 1; index >= 0; index--) if (ones[index] !== others[index]) return false;
    return true;
  }

  /** Whether `other` is this block or lies in it. */
  contains(other: Code): boolean {
    return other.length >= this.length && this.holdsStartOf(other);
  }

  toString(): string {
    const bits = new Array<number>(this.length).fill(0);
    for (let index = 0; index < this.count; index++) bits[this.ones[index] - 1] = 1;
    return bits.join('');
  }
}
