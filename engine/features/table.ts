/**
 * The features of a shapes or points layer.
 *
 *   rows      id            ->  the record; or, in a table that is placed, the record's place
 *   records   place, id     ->  the record (see record-tree.ts)
 *   order     serial        ->  id
 *   outlines                    geometries too large for a record
 *
 * Shapes are placed: their records lie in the order of their places, so that neighbours share pages, and the index
 * goes straight to them. Serials count up, and keep the order of arrival. Points move all day, so their records stay
 * put under their ids, and the other three trees are empty.
 */
import { type ByteReader, ByteWriter } from '../../storage/bytes.js';
import type { Checker } from '../../storage/checker.js';
import { corrupt } from '../../storage/errors.js';
import type { Pager } from '../../storage/pager.js';
import { show } from '../arguments.js';
import type { TreeRoot } from '../btree/cursor.js';
import { BTree, emptyTree } from '../btree/tree.js';
import { checkBTree, copyBTree, destroyBTree, gatherTops } from '../btree/walk.js';
import { hasShapeOf } from '../catalog/layer-kind.js';
import { decodeGeometry } from '../geometry/codec.js';
import { PackedGeometry } from '../geometry/packed.js';
import { decodeId, encodeId, idKey } from '../id.js';
import type { Id } from '../types.js';
import { assembleFeature, type Feature, type Properties } from './feature.js';
import type { Features } from './features.js';
import type { Hit } from './hit.js';
import { IdMap } from './id-map.js';
import { batchesOf, type OutlineSummary, Outlines, readSummary } from './outlines.js';
import { decodePlace, encodePlace, NO_PLACE } from './place.js';
import { PropertyCodec } from './properties.js';
import { emptyIndex, type Listed, PropertyIndex, type PropertyIndexState } from './property-index.js';
import { GeometryForm, RECORD_FRONT_BYTES, type RecordLayout, StoredRecord } from './record.js';
import { emptyRecordTree, RecordTree, type RecordTreeState } from './record-tree.js';
import { SharedProperties } from './shared-properties.js';

const GATHERED_PAGES = 24;

export interface TableState {
  rows: TreeRoot;
  records: RecordTreeState;
  order: TreeRoot;
  outlines: TreeRoot;
  count: number;
  nextSerial: number;
  /** Where the search for an unused id starts. */
  nextId: number;
  indexes: PropertyIndexState[];
}

export function emptyTable(): TableState {
  const [rows, order, outlines] = Array.from({ length: 3 }, emptyTree);
  return { rows, records: emptyRecordTree(), order, outlines, count: 0, nextSerial: 0, nextId: 1, indexes: [] };
}

export function isTableState(state: unknown): boolean {
  const { indexes } = (state ?? {}) as TableState;
  return (
    hasShapeOf(state, emptyTable()) &&
    Array.isArray(indexes) &&
    indexes.every((index) => hasShapeOf(index, emptyIndex('')))
  );
}

export function notStored(id: Id): Error {
  return corrupt(`the index lists ${show(id)}, which is not stored`);
}

export class FeatureTable implements Features {
  readonly codec: PropertyCodec;
  readonly rows: IdMap;
  readonly records: RecordTree;
  readonly order: IdMap;
  readonly outlines: Outlines;
  readonly indexes: PropertyIndex[];
  /** The record that was located last, and its place. */
  readonly record: StoredRecord;
  place = NO_PLACE;
  private readonly decoded = new PackedGeometry();
  private readonly output = new ByteWriter(64);

  /** A table is placed if its layout has serials. `shared` may come from the table of an earlier commit. */
  constructor(
    readonly pager: Pager,
    readonly state: TableState,
    private readonly layout: RecordLayout,
    propertyNames: string[],
    readonly shared = new SharedProperties(pager.pool),
  ) {
    this.codec = new PropertyCodec(propertyNames);
    this.rows = new IdMap(pager, state.rows);
    this.order = new IdMap(pager, state.order);
    this.records = new RecordTree(pager, state.records, (id) => this.placeOf(id));
    this.outlines = new Outlines(new BTree(pager, state.outlines));
    this.indexes = state.indexes.map((index) => new PropertyIndex(pager, index));
    this.record = new StoredRecord(layout, this.codec);
  }

