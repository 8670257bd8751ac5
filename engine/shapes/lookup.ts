import { ByteReader } from '../../storage/bytes.js';
import { PageKind } from '../../storage/page.js';
import type { Pager } from '../../storage/pager.js';
import { orderIds } from '../features/id.js';
import { Code } from '../grid/code.js';
import { PLANE_CODE_BITS, type PlaneGrid, planeCode } from '../grid/plane-grid.js';
import { Q0Path } from '../q0/path.js';
import type { Q0Tree } from '../q0/tree.js';
import type { Id } from '../types.js';
import { ListProbe } from './list-probe.js';
import { Shortcuts } from './shortcuts.js';
import type { Space } from './space.js';

/** Which features hold a point of the extent. */
export class Lookup {
  readonly probe: ListProbe;
  readonly shortcuts: Shortcuts;
  private readonly pager: Pager;
  private readonly grid: PlaneGrid;
  private readonly pageShift: number;
  private readonly path: Q0Path;
  private readonly code = new Code();
  private readonly pooledList: ByteReader;

  constructor({ pager, state }: Q0Tree, space: Space) {
    this.pager = pager;
    this.grid = space.grid;
    this.probe = new ListProbe(space.decimalScale);
    this.shortcuts = new Shortcuts(pager.pool);
    this.pageShift = Math.log2(pager.pageSize);
    this.path = new Q0Path(pager, state);
    this.pooledList = new ByteReader().over(pager.bytes, pager.view, 0, 0);
  }

  /** Adds to `probe.ids` the features that hold the probe's point. */
  search(): void {
    const { probe, pager, pooledList } = this;
    const column = this.grid.column(probe.x);
    const row = this.grid.row(probe.y);
    const position = this.shortcuts.find(column, row);
    if (position === 0) {
      this.descend(column, row);
      return;
    }
    const page = position >> this.pageShift;
    const offset = position & (pager.pageSize - 1);
    // No list starts at the top of a page, so that position stands for an empty one.
    if (offset === 0) return;
    const address = pager.reread(page, PageKind.q0Leaf);
    pooledList.at = address + offset;
    pooledList.end = address + pager.pageSize;
    probe.probe(pooledList);
  }

  /** The ids found since `probe.count` was reset, in order. */
  result(): Id[] {
    const { ids, count } = this.probe;
    if (count === 1) return [ids[0]];
    return count === 0 ? [] : orderIds(ids.slice(0, count));
  }

  private descend(column: number, row: number): void {
    const { pager } = this;
    const path = this.path.find(planeCode(this.code, column, row, PLANE_CODE_BITS));
    const list = path.list();
    const offset = list.remaining === 0 ? 0 : list.at - path.block.at;
    const isInBlock = list.bytes === pager.bytes;
    this.probe.probe(list);
    if (isInBlock) this.shortcuts.add(column, row, path.length, path.pages[0] * pager.pageSize + offset);
  }
}
