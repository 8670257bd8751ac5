import type { ByteReader } from '../../../storage/bytes.js';
import type { DiskFile } from '../../../storage/disk.js';
import { destroyBTree } from '../../btree/walk.js';
import type { Draft } from '../../features/draft.js';
import type { Hit } from '../../features/hit.js';
import { loadById } from '../../features/load.js';
import { decodePlace } from '../../features/place.js';
import { GeometryForm, MAX_INLINE_BYTES, MAX_INLINE_VERTICES } from '../../features/record.js';
import { addByPlace, drainByPlace } from '../../features/record-tree.js';
import type { FeatureTable } from '../../features/table.js';
import { TableEdits } from '../../features/table-edits.js';
import { encodeGeometry } from '../../geometry/codec.js';
import type { Figure } from '../../geometry/figure.js';
import { PackedGeometry } from '../../geometry/packed.js';
import { decodeId, encodeId } from '../../id.js';
import { Q0Tree } from '../../q0/tree.js';
import { destroyQ0Tree } from '../../q0/walk.js';
import { type NewSorter, withSorters } from '../../sort/sorter.js';
import type { Id } from '../../types.js';
import { Indexer } from './index/indexer.js';
import type { Piles } from './index/piles.js';
import type { TrueEdges } from './index/true-edges.js';
import type { Space } from './space.js';

/** A load stages a quarter as much as the pool may hold, within these bounds. Each batch leaves a few pages half full. */
const MIN_BATCH_BYTES = 1 << 21;
const MAX_BATCH_BYTES = 1 << 24;
/** A load that replaces more than this share of a layer builds the whole index afresh, which is then quicker. */
const REINDEX_SHARE = 1 / 8;

export interface ShapesParts {
  readonly table: FeatureTable;
  readonly tree: Q0Tree;
  readonly piles: Piles;
  readonly edges: TrueEdges;
  readonly space: Space;
  readonly state: { builds: number };
  temporaryFile(): DiskFile;
}

/** A load that adds this many pages can spare the few that gathering frees. */
const GATHERING_GROWTH = 1024;

function isSameFigure(a: PackedGeometry, b: PackedGeometry): boolean {
  if (a.vertexCount !== b.vertexCount || a.structure.length !== b.structure.length) return false;
  for (let index = 0; index < 2 * a.vertexCount; index++) if (a.xy[index] !== b.xy[index]) return false;
  return a.structure.every((step, index) => step === b.structure[index]) && (!a.isCircle || a.radius === b.radius);
}

/** Changes to a shapes layer: the feature table and the index, together. */
export class Updates {
  readonly edits: TableEdits;
  private readonly draft: Draft;
  private readonly indexer: Indexer;
  private readonly shape = new PackedGeometry();
  private readonly tracer: ReturnType<Space['newTracer']>;

  constructor(private readonly parts: ShapesParts) {
    this.edits = new TableEdits(parts.table, parts.temporaryFile);
    this.draft = this.edits.draft;
    this.indexer = new Indexer(parts.tree, parts.piles, parts.edges, parts.space);
    this.tracer = parts.space.newTracer();
  }

  put(input: unknown): Id {
    const { draft, indexer, shape } = this;
    const { table, space } = this.parts;
    const figure = draft.read(input, undefined, this.readGeometry);
    const feature = { id: draft.id ?? table.unusedId(), place: space.placeOf(figure) };
    const old = this.storedAs(feature.id);
    let serial = table.state.nextSerial;
    let isIndexed = false;
    if (old) {
      const oldShape = table.shape(old.id, old.place);
      isIndexed = isSameFigure(oldShape, shape);
      if (!isIndexed) indexer.remove(old, space.storedFigure(old.id, oldShape));
      serial = this.erase(old);
    } else {
      table.enlist(table.state.nextSerial++, feature.id);
      table.state.count++;
    }
    if (old?.place !== feature.place) table.link(feature.id, feature.place);
    table.add(feature.id, feature.place, this.finishRecord(figure, serial));
    table.flush();
    if (!isIndexed) indexer.add(feature, figure);
    return feature.id;
  }

  delete(id: Id): void {
    const { table } = this.parts;
    const old = this.storedAs(id);
    if (!old) return;
    this.unindex(old);
    table.order.delete(this.erase(old));
    table.rows.delete(id);
    table.state.count--;
    table.flush();
  }

