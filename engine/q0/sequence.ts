/** The linear Q0-representation: one depth for each leaf of a complete bintree, in 0-order. */

/** Rule (2.2): the length of a leaf's code, from its entry's depth and the previous entry's (0 if there is none). */
export function leafLength(depth: number, previousDepth: number): number {
  return Math.max(depth, previousDepth);
}

/**
 * Figure 3-5 as printed, counting from 0. It is the reference that `Block.search` must agree with.
 * `ones` is the paper's B, and `first` says how much of it the blocks above have used.
 */
export function searchBlock(depths: ArrayLike<number>, ones: readonly number[], first: number) {
  let index = 0;
  let matched = first;
  while (ones[matched] <= depths[index]) {
    if (ones[matched] === depths[index]) matched++;
    index++;
  }
  return { index, matched };
}
