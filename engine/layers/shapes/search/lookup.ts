import { ByteReader } from '../../../../storage/bytes.js';
import { PageKind } from '../../../../storage/page.js';
import type { Pager } from '../../../../storage/pager.js';
import { orderIds } from '../../../features/id.js';
import { NO_PLACE } from '../../../features/place.js';
import { Code } from '../../../grid/code.js';
import { AXIS_BITS, Cell, PLANE_CODE_BITS, type PlaneGrid, planeCode } from '../../../grid/plane-grid.js';
import type { Plan } from '../../../planner/explain.js';
import { Q0Path } from '../../../q0/path.js';
import type { Id } from '../../../types.js';
import { type Lists, requireLeafLength } from '../index/lists.js';
import { NO_EDGES } from '../index/piece-format.js';
import { PieceReader } from '../index/piece-reader.js';
import type { ShapesIndex } from '../index/shapes-index.js';
import { Clearings, SIDE } from './clearings.js';
import { Probe } from './probe.js';
import { NO_IDS, type Shortcuts, UNKNOWN } from './shortcuts.js';

/** Where more features than this hold a point, cells with no edges are few, and their answers are long. */
const MAX_LEARNT_IDS = 8;

const reader = new PieceReader();

/** Which features hold a point of the extent. */
export class Lookup {
  readonly probe: Probe;
  /** Counts the work, while a query is being explained. */
  plan: Plan | undefined = undefined;
  /** Set while points come in the order in which they lie. Each cell is then left for good, so it is not refined. */
  isSweeping = false;
  private readonly pager: Pager;
  private readonly grid: PlaneGrid;
  private readonly lists: Lists;
  private readonly pageShift: number;
  private readonly path: Q0Path;
  private readonly code = new Code();
  private readonly cell = new Cell();
  private readonly pooledList: ByteReader;
  private clearings: Clearings | undefined = undefined;

  constructor(
    { tree, space, lists, edges }: ShapesIndex,
    readonly shortcuts: Shortcuts,
  ) {
    const { pager } = tree;
    this.pager = pager;
    this.grid = space.grid;
    this.lists = lists;
    this.probe = new Probe(edges, space.isGlobe);
    this.pageShift = Math.log2(pager.pageSize);
    this.path = new Q0Path(pager, tree.state);
    this.pooledList = new ByteReader().over(pager.bytes, pager.view, 0, 0);
  }

  /** The shortcut for a point of the extent. */
  slotAt(x: number, y: number): number {
    return this.shortcuts.find(this.grid.column(x), this.grid.row(y));
  }

  /** Adds to the probe the features that hold the point, given its slot. */
  search(x: number, y: number, slot: number): void {
    const { probe, plan } = this;
    if (plan !== undefined) {
      plan.blocks++;
      if (slot === UNKNOWN) plan.scans++;
      if (slot <= UNKNOWN) plan.entries++;
    }
    if (slot > UNKNOWN) {
      const answer = slot === NO_IDS ? [] : this.shortcuts.answers[slot];
      for (const id of typeof answer === 'object' ? answer : [answer]) probe.add(id, NO_PLACE);
      return;
    }
    const column = this.grid.column(x);
    const row = this.grid.row(y);
    if (slot < UNKNOWN && probe.count === 0 && !this.isSweeping && this.shortcuts.countReading(column, row, slot)) {
      this.learnClearings(column, row, slot);
    }
    probe.x = x;
    probe.y = y;
    probe.column = column;
    probe.row = row;
    probe.start();
    if (slot === UNKNOWN) {
      this.descend();
    } else {
      probe.scan(this.listAt(-slot));
      probe.settle();
    }
  }

  /** The ids found since `probe.count` was reset, in order. */
  result(): Id[] {
    const { ids, count } = this.probe;
    if (count === 1) return [ids[0]];
    return count === 0 ? [] : orderIds(ids.slice(0, count));
  }

