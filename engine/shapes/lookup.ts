import { ByteReader } from '../../storage/bytes.js';
import { PageKind } from '../../storage/page.js';
import type { Pager } from '../../storage/pager.js';
import { orderIds } from '../features/id.js';
import { meetsRectangle } from '../geometry/segment.js';
import { Code } from '../grid/code.js';
import { Cell, PLANE_CODE_BITS, type PlaneGrid, planeCode } from '../grid/plane-grid.js';
import { Q0Path } from '../q0/path.js';
import type { Q0Tree } from '../q0/tree.js';
import type { Id } from '../types.js';
import { MORE_GROUPS } from './list-format.js';
import { ListProbe } from './list-probe.js';
import { ListReader } from './list-reader.js';
import { MAX_SHORTCUT_LENGTH, NO_IDS, Shortcuts, UNKNOWN } from './shortcuts.js';
import type { Space } from './space.js';

/** One in this many readings of a list also looks for an edge-free cell round its point, which costs as much again. */
const LEARNING_PERIOD = 4;
/** How much longer than its slot's code that cell's may be. Smaller cells are rarely hit again. */
const LEARNING_DEPTH = 12;

/** Which features hold a point of the extent. */
export class Lookup {
  readonly probe: ListProbe;
  readonly shortcuts: Shortcuts;
  private readonly pager: Pager;
  private readonly grid: PlaneGrid;
  private readonly reader: ListReader;
  private readonly pageShift: number;
  private readonly path: Q0Path;
  private readonly code = new Code();
  private readonly cell = new Cell();
  private readonly pooledList: ByteReader;
  private readings = 0;

  constructor({ pager, state }: Q0Tree, space: Space) {
    this.pager = pager;
    this.grid = space.grid;
    this.reader = new ListReader(space.decimalScale);
    this.probe = new ListProbe(space.decimalScale);
    this.shortcuts = new Shortcuts(pager.pool);
    this.pageShift = Math.log2(pager.pageSize);
    this.path = new Q0Path(pager, state);
    this.pooledList = new ByteReader().over(pager.bytes, pager.view, 0, 0);
  }

  /** The shortcut for a point of the extent. */
  slotAt(x: number, y: number): number {
    return this.shortcuts.find(this.grid.column(x), this.grid.row(y));
  }

  /** Adds to `probe.ids` the features that hold the point, given its slot. */
  search(x: number, y: number, slot: number): void {
    const { probe } = this;
    if (slot > UNKNOWN) {
      const answer = slot === NO_IDS ? [] : this.shortcuts.answers[slot];
      for (const id of typeof answer === 'object' ? answer : [answer]) probe.ids[probe.count++] = id;
      return;
    }
    probe.x = x;
    probe.y = y;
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
    const { pager, probe, shortcuts } = this;
    const column = this.grid.column(probe.x);
    const row = this.grid.row(probe.y);
    const path = this.path.find(planeCode(this.code, column, row, PLANE_CODE_BITS));
    const list = path.list();
    if (list.remaining === 0) {
      shortcuts.addAnswer(column, row, path.length, []);
      return;
    }
    const position = path.pages[0] * pager.pageSize + list.at - path.block.at;
    probe.probe(list);
    if (list.bytes === pager.bytes) shortcuts.addList(column, row, path.length, position);
  }

  private readList(position: number): void {
    const { probe, pager, pooledList } = this;
    const address = pager.reread(position >> this.pageShift, PageKind.q0Leaf);
    const start = address + (position & (pager.pageSize - 1));
    const isFirstSearch = probe.count === 0;
    pooledList.at = start;
    pooledList.end = address + pager.pageSize;
    probe.probe(pooledList);
    if (++this.readings < LEARNING_PERIOD) return;
    this.readings = 0;
    if (isFirstSearch && !this.shortcuts.isFull) this.learn(start);
  }

  /** Records the answer just found for the largest cell round the point that no edge of the list meets. */
  private learn(listStart: number): void {
    const { grid, cell, shortcuts, reader, pooledList } = this;
    // Where many features overlap, cells with no edges are few, and their answers are long.
    if (pooledList.bytes[listStart] & MORE_GROUPS) return;
    const column = grid.column(this.probe.x);
    const row = grid.row(this.probe.y);
    let length = shortcuts.lengthAt(column, row);
    const maxLength = Math.min(MAX_SHORTCUT_LENGTH, length + LEARNING_DEPTH);
    grid.place(cell, column, row, length);
    pooledList.at = listStart;
    reader.open(pooledList).nextGroup();
    const { xy } = reader;
    for (let chain = 0; chain < reader.chainCount; chain++) {
      for (let at = 0, last = reader.decodeChain(chain); at < last; at += 2) {
        while (meetsRectangle(xy[at], xy[at + 1], xy[at + 2], xy[at + 3], cell)) {
          length += 2;
          if (length > maxLength) return;
          grid.place(cell, column, row, length);
        }
      }
    }
    shortcuts.addAnswer(column, row, length, this.result());
  }
}
