import type { DiskFile } from '../../storage/disk.js';
import { readFeature } from '../features/feature.js';
import { repeatedId } from '../features/id.js';
import type { Figure } from '../geometry/figure.js';
import { PackedGeometry } from '../geometry/packed.js';
import { Q0Tree } from '../q0/tree.js';
import { destroyQ0Tree } from '../q0/walk.js';
import type { Id } from '../types.js';
import type { FeatureTable } from './feature-table.js';
import { Indexer } from './indexer.js';
import { Runs } from './runs.js';
import type { Space } from './space.js';

/** A load keeps as much staged as the pool may hold, within these bounds. */
const MIN_BATCH_BYTES = 1 << 18;
const MAX_BATCH_BYTES = 1 << 25;

/**
 * Indexing a layer afresh takes about as long as this many page requests of removals, for each page that it has.
 * A load that has spent so much on the features it replaces starts the index again instead. Where many of them share
 * long lists, going on would take quadratic time.
 */
const REINDEX_REQUESTS = 16;

function isSameShape(a: PackedGeometry, b: PackedGeometry): boolean {
  if (a.vertexCount !== b.vertexCount || a.tape.length !== b.tape.length) return false;
  for (let index = 0; index < 2 * a.vertexCount; index++) if (a.xy[index] !== b.xy[index]) return false;
  return a.tape.every((step, index) => step === b.tape[index]);
}

/** Changes to a shapes layer: the feature table and the index, together. */
export class Updates {
  private readonly indexer: Indexer;
  private readonly shape = new PackedGeometry();
  private readonly batchBytes: number;
  private runs: Runs | undefined;
  /** The page requests that the load in hand may still spend on removals. Below 0 it has given up the old index. */
  private allowance = 0;

  constructor(
    private readonly table: FeatureTable,
    private readonly tree: Q0Tree,
    private readonly space: Space,
    private readonly temporaryFile: () => DiskFile,
  ) {
    this.indexer = new Indexer(tree, space);
    this.batchBytes = Math.max(MIN_BATCH_BYTES, Math.min(MAX_BATCH_BYTES, tree.pager.pool.budget));
  }

  put(input: unknown): Id {
    const { table, indexer, shape } = this;
    const { id: given, properties, members, shape: figure } = this.read(input, undefined);
    const id = given ?? table.unusedId();
    const feature = { id, properties, members, shape };
    const place = given === undefined ? undefined : table.placeOf(id);
    if (!place) {
      table.link(id, table.append(feature), given === undefined);
      indexer.add(id, figure);
      return id;
    }
    const old = table.read(place.serial);
    if (!isSameShape(old.shape, shape)) {
      indexer.remove(id, this.space.storedFigure(old));
      indexer.add(id, figure);
    }
    table.write(place.serial, feature);
    return id;
  }

  delete(id: Id): void {
    const { table } = this;
    const place = table.placeOf(id);
    if (!place) return;
    this.indexer.remove(id, this.space.storedFigure(table.read(place.serial)));
    table.removeRecord(place.serial);
    table.unlink(id);
  }

  /** Returns how many features it took. `pages` is the size of the layer. */
  load(inputs: Iterable<unknown>, pages: number): number {
    const { table, shape } = this;
    const firstSerial = table.state.nextSerial;
    // Once the input has claimed an id that this load handed out, the features without one wait for the end.
    const waiting: number[] = [];
    let count = 0;
    this.allowance = REINDEX_REQUESTS * pages;
    try {
      for (const input of inputs) {
        const { id: given, properties, members, shape: figure } = this.read(input, ++count);
        if (given === undefined && waiting.length > 0) {
          waiting.push(table.append({ id: 0, properties, members, shape }));
          continue;
        }
        const id = given ?? table.unusedId();
        const place = given === undefined ? undefined : table.placeOf(id);
        if (place) {
          const isFromLoad = place.serial >= firstSerial;
          if (isFromLoad && !place.isAssigned) {
            throw repeatedId(id, count);
          }
          if (isFromLoad && waiting.length === 0) this.flush();
          this.removeFromIndex(id, place.serial);
          if (isFromLoad) waiting.push(place.serial);
          else table.removeRecord(place.serial);
        }
        table.link(id, table.append({ id, properties, members, shape }), given === undefined);
        if (this.allowance >= 0) this.stage(id, figure);
      }
      for (const serial of waiting) {
        const feature = { ...table.read(serial), id: table.unusedId() };
        table.write(serial, feature);
        table.link(feature.id, serial, true);
        if (this.allowance >= 0) this.stage(feature.id, this.space.storedFigure(feature));
      }
      if (this.allowance < 0) this.restage();
      this.flush();
      return count;
    } finally {
      this.closeRuns();
    }
  }

  /** Validates a feature into `this.shape`. */
  private read(input: unknown, ordinal: number | undefined) {
    return readFeature(input, ordinal, (geometry) => {
      const { precision } = this.space.settings;
      this.shape.pack(geometry);
      if (precision !== null) this.shape.round(precision);
      return this.space.figureOf(this.shape);
    });
  }

  private removeFromIndex(id: Id, serial: number): void {
    if (this.allowance < 0) return;
    const { counters } = this.tree.pager;
    const figure = this.space.storedFigure(this.table.read(serial));
    const before = counters.pageRequests;
    this.indexer.remove(id, figure);
    this.allowance -= counters.pageRequests - before;
  }

  /** Empties the index, and stages every stored feature in place of what was staged. */
  private restage(): void {
    const { tree } = this;
    this.indexer.sheet.clear();
    this.closeRuns();
    destroyQ0Tree(tree);
    Object.assign(tree.state, Q0Tree.create(tree.pager).state);
    for (const feature of this.table.scan()) this.stage(feature.id, this.space.storedFigure(feature));
  }

  private stage(id: Id, figure: Figure): void {
    const { sheet } = this.indexer;
    this.indexer.stage(id, figure);
    if (8 * (sheet.xyLength + sheet.top + 2 * sheet.memberCount) + sheet.labels.length < this.batchBytes) return;
    this.runs ??= new Runs(this.temporaryFile());
    this.indexer.spill(this.runs);
  }

  private flush(): void {
    this.indexer.flush(this.runs);
    this.closeRuns();
  }

  private closeRuns(): void {
    this.runs?.close();
    this.runs = undefined;
  }
}
