import { type ByteReader, ByteWriter } from '../../../../storage/bytes.js';
import type { Hit } from '../../../features/hit.js';
import type { Figure } from '../../../geometry/figure.js';
import { Code } from '../../../grid/code.js';
import { Cell } from '../../../grid/plane-grid.js';
import type { Q0Path } from '../../../q0/path.js';
import type { Q0Tree } from '../../../q0/tree.js';
import type { Id } from '../../../types.js';
import type { Space } from '../space.js';
import { Contents } from './contents.js';
import { requireLeafLength } from './lists.js';
import { PieceReader } from './piece-reader.js';
import { PieceWriter } from './piece-writer.js';
import { isPile, type Piles, readTotals, writeTotals } from './piles.js';
import { restorePieces } from './restore.js';
import { SplitRule, Tally } from './split-rule.js';
import type { TrueEdges } from './true-edges.js';

/** A pile that is split goes down to its children this much at a time, since it may be larger than memory. */
const PILE_STEP_BYTES = 1 << 17;

/**
 * Keeps the Q0-tree of a shapes layer in step with its features. One walk serves a single feature and a bulk load
 * alike: the new content is split down to the tree's leaves. Most leaves then only gain or lose a piece. One that is
 * split or joined is rebuilt from the true edges of its members, whose records must therefore be stored.
 */
export class Indexer {
  readonly contents = new Contents();
  /** The cells in hand at each code length: the lower and the upper child of the one before. */
  private readonly cells: Cell[][] = [[], []];
  private readonly code = new Code();
  private readonly rule: SplitRule;
  private readonly writer: PieceWriter;
  private readonly reader = new PieceReader();
  /** The pieces of the leaf in hand, out of the pool, with their totals. A pile's pieces stay where they are. */
  private readonly stored = new ByteWriter(1 << 10);
  private readonly tally = new Tally();
  private pileBytes = 0;
  private readonly list = new ByteWriter();
  /** A longer list would make its block's neighbours few, and leave much of a page empty. */
  private readonly maxListBytes: number;
  /** The feature being removed. Undefined while adding. */
  private removedId: Id | undefined;

  constructor(
    private readonly tree: Q0Tree,
    private readonly piles: Piles,
    private readonly edges: TrueEdges,
    private readonly space: Space,
  ) {
    this.rule = new SplitRule(space.grid, tree.pager.pageSize);
    this.writer = new PieceWriter(this.contents, space.grid);
    this.maxListBytes = Math.min(8192, tree.pager.pageSize / 2);
  }

  add(feature: Hit, figure: Figure): void {
    this.removedId = undefined;
    this.update(feature, figure);
  }

  /** `figure` must be the one that was added. */
  remove(feature: Hit, figure: Figure): void {
    this.removedId = feature.id;
    this.update(feature, figure);
  }

  /** Holds a feature back for `flush`. */
  stage(feature: Hit, figure: Figure): void {
    this.contents.addFigure(feature, figure, this.cellAt(0, 0, 0));
  }

  /** Puts the staged features into the tree. */
  flush(): void {
    const { contents } = this;
    this.removedId = undefined;
    contents.stretches.measure(contents.xy, contents.xyLength);
    this.descend(this.cellAt(0, 0, 0), 0);
    contents.release(0, 0, 0);
  }

  /** Nothing may be staged. */
  private update(feature: Hit, figure: Figure): void {
    if (figure.partCount === 0) return;
    const around = this.space.grid.placeAround(new Cell(), figure);
    const { column, row } = around;
    const leafLength = this.find(around).length;
    // The walk starts at the smallest node of the tree that holds the whole figure.
    let length = Math.min(around.length, leafLength);
    const cell = this.cellAt(column, row, length);
    this.contents.addFigure(feature, figure, cell);
    let mayJoin = this.descend(cell, 0, leafLength);
    while (mayJoin && --length >= 0) mayJoin = this.join(this.cellAt(column, row, length));
    this.contents.clear();
  }

  /**
   * Applies the content from `start` to a node of the tree, and uses the content up. `known` is the code length of
   * the node's first leaf, or 0 if that has yet to be found. Returns whether the node is now a leaf that might be
   * better joined with its sibling.
   */
  private descend(cell: Cell, start: number, known = 0): boolean {
    const { contents } = this;
    const { xyLength, memberCount } = contents;
    if (start === contents.top) return false;
    let mayJoin = false;
    const path = known > cell.length ? undefined : this.find(cell);
    if (path && path.length <= cell.length) {
      this.open(path);
      if (this.removedId === undefined) this.addTo(cell, start);
      else mayJoin = this.removeFrom(cell, this.removedId);
    } else {
      // An inner node. Its first leaf is its lower child's too, which spares that a search of the tree.
      const lower = this.child(cell, 0);
      const upper = this.child(cell, 1);
      const lowerMayJoin = this.descend(lower, contents.halve(start, lower, upper), path?.length ?? known);
      mayJoin = this.descend(upper, start) || lowerMayJoin;
      contents.top = start;
      mayJoin &&= this.join(cell);
    }
    contents.release(start, xyLength, memberCount);
    return mayJoin;
  }

  /** Takes the leaf on the path in hand. */
  private open(path: Q0Path): void {
    const list = path.list();
    this.stored.release();
    this.pileBytes = isPile(list) ? readTotals(list, this.tally) : 0;
    if (this.pileBytes > 0) return;
    if (list.remaining > 0) this.stored.append(list.bytes, list.at, list.end - 1);
    this.tally.clear().addAll(this.reader.open(list));
  }

