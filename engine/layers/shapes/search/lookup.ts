import { ByteReader } from '../../../../storage/bytes.js';
import { PageKind } from '../../../../storage/page.js';
import type { Pager } from '../../../../storage/pager.js';
import type { Hit } from '../../../features/hit.js';
import { NO_PLACE } from '../../../features/place.js';
import { Code } from '../../../grid/code.js';
import { Cell, PLANE_CODE_BITS, type PlaneGrid, planeCode } from '../../../grid/plane-grid.js';
import { orderIds } from '../../../id.js';
import type { Plan } from '../../../planner/explain.js';
import { Q0Path } from '../../../q0/path.js';
import type { Id } from '../../../types.js';
import { type Lists, requireLeafLength } from '../index/lists.js';
import { NO_EDGES } from '../index/piece-format.js';
import { PieceReader } from '../index/piece-reader.js';
import type { ShapesIndex } from '../index/shapes-index.js';
import { MAX_LEARNT_IDS } from './answers.js';
import { Probe } from './probe.js';
import { type Shortcuts, UNKNOWN } from './shortcuts.js';
import { Sketcher } from './sketcher.js';
import { fingerprintOf } from './sketches.js';

const reader = new PieceReader();

/** Which features hold a point of the extent. */
export class Lookup {
  readonly probe: Probe;
  /** Counts the work, while a query is being explained. */
  plan: Plan | undefined = undefined;
  private isSweeping = false;
  private readonly pager: Pager;
  private readonly grid: PlaneGrid;
  private readonly lists: Lists;
  private readonly pageShift: number;
  private readonly path: Q0Path;
  private readonly code = new Code();
  private readonly cell = new Cell();
  private readonly pooledList: ByteReader;
  private sketcher: Sketcher | undefined = undefined;

  constructor(
    private readonly index: ShapesIndex,
    readonly shortcuts: Shortcuts,
  ) {
    const { tree, space, lists, edges } = index;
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
  shortcutAt(x: number, y: number): number {
    return this.shortcuts.find(this.grid.column(x), this.grid.row(y));
  }

  /** Adds to the probe the features that hold the point, given its shortcut. */
  search(x: number, y: number, shortcut: number): void {
    const { probe, plan } = this;
    if (plan !== undefined) {
      plan.blocks++;
      if (shortcut === UNKNOWN) plan.scans++;
      if (shortcut <= UNKNOWN) plan.entries++;
    }
    if (shortcut > UNKNOWN) {
      const { ids, places } = this.shortcuts.answers;
      const answer = ids[shortcut];
      if (typeof answer !== 'object') probe.add(answer, places[shortcut]);
      else for (const id of answer) probe.add(id, NO_PLACE);
      return;
    }
    const column = this.grid.column(x);
    const row = this.grid.row(y);
    if (
      shortcut < UNKNOWN &&
      !this.isSweeping &&
      this.shortcuts.wantsSketch(column, row, this.index.tree.state.entries)
    ) {
      this.sketch(column, row);
    }
    probe.x = x;
    probe.y = y;
    probe.column = column;
    probe.row = row;
    probe.start();
    if (shortcut === UNKNOWN) {
      this.descend();
    } else {
      probe.scan(this.listAt(-shortcut));
      probe.settle();
    }
  }

  /** Runs lookups whose points come in the order in which they lie. Each cell is then left for good, so none is drawn. */
  sweep<Result>(lookups: () => Result): Result {
    this.isSweeping = true;
    try {
      return lookups();
    } finally {
      this.isSweeping = false;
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
    const path = this.findEntry(column, row);
    const list = path.list();
    const isPlain = lists.isPlain(list);
    lists.read(list, cell, this.scan);
    if (isPlain) this.learnBlock(path);
    probe.settle();
  }

  /** It sets `cell` to the entry's. */
  private findEntry(column: number, row: number): Q0Path {
    const path = requireLeafLength(this.path.find(planeCode(this.code, column, row, PLANE_CODE_BITS)));
    this.grid.place(this.cell, column, row, path.length);
    return path;
  }

  private readonly scan = (pieces: ByteReader): void => this.probe.scan(pieces);

  /**
   * Gives shortcuts to all the entries of the leaf block that a descent has reached, so that lookups in the cells
   * round this one need none. Where pages come and go, the descent costs little beside the read, and only this entry
   * gets one, if it is reached often.
   */
  private learnBlock({ block, pages, indexes, depthBefore }: Q0Path): void {
    const { grid, cell, shortcuts, pager, lists, pooledList } = this;
    const [page] = pages;
    const isRoomy = !pager.pool.isFull && this.index.tree.state.leafBytes <= pager.pool.reservable;
    if (!isRoomy && !shortcuts.wantsList(page * pager.pageSize + indexes[0])) return;
    const [first, end] = isRoomy ? [0, block.count] : [indexes[0], indexes[0] + 1];
    for (let index = indexes[0] - 1; index >= first; index--) {
      grid.placePreviousEntry(cell, block.depth(index), index > 0 ? block.depth(index - 1) : depthBefore);
    }
    // Taking memory may evict the page, so all that is needed of it is read first.
    const learnt: { column: number; row: number; length: number; position: number; answer: Hit[] | undefined }[] = [];
    for (let index = first; index < end; index++) {
      if (index > first) grid.placeNextEntry(cell, block.depth(index - 1), block.depth(index));
      pooledList.at = block.start(index);
      pooledList.end = block.end(index);
      if (!lists.isPlain(pooledList)) continue;
      const position = page * pager.pageSize + pooledList.at - block.at;
      learnt.push({ column: cell.column, row: cell.row, length: cell.length, position, answer: covering(pooledList) });
    }
    for (const { column, row, length, position, answer } of learnt) {
      if (shortcuts.find(column, row) !== UNKNOWN) continue;
      if (!shortcuts.claim(page, column, row, length)) return;
      if (
        !(answer ? shortcuts.addAnswer(column, row, length, answer) : shortcuts.addList(column, row, length, position))
      )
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

  private sketch(column: number, row: number): void {
    const { cell, shortcuts } = this;
    const list = this.findEntry(column, row).list();
    const print = fingerprintOf(list, cell);
    if (shortcuts.restoreSketch(cell, print)) {
      // A feature may have been elsewhere meanwhile.
      for (reader.open(list); reader.next(); ) shortcuts.answers.notePlace(reader.readFeature());
      return;
    }
    this.sketcher ??= new Sketcher(this.index.space);
    shortcuts.addSketch(cell, this.sketcher.draw(list, cell), print);
  }
}

/** The answer all over a cell, if its list has no edges and few pieces. */
function covering(list: ByteReader): Hit[] | undefined {
  const features: Hit[] = [];
  for (reader.open(list); reader.next(); ) {
    if (reader.form !== NO_EDGES || features.length === MAX_LEARNT_IDS) return undefined;
    features.push(reader.readFeature());
  }
  return features;
}