  has(id: Id): boolean {
    return this.rows.get(id) !== undefined;
  }

  /** The record, or at least its first `wanted` bytes. Read it before the next page request. */
  locate(id: Id, place = NO_PLACE, wanted?: number): StoredRecord | undefined {
    this.place = place;
    if (place === NO_PLACE) {
      const row = this.rows.get(id);
      if (!row || !this.layout.hasSerials) return row && this.record.open(row);
      this.place = decodePlace(row);
    }
    const value = this.records.get(id, this.place, wanted);
    if (!value) throw notStored(id);
    return this.record.open(value);
  }

  stored(id: Id, place: number, wanted?: number): StoredRecord {
    const record = this.locate(id, place, wanted);
    if (!record) throw notStored(id);
    return record;
  }

  get(id: Id, place?: number): Feature | undefined {
    const record = this.locate(id, place);
    return record && this.featureOf(id, record);
  }

  properties(id: Id, place?: number): Properties | undefined {
    return this.locate(id, place)?.properties();
  }

  sharedProperties(id: Id, place: number): Properties {
    const known = this.shared.byId.get(id);
    if (known !== undefined) return known;
    const record = this.stored(id, place);
    const properties = record.properties(true);
    const page = this.layout.hasSerials ? this.records.page : this.rows.page;
    this.shared.add(id, properties, record, page, this.state.count);
    return properties;
  }

  shape(id: Id, place: number): PackedGeometry {
    return this.shapeOf(this.stored(id, place, RECORD_FRONT_BYTES));
  }

  /** Good until the next call. It may request pages, so read the rest of the record first. */
  shapeOf(record: StoredRecord): PackedGeometry {
    const summary = this.summaryOf(record);
    if (summary) return this.outlines.read(summary, this.decoded);
    const input = record.geometry();
    if (record.geometryForm === GeometryForm.whole) return decodeGeometry(input, this.decoded);
    const coordinates: number[] = [];
    for (let axis = 0; axis < this.layout.dimensions; axis++) coordinates.push(record.coordinate());
    return this.decoded.place(coordinates);
  }

  placeOf(id: Id): number {
    const row = this.rows.get(id);
    if (!row) throw notStored(id);
    return this.layout.hasSerials ? decodePlace(row) : NO_PLACE;
  }

  boundsOf(id: Id, place: number): OutlineSummary | undefined {
    return this.summaryOf(this.stored(id, place, RECORD_FRONT_BYTES));
  }

  /** Undefined unless the record's geometry is stored apart. */
  summaryOf(record: StoredRecord): OutlineSummary | undefined {
    return record.geometryForm === GeometryForm.apart ? readSummary(record.geometry(), record.serial) : undefined;
  }

  *inOrder(): Generator<Feature> {
    if (!this.layout.hasSerials) {
      for (const [id, row] of this.rows.entries()) yield this.featureOf(id, this.record.open(row));
      return;
    }
    for (const [, row] of this.order.entries()) {
      const id = decodeId(row);
      yield this.featureOf(id, this.stored(id, NO_PLACE));
    }
  }

  hits(): Iterable<Hit> {
    return this.layout.hasSerials ? this.records.hits() : this.hitsByKey();
  }

  *hitsByKey(from?: Uint8Array): Generator<Hit> {
    for (const [id, row] of this.rows.entries(from)) {
      yield { id, place: this.layout.hasSerials ? decodePlace(row) : NO_PLACE };
    }
  }

  *listed(): Generator<Listed> {
    for (const { id, place } of this.hits()) yield { id, place, properties: this.stored(id, place).properties() };
  }

  unusedId(): number {
    const { state } = this;
    while (this.rows.getToChange(state.nextId)) state.nextId++;
    return state.nextId++;
  }

  /** Stores a record, which must not lie in the pool. In a placed table, the id must also be linked to the place. */
  write(id: Id, place: number, record: ByteReader): void {
    this.relist(id, place, record);
    if (this.layout.hasSerials) this.records.set(id, place, record);
    else this.rows.set(id, record.bytes, record.at, record.end);
  }

  /** Like `write`, in a placed table, for one record that is not stored. */
  add(id: Id, place: number, record: ByteReader): void {
    this.relist(id, place, record);
    this.records.add(id, place, record, this.state.count);
  }

