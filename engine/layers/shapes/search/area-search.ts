import { type ByteReader, ByteWriter } from '../../../../storage/bytes.js';
import { corrupt } from '../../../../storage/errors.js';
import { OUTSIDE, type Overlap, PARTLY, type QueryArea, WHOLLY } from '../../../geometry/query-area.js';
import { Code } from '../../../grid/code.js';
import { Cell } from '../../../grid/plane-grid.js';
import type { Plan } from '../../../planner/explain.js';
import { Block } from '../../../q0/block.js';
import { Q0Path, readList } from '../../../q0/path.js';
import { CIRCLE, MAX_CHAIN_EDGES, NO_EDGES } from '../index/piece-format.js';
import { PieceReader } from '../index/piece-reader.js';
import type { ShapesIndex } from '../index/shapes-index.js';
import { type AreaBlocks, blocksOf } from './area-blocks.js';

/** Takes the pieces that a search finds. Their labels have been read. */
export interface PieceSink {
  /** Whether the piece is worth testing. It is asked again, with no cell, before a second and closer test. */
  wants(piece: PieceReader, cell?: Cell): boolean;
  /** The piece has an edge in the area. */
  take(piece: PieceReader): void;
}

/** How many leaf blocks a search of a remote store looks ahead. */
const NAMED_BLOCKS = 4096;

/** A step calls no code of the user's and leaves nothing in these, so every search can share them. */
const reader = new PieceReader();
const doubts = new ByteWriter();
const chain = new Float64Array(2 * (MAX_CHAIN_EDGES + 1));
const block = new Block();
const cell = new Cell();

/**
 * Finds the pieces that have an edge in an area. It plans as `Walk` does, but each step answers the rest of a leaf
 * page at once, and the area's blocks then jump past it.
 */
export class AreaSearch {
  private readonly blocks: AreaBlocks;
  private readonly path: Q0Path;
  /** The first cell that has not been answered. */
  private readonly from = new Code();
  /** The leaf page that starts there, or 0. */
  private chained = 0;
  private drawn: Code | undefined;
  private hasEnded = false;
  /** How the area lies to the cell in hand. */
  private overlap: Overlap = PARTLY;

  constructor(
    private readonly index: ShapesIndex,
    private readonly area: QueryArea,
    private readonly sink: PieceSink,
    private readonly plan?: Plan,
  ) {
    this.blocks = blocksOf(area, index.space.grid);
    this.path = new Q0Path(index.tree.pager, index.tree.state);
  }

  run(): void {
    while (this.step());
  }

  /** Returns false, having done nothing, once the search has ended. */
  step(): boolean {
    const { blocks, from, plan, path } = this;
    const { space, tree } = this.index;
    if (this.hasEnded || !blocks.seek(from)) return false;
    if (tree.pager.lacks) this.nameLeaves(tree.pager.lacks);
    if (plan && this.drawn?.compare(blocks.code) !== 0) {
      plan.blocks++;
      this.drawn = blocks.code.clone();
    }
    let [page, entry] = [this.chained, 0];
    if (from.length === 0 || blocks.code.compare(from) > 0) {
      if (plan) plan.scans++;
      path.find(from.set(blocks.code));
      [page, entry] = [path.pages[0], path.indexes[0]];
      block.over(path.block.bytes, path.block.view, path.block.at, tree.pager.pageSize).moveTo(path.block.head);
      from.resize(path.length);
    } else {
      block.read(tree.pager, page, 0);
    }
    space.grid.placeEntry(space.grid.placeCode(cell, from), block.depth(entry));
    doubts.release();
    this.readPage(page, entry);
    this.settleDoubts();
    return true;
  }

  /** If the next leaf has yet to arrive, finds those after it from the inner pages alone, and then fails on it. */
  private nameLeaves(lacks: (page: number) => boolean): void {
    const { blocks, from, path } = this;
    const descend = (): number => {
      path.descend(blocks.code.compare(from) > 0 ? blocks.code : from);
      return path.pages[0];
    };
    const first = descend();
    if (!lacks(first)) return;
    for (let named = 0; named < NAMED_BLOCKS && path.lastDepth > 0; named++) {
      if (blocks.code.compare(from) > 0) from.set(blocks.code);
      from.resize(path.lastDepth).advance(path.lastDepth);
      if (!blocks.seek(from)) break;
      lacks(descend());
    }
    block.read(this.index.tree.pager, first, 0);
  }

  private readPage(page: number, first: number): void {
    const { area, plan } = this;
    const { space, tree, lists } = this.index;
    const { pager } = tree;
    const last = space.grid.placeLast(new Cell(), area.bounds);
    for (let entry = first; ; entry++) {
      if (block.end(entry) > block.start(entry) && !cell.isVoid) {
        this.overlap = area.overlap(cell);
        if (this.overlap !== OUTSIDE) {
          const offset = block.head - block.at;
          const list = readList(pager, block, entry, reader.input);
          const isPlain = lists.isPlain(list);
          if (plan) plan.entries++;
          lists.read(list, cell, this.testPieces);
          if (!isPlain) block.read(pager, page, 0).moveTo(block.at + offset);
        }
      }
      const depth = block.depth(entry);
      if (depth === 0 || cell.isAtOrAfter(last)) break;
      if (entry + 1 === block.count) {
        entry = -1;
        if (!block.advance()) {
          this.chained = block.next;
          space.grid.placeNextEntry(cell, depth, depth);
          if (this.chained === 0) throw corrupt('the leaves of a tree end too soon');
          cell.toCode(this.from);
          return;
        }
      }
      space.grid.placeNextEntry(cell, depth, block.depth(entry + 1));
    }
    this.hasEnded = true;
  }

  private readonly testPieces = (pieces: ByteReader): void => {
    const { area, sink } = this;
    const { grid } = this.index.space;
    const { bytes } = pieces;
    for (reader.open(pieces); reader.next(); ) {
      if (reader.form === NO_EDGES) continue;
      let meets = reader.form === CIRCLE ? PARTLY : this.overlap;
      if (meets === PARTLY && reader.isRough) meets = area.overlap(reader.readFrame(grid, cell));
      if (meets === OUTSIDE) continue;
      reader.readLabel();
      if (!sink.wants(reader, cell)) continue;
      if (reader.form === CIRCLE) meets = area.meetsDisc(reader.circle()) ? WHOLLY : OUTSIDE;
      else if (meets === PARTLY && reader.isRough) meets = this.testRoughly();
      if (meets === WHOLLY) sink.take(reader);
      else if (meets === PARTLY) doubts.append(bytes, reader.start, reader.end);
    }
  };

  private testRoughly(): Overlap {
    let meets: Overlap = OUTSIDE;
    while (reader.nextChain()) {
      const own = this.area.meetsRoughPath(chain, reader.roughChain(chain), reader.error);
      if (own === WHOLLY) return WHOLLY;
      if (own === PARTLY) meets = PARTLY;
    }
    return meets;
  }

  private settleDoubts(): void {
    const { area, sink } = this;
    for (reader.open(doubts.reader()); reader.next(); ) {
      reader.readLabel();
      let meets = false;
      if (!sink.wants(reader)) continue;
      while (!meets && reader.nextChain()) meets = area.meetsPath(chain, this.index.edges.read(reader, chain, 0));
      if (meets) sink.take(reader);
    }
  }
}