  private addTo(cell: Cell, start: number): void {
    const { contents, stored, tree, pileBytes } = this;
    if (!this.rule.splits(contents, start, cell, this.tally)) {
      // The usual case: the new pieces go behind the stored ones, whose true edges are not needed.
      const pieces = this.writer.encode(start, cell);
      stored.append(pieces.bytes, 0, pieces.length);
      const list = pileBytes > 0 ? this.addToPile(cell, pieces.reader(), pileBytes) : this.listOf(cell, stored);
      tree.setList(this.codeOf(cell), list.bytes, list.length);
    } else if (pileBytes > 0) {
      this.splitPile(cell, start);
    } else {
      // Rough vertices cannot say which child an edge meets, so the stored pieces are made true again first.
      this.restore(stored.reader(), cell);
      tree.replace(this.codeOf(cell), (emit) => {
        this.divide(cell, start, (leaf, leafStart) => {
          const list = this.listOf(leaf, this.writer.encode(leafStart, leaf));
          emit(leaf.length, list.bytes, list.length);
        });
      });
    }
  }

  /** Returns whether the leaf is now sparse. */
  private removeFrom(cell: Cell, id: Id): boolean {
    const { stored, reader, tally, piles } = this;
    let list = this.list.release();
    if (this.pileBytes > 0) {
      piles.take(cell, id, stored);
      const left = this.pileBytes - stored.length;
      tally.addAll(reader.open(stored.reader()), -1);
      // Half way back, so that a pile on the line does not change its form at every write.
      if (left > this.maxListBytes / 2) writeTotals(list, left, tally);
      else list = this.listOf(cell, piles.takeSome(cell, Infinity, list));
    } else {
      for (reader.open(stored.reader()); reader.next(); ) {
        if (reader.readLabel() === id) tally.add(reader, -1);
        else list.append(stored.bytes, reader.start, reader.end);
      }
      list = this.listOf(cell, list);
    }
    this.tree.setList(this.codeOf(cell), list.bytes, list.length);
    return this.rule.isSparse(tally);
  }

  /** Turns all the pieces of a cell into its list, which they may then be. */
  private listOf(cell: Cell, pieces: ByteWriter): ByteWriter {
    if (pieces.length > this.maxListBytes) {
      this.tally.clear();
      return this.addToPile(cell, pieces.reader(), 0);
    }
    if (pieces.length > 0) pieces.u8(0);
    return pieces;
  }

  /** Returns the cell's new list. `tally` and `pileBytes` are the totals of what the pile has already. */
  private addToPile(cell: Cell, pieces: ByteReader, pileBytes: number): ByteWriter {
    this.tally.addAll(this.reader.open(pieces));
    this.piles.add(cell, pieces);
    return writeTotals(this.list.reset(), pileBytes + pieces.remaining, this.tally);
  }

  /** Makes two empty leaves, and sends down to them first the new content, and then the pile a little at a time. */
  private splitPile(cell: Cell, start: number): void {
    const { contents, list } = this;
    const { xyLength, memberCount } = contents;
    this.tree.replace(this.codeOf(cell), (emit) => {
      for (let bit = 0; bit < 2; bit++) emit(cell.length + 1, list.bytes, 0);
    });
    do {
      this.descend(cell, start);
      contents.release(start, xyLength, memberCount);
      this.restore(this.piles.takeSome(cell, PILE_STEP_BYTES, this.stored.reset()).reader(), cell);
    } while (contents.top > start);
  }

  /** Splits the content down to the leaves that the rule asks for. */
  private divide(cell: Cell, start: number, visit: (leaf: Cell, start: number) => void): void {
    const { contents } = this;
    if (!this.rule.splits(contents, start, cell)) {
      visit(cell, start);
      contents.top = start;
      return;
    }
    const lower = this.child(cell, 0);
    const upper = this.child(cell, 1);
    this.divide(lower, contents.halve(start, lower, upper), visit);
    this.divide(upper, start, visit);
  }

  /** Makes the cell a leaf, if both its children are leaves and the rule would not split their content. */
  private join(cell: Cell): boolean {
    const { contents, stored, rule } = this;
    const children = [this.child(cell, 0), this.child(cell, 1)];
    const halves: { tally: Tally; pieces: Buffer }[] = [];
    for (const child of children) {
      const path = this.find(child);
      if (path.length !== child.length) return false;
      this.open(path);
      halves.push({ tally: Object.assign(new Tally(), this.tally), pieces: Buffer.from(stored.written()) });
    }
    if (!rule.mayJoin(halves[0].tally, halves[1].tally)) return false;
    const { top: start, xyLength, memberCount } = contents;
    for (const [bit, { pieces }] of halves.entries()) {
      const from = contents.top;
      stored.reset().append(pieces);
      this.restore(stored.reader(), children[bit]);
      if (bit === 1) contents.dropRepeats(from, children[0]);
    }
    contents.mergeRows(start);
    const list = this.listOf(cell, this.writer.encode(start, cell));
    this.tree.join(this.codeOf(cell), list.bytes, list.length);
    contents.release(start, xyLength, memberCount);
    return true;
  }

  private restore(pieces: ByteReader, cell: Cell): void {
    restorePieces(this.reader.open(pieces), cell, this.edges, this.space, this.contents);
  }

  private codeOf(cell: Cell): Code {
    return cell.toCode(this.code);
  }

  /** The tree's leaf at the start of the cell. */
  private find(cell: Cell): Q0Path {
    return requireLeafLength(this.tree.find(this.codeOf(cell)));
  }

  private cellAt(column: number, row: number, length: number): Cell {
    this.cells[0][length] ??= new Cell();
    return this.space.grid.place(this.cells[0][length], column, row, length);
  }

  private child(cell: Cell, bit: number): Cell {
    this.cells[bit][cell.length + 1] ??= new Cell();
    return this.space.grid.placeChild(this.cells[bit][cell.length + 1], cell, bit);
  }
}