  link(id: Id, place: number): void {
    const output = this.output.reset();
    encodePlace(output, place);
    this.rows.set(id, output.bytes, 0, output.length);
  }

  /** Gives a feature its turn in the order of arrival. */
  enlist(serial: number, id: Id): void {
    const output = this.output.reset();
    encodeId(output, id);
    this.order.set(serial, output.bytes, 0, output.length);
  }

  /** Removes the record of a placed table and its outline, but not its link or its turn. Returns its serial. */
  erase(id: Id, place: number): number {
    const record = this.stored(id, place);
    const { serial } = record;
    const summary = this.summaryOf(record);
    if (summary) this.outlines.remove(summary);
    this.relist(id, place, undefined);
    this.records.delete(id, place);
    return serial;
  }

  /** Removes a feature from a table that is not placed. */
  remove(id: Id): void {
    this.relist(id, NO_PLACE, undefined);
    this.rows.delete(id);
  }

  /** Brings what most lookups read to the end of the file, where a remote reader gets it with the index's root. */
  gather(): void {
    gatherTops([this.records.tree, this.rows.tree, this.outlines.tree], GATHERED_PAGES);
  }

  /** Ends a change. */
  flush(): void {
    this.rows.flush();
    this.order.flush();
  }

  check(checker: Checker): void {
    const { count, nextSerial } = this.state;
    const [, records, , parts] = this.trees.map((tree) => checkBTree(tree, checker));
    const found = { features: 0, parts: 0, turns: 0 };
    let previous: Uint8Array = new Uint8Array(0);
    for (const { id, place } of this.hitsByKey()) {
      const key = idKey(id);
      if (Buffer.compare(previous, key) >= 0 || !this.has(id)) checker.report(`the id ${show(id)} is out of place`);
      previous = key;
      const record = this.stored(id, place);
      const { serial } = record;
      const summary = this.summaryOf(record);
      this.featureOf(id, record);
      found.features++;
      found.parts += summary ? 1 + batchesOf(summary) : 0;
      if (!this.layout.hasSerials) continue;
      const turn = this.order.get(serial);
      if (!turn || serial >= nextSerial || decodeId(turn) !== id) checker.report(`${show(id)} is out of the order`);
    }
    this.records.check(checker);
    for (const _ of this.order.entries()) found.turns++;
    if (found.features !== count) checker.report(`it has ${found.features} features but counts ${count}`);
    const placed = this.layout.hasSerials ? count : 0;
    if (records !== placed || found.turns !== placed || found.parts !== parts) {
      checker.report('it has records, turns or outlines that belong to no feature');
    }
    for (const index of this.indexes) {
      checker.inspect(`index on ${show(index.state.property)}`, () => index.check(this.listed(), checker));
    }
  }

  destroy(): void {
    for (const tree of [...this.trees, ...this.indexes.map((index) => index.tree)]) destroyBTree(tree);
  }

  dispose(): void {
    this.shared.dispose();
  }

  /** A packed copy in another store, of all but `records`. */
  copyTo(target: Pager): TableState {
    const state = { ...this.state, records: emptyRecordTree(), outlines: copyBTree(this.outlines.tree, target) };
    for (const name of ['rows', 'order'] as const) {
      state[name] = emptyTree();
      this[name].copyTo(new IdMap(target, state[name]));
    }
    state.indexes = this.indexes.map((index) => ({ ...index.state, ...copyBTree(index.tree, target) }));
    return state;
  }

  private get trees(): BTree[] {
    return [this.rows.tree, this.records.tree, this.order.tree, this.outlines.tree];
  }

  /** Brings the property indexes into line, before a record is written or removed. */
  private relist(id: Id, place: number, record: ByteReader | undefined): void {
    if (this.indexes.length === 0) return;
    const isStored = this.layout.hasSerials ? this.records.get(id, place, RECORD_FRONT_BYTES) : this.has(id);
    const before = isStored ? { id, place, properties: this.stored(id, place).properties() } : undefined;
    const after = record && { id, place, properties: this.record.open(record).properties() };
    for (const index of this.indexes) index.replace(before, after);
  }

  private featureOf(id: Id, record: StoredRecord): Feature {
    const properties = record.properties();
    const members = record.members();
    return assembleFeature(id, properties, members, this.shapeOf(record).unpack());
  }
}
