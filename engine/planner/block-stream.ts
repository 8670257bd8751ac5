import { type Code, END } from '../grid/code.js';

/**
 * A set of cells as its maximal blocks, drawn lazily in Morton order. A stream starts before its first block and only
 * moves forward. Once a move has returned false, so do all later ones.
 *
 * A seek may leave the stream unaware of the cells that it passed. So the blocks after it are maximal only among the
 * cells that remain: a node of the bintree that is wholly in the set and starts at or after `from` is never split.
 */
export interface BlockStream {
  /** The block in hand. The stream owns it and changes it in place. */
  readonly code: Code;
  next(): boolean;
  /**
   * Goes to the first block that does not end before the first cell of `from`, which may be the block in hand. The
   * block may start before that cell. `from` is not kept, and must not be `code`.
   */
  seek(from: Code): boolean;
}

/** Whether a block lies wholly before the first cell of `from`. */
export function endsBefore(block: Code, from: Code): boolean {
  const index = block.sharedOnes(from);
  return from.ones[index] < block.ones[index] && from.ones[index] <= block.length;
}

/** Sets `after` to the largest node that starts where `block` ends. False if that is the end of the grid. */
export function following(after: Code, block: Code): boolean {
  const depth = block.lastZero();
  if (depth === 0) return false;
  after.set(block).advance(depth);
  return true;
}

/** Sets `node` to the largest node that starts at the first cell of `from`. */
export function startingAt(node: Code, from: Code): Code {
  return node.setOnes(from, from.count);
}

/** Shrinks a node, keeping its first cell, until it ends at or before the later cell where `limit` starts. */
export function stopShortOf(node: Code, limit: Code): Code {
  if (node.holdsStartOf(limit)) node.length = limit.ones[node.count];
  return node;
}

/**
 * Lays the leaves of a bintree over `node`: the blocks that lie in it, from the one in hand, and the largest nodes
 * between them. Each is given as the depth of its Q0 entry. Returns whether the stream has a block left.
 */
export function tile(
  node: Code,
  blocks: Pick<BlockStream, 'code' | 'next'>,
  leaf: Code,
  emit: (depth: number, isBlock: boolean) => void,
): boolean {
  let hasBlock = true;
  for (leaf.set(node); ; ) {
    let isBlock = false;
    if (hasBlock && leaf.holdsStartOf(blocks.code)) {
      const fork = blocks.code.ones[leaf.count];
      isBlock = fork === END;
      leaf.length = isBlock ? blocks.code.length : fork;
    }
    const depth = leaf.lastZero();
    emit(depth, isBlock);
    if (isBlock) hasBlock = blocks.next();
    if (depth <= node.length) return hasBlock;
    leaf.advance(depth);
  }
}
