/**
 * Orenstein and Merrett's zkd B-tree: a record for each maximal block of each object, in z order.
 *
 * A record is all key: the block's place in a preorder walk of the full bintree, which is the shortest way to write a
 * z value with its length, and then the id as a regions layer encodes it.
 */
import type { BTreeCursor, TreeRoot } from '../../engine/btree/cursor.js';
import { BTree, emptyTree } from '../../engine/btree/tree.js';
import type { Grid } from '../../engine/grid/grid.js';
import { decodeId, encodeId, orderIds } from '../../engine/id.js';
import type { Box, Id } from '../../engine/index.js';
import { ByteWriter } from '../../storage/bytes.js';
import type { Pager } from '../../storage/pager.js';
import { blocksOf, endOf, keyOf, type MortonBlock } from './blocks.js';

export interface ZkdState {
  tree: TreeRoot;
  records: number;
  pages: number;
  /** A bit for each length of code that is stored. A search looks for no ancestor of another length. */
  lengths: number;
  /** Whether any record lies in another. If none does, a block's only possible ancestor is the record before it. */
  nests: boolean;
}

const NO_VALUE = new Uint8Array(0);
const AFTER_EVERY_ID = Uint8Array.of(0xff);

/** A full bintree has 2 · start − (the ones in start) nodes that end before a cell. The ancestors come first too. */
function rankOf({ start, length }: MortonBlock): number {
  let ones = 0;
  for (let rest = start; rest !== 0; rest &= rest - 1) ones++;
  return 2 * start - ones + length;
}

export class ZkdTree {
  private readonly cursor: BTreeCursor;

  constructor(
    pager: Pager,
    private readonly grid: Grid,
    readonly state: ZkdState,
  ) {
    this.cursor = new BTree(pager, state.tree).cursor();
  }

  /** A bulk load leaves every page full. Otherwise the objects go in one after another. Call it in a transaction. */
  static load(pager: Pager, grid: Grid, objects: (readonly [Id, Box[]])[], isBulk = true): ZkdTree {
    const records = objects.flatMap(([id, boxes]) => {
      const idBytes = encoded(id);
      return blocksOf(grid, boxes).map((block) => ({ idBytes, block, rank: rankOf(block) }));
    });
    const sorted = records.toSorted((a, b) => a.rank - b.rank || Buffer.compare(a.idBytes, b.idBytes));
    const state = {
      tree: emptyTree(),
      records: records.length,
      pages: 0,
      lengths: records.reduce((lengths, { block }) => lengths | (1 << block.length), 0),
      nests: sorted.some(({ block }, index) => index > 0 && block.start < endOf(grid, sorted[index - 1].block)),
    };
    const tree = new BTree(pager, state.tree);
    pager.owner = state;
    for (const { idBytes, rank } of isBulk ? sorted : records) {
      tree.put(Buffer.concat([keyOf(rank, grid.bits + 1), idBytes]), NO_VALUE);
    }
    pager.owner = { pages: 0 };
    return new ZkdTree(pager, grid, state);
  }

  /** Merges the window's blocks with the records. A record meets a block if either is a prefix of the other. */
  intersecting(window: Box): Id[] {
    const { grid, state } = this;
    const found = new Set<Id>();
    const probed: number[] = [];
    for (const block of blocksOf(grid, [window])) {
      const ancestors: number[] = [];
      for (let length = 0; length < block.length; length++) {
        const start = block.start & -(1 << (grid.bits - length));
        if ((state.lengths >> length) & 1 && !(state.nests && probed[length] === start)) {
          ancestors.push(rankOf({ start, length }));
        }
        probed[length] = start;
      }
      const rank = rankOf(block);
      if (state.nests) for (const ancestor of ancestors) this.scan(ancestor, ancestor, found);
      else if (this.takeFloor(rank, [...ancestors, rank], found) || block.length === grid.bits) continue;
      this.scan(rank, rank + (2 << (grid.bits - block.length)) - 2, found);
    }
    return orderIds([...found]);
  }

  /** Takes the last record at or before `rank`, if it is one of `holders`. */
  private takeFloor(rank: number, holders: number[], found: Set<Id>): boolean {
    if (!this.cursor.seekFloor(Buffer.concat([keyOf(rank, this.grid.bits + 1), AFTER_EVERY_ID]))) return false;
    const record = this.record();
    if (holders.includes(record.rank)) found.add(record.id);
    return holders.includes(record.rank);
  }

  private scan(first: number, last: number, found: Set<Id>): void {
    const { cursor } = this;
    for (let more = cursor.seek(keyOf(first, this.grid.bits + 1)); more; more = cursor.next()) {
      const { rank, id } = this.record();
      if (rank > last) return;
      found.add(id);
    }
  }

  private record(): { rank: number; id: Id } {
    const key = this.cursor.key();
    let rank = 0;
    for (let bits = 0; bits <= this.grid.bits; bits += 8) rank = 256 * rank + key.u8();
    return { rank, id: decodeId(key) };
  }
}

function encoded(id: Id): Uint8Array {
  const writer = new ByteWriter(16);
  encodeId(writer, id);
  return writer.bytes.subarray(0, writer.length);
}