  /**
   * Returns how many features it took. They are sorted by id and linked, which finds those that they replace. Then
   * they are sorted by place, and both their records and their pieces are written in that order.
   */
  load(inputs: Iterable<unknown>): number {
    const { tree, temporaryFile } = this.parts;
    try {
      return withSorters(tree.pager.pool.budget, temporaryFile, (newSorter) => this.sortAndStore(inputs, newSorter));
    } finally {
      this.indexer.contents.clear();
    }
  }

  private sortAndStore(inputs: Iterable<unknown>, newSorter: NewSorter): number {
    const { draft, indexer } = this;
    const { table, space, tree } = this.parts;
    const { state } = table;
    const [byPlace, bySerial] = [newSorter(2, 2), newSorter(0, 1)];
    const limit = REINDEX_SHARE * state.count;
    const pagesBefore = tree.pager.meta.pageCount;
    let replaced = 0;
    let vertices = 0;
    const encode = (input: unknown, ordinal: number): number => {
      const figure = draft.read(input, ordinal, this.readGeometry);
      vertices += figure.vertexCount;
      this.finishRecord(figure, state.nextSerial++);
      return space.placeOf(figure);
    };
    const store = (id: Id, place: number, record: ByteReader): void => {
      const old = this.storedAs(id);
      if (old && ++replaced <= limit) this.unindex(old);
      if (old) table.order.delete(this.erase(old));
      else state.count++;
      table.link(id, place);
      encodeId(bySerial.add(table.record.open(record).serial).bytes, id);
      addByPlace(byPlace, { id, place }, record);
    };
    const count = loadById(inputs, table, { draft, encode, store }, newSorter);
    bySerial.drain((batch, row) => table.enlist(batch.ids[row] as number, decodeId(batch.bytesOf(row))));
    table.flush();

    const batchBytes = Math.max(MIN_BATCH_BYTES, Math.min(MAX_BATCH_BYTES, tree.pager.pool.budget / 4));
    const stage = (feature: Hit, shape: PackedGeometry): void => {
      indexer.stage(feature, space.storedFigure(feature.id, shape));
      if (indexer.contents.byteLength >= batchBytes) indexer.flush();
    };
    indexer.contents.reserveVertices(Math.min(vertices, batchBytes / 24));
    drainByPlace(byPlace, (feature, record) => {
      table.write(feature.id, feature.place, record);
      if (replaced <= limit) stage(feature, table.shapeOf(table.record.open(record)));
    });
    if (replaced > limit) {
      this.emptyIndex();
      for (const feature of table.hits()) stage(feature, table.shape(feature.id, feature.place));
    }
    indexer.flush();
    if (tree.pager.meta.pageCount - pagesBefore >= GATHERING_GROWTH) table.gather();
    return count;
  }

  /** Validates a geometry into `shape`, and returns its figure. */
  private readonly readGeometry = (geometry: unknown): Figure => {
    const { precision } = this.parts.space.settings;
    this.shape.pack(geometry);
    if (precision !== null) this.shape.round(precision);
    return this.tracer.trace(this.shape);
  };

  /** Makes the draft's record. A large geometry goes into the table now. */
  private finishRecord(figure: Figure, serial: number): ByteReader {
    const { draft, shape } = this;
    if (shape.vertexCount <= MAX_INLINE_VERTICES) {
      encodeGeometry(draft.geometry, shape);
      if (draft.geometry.length <= MAX_INLINE_BYTES) return draft.finish(GeometryForm.whole, serial).reader();
    }
    this.parts.table.outlines.write(serial, shape, figure, draft.geometry.reset());
    return draft.finish(GeometryForm.apart, serial).reader();
  }

  private storedAs(id: Id): Hit | undefined {
    const row = this.parts.table.rows.getToChange(id);
    return row && { id, place: decodePlace(row) };
  }

  private unindex(feature: Hit): void {
    const { table, space } = this.parts;
    this.indexer.remove(feature, space.storedFigure(feature.id, table.shape(feature.id, feature.place)));
  }

  private erase({ id, place }: Hit): number {
    this.parts.edges.forget();
    return this.parts.table.erase(id, place);
  }

  private emptyIndex(): void {
    const { tree, piles, state } = this.parts;
    state.builds++;
    destroyQ0Tree(tree);
    destroyBTree(piles.tree);
    Object.assign(tree.state, Q0Tree.create(tree.pager, true).state);
  }
}
