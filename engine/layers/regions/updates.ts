import { ByteReader, ByteWriter } from '../../../storage/bytes.js';
import { differenceOf, unionOf } from '../../cover/algebra.js';
import { Mask } from '../../cover/mask.js';
import { countCells } from '../../cover/measures.js';
import type { Grid } from '../../grid/grid.js';
import { encodeId, repeatedId } from '../../id.js';
import { Q0Editor } from '../../q0/editor.js';
import type { Q0Tree } from '../../q0/tree.js';
import type { Id } from '../../types.js';
import { Batch } from './index/batch.js';
import { combineLists } from './index/lists.js';
import type { Objects } from './index/objects.js';

/** A load keeps as much staged as the pool may hold, within these bounds. Each batch is one pass over the tree. */
const MIN_BATCH_BYTES = 1 << 18;
const MAX_BATCH_BYTES = 1 << 25;

/** Changes to a regions layer: the objects' records and the Q0-tree, together. */
export class Updates {
  private readonly editor: Q0Editor;
  private readonly label = new ByteWriter();
  private readonly reader = new ByteReader();

  constructor(
    private readonly tree: Q0Tree,
    private readonly objects: Objects,
    private readonly grid: Grid,
  ) {
    this.editor = new Q0Editor(tree, grid.bits);
  }

  put(id: Id, cells: Mask): void {
    const old = this.objects.get(id);
    if (old) this.mark('difference', id, old.footprint);
    this.mark('union', id, cells);
    this.objects.set({ id, area: this.areaOf(cells), load: 0, footprint: cells });
  }

  delete(id: Id): void {
    const { objects } = this;
    this.mark('difference', id, objects.require(id).footprint);
    objects.delete(id);
  }

  /** The object must have none of the cells yet. */
  add(id: Id, cells: Mask): void {
    const { objects } = this;
    const old = objects.get(id);
    const footprint = old ? Mask.of(unionOf([old.footprint.stream(), cells.stream()]), Infinity) : cells;
    this.mark('union', id, cells);
    objects.set({ id, area: (old?.area ?? 0n) + this.areaOf(cells), load: 0, footprint });
  }

  /** The object must have all of the cells. */
  erase(id: Id, cells: Mask): void {
    const { objects } = this;
    const old = objects.require(id);
    const footprint = Mask.of(differenceOf(old.footprint.stream(), cells.stream()), Infinity);
    this.mark('difference', id, cells);
    objects.set({ id, area: old.area - this.areaOf(cells), load: 0, footprint });
  }

  /** Returns how many objects it took. */
  load(items: Iterable<[Id, Mask]>): number {
    const { objects, tree } = this;
    const load = ++objects.state.loads;
    const batchBytes = Math.max(MIN_BATCH_BYTES, Math.min(MAX_BATCH_BYTES, tree.pager.pool.budget));
    const batch = new Batch();
    // An object with no cells leaves no record by which to notice its id again.
    const empty = new Set<Id>();
    let count = 0;
    for (const [id, cells] of items) {
      const old = objects.get(id);
      count++;
      if (old?.load === load || empty.has(id)) {
        throw repeatedId(id, count);
      }
      if (old) this.mark('difference', id, old.footprint);
      objects.set({ id, area: this.areaOf(cells), load, footprint: cells });
      if (cells.isEmpty) empty.add(id);
      else batch.add(id, cells);
      if (batch.byteLength >= batchBytes) batch.flush(this.editor);
    }
    batch.flush(this.editor);
    return count;
  }

  private areaOf(cells: Mask): bigint {
    return countCells(this.grid, cells.stream());
  }

  /** Adds an id to every list under some cells, or removes it from them. */
  private mark(operation: 'union' | 'difference', id: Id, cells: Mask): void {
    const { label, reader } = this;
    const blocks = cells.stream();
    encodeId(label.reset(), id);
    this.editor.apply({
      code: blocks.code,
      next: () => blocks.next(),
      apply: (list, result) =>
        combineLists(operation, list, reader.over(label.bytes, label.view, 0, label.length), result),
    });
  }
}
