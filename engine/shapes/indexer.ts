import type { ByteReader } from '../../storage/bytes.js';
import { corrupt } from '../../storage/errors.js';
import type { Figure } from '../geometry/figure.js';
import { Code } from '../grid/code.js';
import { Cell, PLANE_CODE_BITS, planeCode } from '../grid/plane-grid.js';
import type { Q0Path } from '../q0/path.js';
import type { Q0Tree } from '../q0/tree.js';
import type { Id } from '../types.js';
import { ListReader } from './list-reader.js';
import { ListWriter } from './list-writer.js';
import { LONG_LIST_BYTES, LongLists } from './long-lists.js';
import type { Runs } from './runs.js';
import { Sheet } from './sheet.js';
import type { Space } from './space.js';
import { edgeLimit, SplitRule } from './split-rule.js';

/** The edges in a piece of a run. Memory while merging is this times the number of runs. */
const PIECE_EDGES = 2048;

type LeafVisitor = (cell: Cell, start: number) => void;

/**
 * Keeps the Q0-tree of a shapes layer in step with its features. One walk serves a single feature and a bulk load
 * alike: the new content is split down to the tree's leaves, and each leaf that it reaches is rebuilt with it.
 */
export class Indexer {
  readonly sheet = new Sheet();
  /** The cell in hand at each code length. */
  private readonly cells = Array.from({ length: PLANE_CODE_BITS + 1 }, () => new Cell());
  private readonly siblings = Array.from({ length: PLANE_CODE_BITS + 1 }, () => new Cell());
  private readonly code = new Code();
  private readonly rule: SplitRule;
  private readonly reader: ListReader;
  private readonly writer: ListWriter;
  private readonly longLists: LongLists;
  /** The feature being removed. Undefined while adding. */
  private removedId: Id | undefined;

  constructor(
    private readonly tree: Q0Tree,
    private readonly space: Space,
  ) {
    this.rule = new SplitRule(space.grid, edgeLimit(tree.pager.pageSize));
    this.reader = new ListReader(space.decimalScale);
    this.writer = new ListWriter(this.sheet, space.decimalScale);
    this.longLists = new LongLists(tree, this.sheet, space.decimalScale);
  }

  add(id: Id, figure: Figure): void {
    this.removedId = undefined;
    this.update(id, figure);
  }

  /** `figure` must be the one that was added. */
  remove(id: Id, figure: Figure): void {
    this.removedId = id;
    this.update(id, figure);
  }

  /** Holds a feature back, on the sheet, for `spill` or `flush`. */
  stage(id: Id, figure: Figure): void {
    this.sheet.addFigure(id, figure, this.root());
  }

  /** Moves the staged features to a new run. */
  spill(runs: Runs): void {
    const rule = new SplitRule(this.space.grid, PIECE_EDGES);
    this.sheet.sides.measure(this.sheet.xy, this.sheet.xyLength);
    this.divide(this.root(), 0, rule, undefined, (cell, start) => {
      if (start < this.sheet.top) runs.addPiece(cell, this.writer.encode(start, cell));
    });
    runs.endRun();
    this.sheet.release(0, 0, 0);
  }

  /** Puts the staged features, and those in the runs, into the tree. */
  flush(runs: Runs | undefined): void {
    this.removedId = undefined;
    this.sheet.sides.measure(this.sheet.xy, this.sheet.xyLength);
    this.descend(this.root(), 0, runs);
    this.sheet.clear();
  }

  private root(): Cell {
    return this.space.grid.place(this.cells[0], 0, 0, 0);
  }

  /** Leaves whatever is staged as it is. */
  private update(id: Id, figure: Figure): void {
    if (figure.partCount === 0) return;
    const { sheet, cells } = this;
    const { grid } = this.space;
    const { top, xyLength, memberCount } = sheet;
    const around = grid.placeAround(new Cell(), figure);
    const { column, row } = around;
    const leafLength = this.find(around).length;
    let length = Math.min(around.length, leafLength);
    sheet.addFigure(id, figure, grid.place(cells[length], column, row, length));
    let mayJoin = this.descend(cells[length], top, undefined, leafLength);
    while (mayJoin && --length >= 0) mayJoin = this.join(grid.place(cells[length], column, row, length));
    sheet.release(top, xyLength, memberCount);
    if (top === 0) sheet.clear();
  }

  private codeOf({ column, row, length }: Cell): Code {
    return planeCode(this.code, column, row, length);
  }

  /** The tree's leaf at the start of the cell. */
  private find(cell: Cell): Q0Path {
    const path = this.tree.find(this.codeOf(cell));
    if (path.length > PLANE_CODE_BITS) throw corrupt(`a shapes layer has an entry of depth ${path.length}`);
    return path;
  }

  /** Adds the cell's list to the content, if the cell is a leaf. */
  private decodeLeaf(cell: Cell): boolean {
    const path = this.find(cell);
    if (path.length === cell.length) this.reader.open(path.list()).decodeOnto(this.sheet, cell);
    return path.length === cell.length;
  }