  private descend(): void {
    const { probe, lists, cell } = this;
    const { column, row } = probe;
    const path = requireLeafLength(this.path.find(planeCode(this.code, column, row, PLANE_CODE_BITS)));
    const list = path.list();
    const isPlain = lists.isPlain(list);
    lists.read(list, this.grid.place(cell, column, row, path.length), this.scan);
    if (isPlain) this.learnBlock(path);
    probe.settle();
  }

  private readonly scan = (pieces: ByteReader): void => this.probe.scan(pieces);

  /**
   * Gives shortcuts to all the entries of the leaf block that a descent has reached, so that lookups in the cells
   * round this one need none. Where pages come and go, the descent costs little beside the read, and only this entry
   * gets one.
   */
  private learnBlock({ block, pages, indexes, depthBefore }: Q0Path): void {
    const { grid, cell, shortcuts, pager, lists, pooledList } = this;
    const [page] = pages;
    const [first, end] = pager.pool.isFull ? [indexes[0], indexes[0] + 1] : [0, block.count];
    for (let index = indexes[0] - 1; index >= first; index--) {
      grid.placePreviousEntry(cell, block.depth(index), index > 0 ? block.depth(index - 1) : depthBefore);
    }
    // Taking memory may evict the page, so all that is needed of it is read first.
    const learnt: { column: number; row: number; length: number; position: number; ids: Id[] | undefined }[] = [];
    for (let index = first; index < end; index++) {
      if (index > first) grid.placeNextEntry(cell, block.depth(index - 1), block.depth(index));
      pooledList.at = block.start(index);
      pooledList.end = block.end(index);
      if (!lists.isPlain(pooledList)) continue;
      const position = page * pager.pageSize + pooledList.at - block.at;
      learnt.push({ column: cell.column, row: cell.row, length: cell.length, position, ids: coveringIds(pooledList) });
    }
    for (const { column, row, length, position, ids } of learnt) {
      if (shortcuts.find(column, row) !== UNKNOWN) continue;
      if (!shortcuts.claim(page, column, row, length)) return;
      if (!(ids ? shortcuts.addAnswer(column, row, length, ids) : shortcuts.addList(column, row, length, position)))
        return;
    }
  }

  private listAt(position: number): ByteReader {
    const { pager, pooledList } = this;
    const address = pager.reread(position >> this.pageShift, PageKind.q0Leaf);
    pooledList.at = address + (position & (pager.pageSize - 1));
    pooledList.end = address + pager.pageSize;
    return pooledList;
  }

  /** Gives their answers to the parts of a list's cell, round this point, that no edge meets. It uses the probe. */
  private learnClearings(column: number, row: number, list: number): void {
    const { grid, cell, probe, shortcuts } = this;
    this.clearings ??= new Clearings(grid);
    const { clearings } = this;
    const length = shortcuts.startRefining(column, row, list, clearings.clear);
    if (length === 0) return;
    const own = grid.place(new Cell(), column, row, PLANE_CODE_BITS);
    if (!clearings.mark(this.listAt(-list), grid.place(cell, column, row, length), own)) return;
    const squareSteps = 2 ** (AXIS_BITS - length / 2) / SIDE;
    while (clearings.next()) {
      probe.column = (cell.column + (clearings.column + 0.5) * squareSteps) | 0;
      probe.row = (cell.row + (clearings.row + 0.5) * squareSteps) | 0;
      probe.x = grid.xOf(probe.column);
      probe.y = grid.yOf(probe.row);
      probe.start();
      probe.scan(this.listAt(-list));
      probe.settle();
      const ids = probe.count <= MAX_LEARNT_IDS ? this.result() : undefined;
      probe.count = 0;
      if (!ids || !shortcuts.refine(clearings.clearing, ids)) return;
    }
    shortcuts.finishRefining(list);
  }
}

/** The answer all over a cell, if its list has no edges and few pieces. */
function coveringIds(list: ByteReader): Id[] | undefined {
  const ids: Id[] = [];
  for (reader.open(list); reader.next(); ) {
    if (reader.form !== NO_EDGES || ids.length === MAX_LEARNT_IDS) return undefined;
    ids.push(reader.readLabel());
  }
  return orderIds(ids);
}
