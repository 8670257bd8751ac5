import { ByteReader } from '../../../storage/bytes.js';
import { PageKind } from '../../../storage/page.js';
import type { Pager } from '../../../storage/pager.js';
import { orderIds } from '../../features/id.js';
import { NO_PLACE } from '../../features/place.js';
import { meetsRectangle, overlaps, type Rectangle, widened } from '../../geometry/segment.js';
import { Code } from '../../grid/code.js';
import { Cell, PLANE_CODE_BITS, type PlaneGrid, planeCode } from '../../grid/plane-grid.js';
import type { Plan } from '../../planner/explain.js';
import { Q0Path } from '../../q0/path.js';
import type { Id } from '../../types.js';
import type { Lists } from '../index/lists.js';
import { requireLeafLength } from '../index/lists.js';
import { MAX_CHAIN_EDGES, NO_EDGES } from '../index/piece-format.js';
import { PieceReader } from '../index/piece-reader.js';
import type { ShapesIndex } from '../index/shapes-index.js';
import { Probe } from './probe.js';
import { MAX_SHORTCUT_LENGTH, NO_IDS, type Shortcuts, UNKNOWN } from './shortcuts.js';

/** One in this many readings of a list also looks for an edge-free cell round its point, which costs three more. */
const LEARNING_PERIOD = 32;
/** How much longer than its slot's code that cell's may be. Smaller cells are rarely hit again. */
const LEARNING_DEPTH = 12;
/** Where more features than this hold a point, cells with no edges are few, and their answers are long. */
const MAX_LEARNT_IDS = 8;

const reader = new PieceReader();
const roughChain = new Float64Array(2 * (MAX_CHAIN_EDGES + 1));
const margin: Rectangle = { west: 0.5, south: 0.5, east: 0.5, north: 0.5 };

/** Which features hold a point of the extent. */
export class Lookup {
  readonly probe: Probe;
  /** Counts the work, while a query is being explained. */
  plan: Plan | undefined = undefined;
  private readonly pager: Pager;
  private readonly grid: PlaneGrid;
  private readonly lists: Lists;
  private readonly pageShift: number;
  private readonly path: Q0Path;
  private readonly code = new Code();
  private readonly cell = new Cell();
  private readonly pooledList: ByteReader;
  private readings = 0;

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
    probe.x = x;
    probe.y = y;
    probe.column = this.grid.column(x);
    probe.row = this.grid.row(y);
    probe.start();
    if (slot === UNKNOWN) this.descend();
    else this.readList(-slot);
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

  private readList(position: number): void {
    const { probe, pager, pooledList } = this;
    const address = pager.reread(position >> this.pageShift, PageKind.q0Leaf);
    const isFirstSearch = probe.count === 0;
    pooledList.at = address + (position & (pager.pageSize - 1));
    pooledList.end = address + pager.pageSize;
    probe.scan(pooledList);
    const learns = ++this.readings >= LEARNING_PERIOD && isFirstSearch && probe.count <= MAX_LEARNT_IDS;
    const length = learns ? this.edgeFreeLength(pooledList) : 0;
    probe.settle();
    if (length > 0) this.shortcuts.addAnswer(probe.column, probe.row, length, this.result());
  }

  /** The code length of the largest cell round the point that no edge of the list can meet, or 0. */
  private edgeFreeLength(list: ByteReader): number {
    const { grid, cell } = this;
    const { column, row } = this.probe;
    this.readings = 0;
    let length = this.shortcuts.lengthAt(column, row);
    const maxLength = Math.min(MAX_SHORTCUT_LENGTH, length + LEARNING_DEPTH);
    grid.place(cell, column, row, length);
    for (reader.open(list); reader.next(); ) {
      if (reader.form === NO_EDGES) continue;
      if (!reader.isRough) return 0;
      if (!overlaps(reader.readFrame(grid, cell), cell)) continue;
      widened(cell, reader.error, margin);
      for (reader.skipLabel(); reader.nextChain(); ) {
        for (let at = 0, last = reader.roughChain(roughChain); at < last; at += 2) {
          while (meetsRectangle(roughChain[at], roughChain[at + 1], roughChain[at + 2], roughChain[at + 3], margin)) {
            length += 2;
            if (length > maxLength) return 0;
            widened(grid.place(cell, column, row, length), reader.error, margin);
          }
        }
      }
    }
    return length;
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