  /**
   * Applies the content from `start`, and the runs, to a node of the tree, and uses the content up.
   * `known` is the code length of the node's first leaf, or 0 if that has yet to be found.
   * Returns whether the node is now a leaf that might be better joined with its sibling.
   */
  private descend(cell: Cell, start: number, runs: Runs | undefined, known = 0): boolean {
    const { sheet } = this;
    const { xyLength, memberCount } = sheet;
    const below = this.take(cell, runs);
    if (start === sheet.top && !below) return false;
    let mayJoin: boolean;
    const path = known > cell.length ? undefined : this.find(cell);
    if (path && path.length <= cell.length) {
      const { listBytes } = path;
      if (below || listBytes < LONG_LIST_BYTES) mayJoin = this.rebuild(cell, path.list(), start, below);
      else mayJoin = !this.patch(cell, start, listBytes) && this.rebuild(cell, this.find(cell).list(), start, below);
    } else {
      const lower = this.child(cell, 0);
      const upper = this.child(cell, 1);
      const lowerMayJoin = this.descend(lower, sheet.split(start, lower, upper), below, path?.length ?? known);
      mayJoin = this.descend(upper, start, below) || lowerMayJoin;
      sheet.top = start;
      mayJoin &&= this.join(cell);
    }
    sheet.release(start, xyLength, memberCount);
    return mayJoin;
  }

  private patch(cell: Cell, start: number, listBytes: number): boolean {
    const { longLists, removedId } = this;
    if (removedId === undefined) return longLists.add(cell, this.codeOf(cell), start, listBytes);
    return longLists.remove(cell, this.codeOf(cell), removedId);
  }

  private rebuild(cell: Cell, stored: ByteReader, start: number, runs: Runs | undefined): boolean {
    const { sheet, removedId } = this;
    if (removedId !== undefined) sheet.top = start;
    this.reader.open(stored).decodeOnto(sheet, cell);
    if (removedId !== undefined) sheet.remove(start, removedId);
    // More content can also end the case for a split, when it is long edges and covering members.
    let mayJoin = this.rule.isCrowded(sheet, start) || (removedId !== undefined && this.rule.isSparse(sheet, start));
    this.tree.replace(this.codeOf(cell), (emit) => {
      this.divide(cell, start, this.rule, runs, (leaf, leafStart) => {
        const list = this.writer.encode(leafStart, leaf);
        emit(leaf.length, list.bytes, list.length);
        mayJoin &&= leaf === cell;
      });
    });
    return mayJoin;
  }

  /** Splits the content down to the leaves that the rule asks for. `runs` is given if it has pieces below the cell. */
  private divide(cell: Cell, start: number, rule: SplitRule, runs: Runs | undefined, visit: LeafVisitor): void {
    const { sheet } = this;
    if (!runs && !rule.splits(sheet, start, cell)) {
      visit(cell, start);
      sheet.top = start;
      return;
    }
    const { xyLength, memberCount } = sheet;
    const lower = this.child(cell, 0);
    const upper = this.child(cell, 1);
    const lowerStart = sheet.split(start, lower, upper);
    this.divide(lower, lowerStart, rule, this.take(lower, runs), visit);
    sheet.release(lowerStart, xyLength, memberCount);
    this.divide(upper, start, rule, this.take(upper, runs), visit);
    sheet.release(start, xyLength, memberCount);
  }

  /** Adds the cell's pieces to the content. Returns `runs` if it has more below. */
  private take(cell: Cell, runs: Runs | undefined): Runs | undefined {
    return runs && this.takePieces(cell, runs) ? runs : undefined;
  }

  private takePieces(cell: Cell, runs: Runs): boolean {
    return runs.take(cell, (list) => this.reader.open(list).decodeOnto(this.sheet, cell));
  }

  private child(cell: Cell, bit: number): Cell {
    return this.space.grid.placeChild((bit === 0 ? this.cells : this.siblings)[cell.length + 1], cell, bit);
  }

  /** Makes the cell a leaf, if both its children are leaves and the rule would not split their content. */
  private join(cell: Cell): boolean {
    const { sheet, rule } = this;
    const { top: start, xyLength, memberCount } = sheet;
    const lower = this.child(cell, 0);
    let joins = this.decodeLeaf(lower);
    const upperStart = sheet.top;
    joins &&= this.decodeLeaf(this.child(cell, 1));
    if (joins) sheet.dropRepeats(upperStart, lower);
    // Members that still count twice only weaken the case for a split, so most attempts end before the merge.
    joins &&= !rule.splits(sheet, start, cell);
    if (joins) sheet.mergeRows(start);
    joins &&= !rule.splits(sheet, start, cell);
    if (joins) {
      const list = this.writer.encode(start, cell);
      this.tree.join(this.codeOf(cell), list.bytes, list.length);
    }
    sheet.release(start, xyLength, memberCount);
    return joins;
  }
}
