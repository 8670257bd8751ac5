/**
 * The features of a shapes layer, in two B+-trees.
 *
 *   records   serial, as the key of a numeric id  ->  id, text properties, text foreign members, geometry
 *   ids       the key of the id                   ->  varint: twice the serial, plus 1 if the layer chose the id
 *
 * Serials count up, so a load appends to `records` in the order of its input and fills the pages.
 */
import { type ByteReader, ByteWriter } from '../../storage/bytes.js';
import { corrupt } from '../../storage/errors.js';
import type { Pager } from '../../storage/pager.js';
import { show } from '../arguments.js';
import type { TreeRoot } from '../btree/cursor.js';
import { BTree, emptyTree } from '../btree/tree.js';
import { assembleFeature, type Feature, type FeatureHead, type Properties } from '../features/feature.js';
import { decodeId, encodeId, idKey, MAX_ID_BYTES, skipId } from '../features/id.js';
import { decodeJson } from '../features/json.js';
import { decodeGeometry, encodeGeometry } from '../geometry/codec.js';
import { PackedGeometry } from '../geometry/packed.js';
import type { Id } from '../types.js';

export interface TableState {
  records: TreeRoot;
  ids: TreeRoot;
  count: number;
  nextSerial: number;
  /** Where the search for an unused id starts. */
  nextId: number;
}

export interface StoredFeature extends FeatureHead {
  id: Id;
  shape: PackedGeometry;
}

export interface Place {
  serial: number;
  isAssigned: boolean;
}

/** Enough of a record to learn how long its properties are. */
const RECORD_FRONT_BYTES = MAX_ID_BYTES + 8;
const KEPT_RECORD_BYTES = 1 << 20;

export function emptyTable(): TableState {
  return { records: emptyTree(), ids: emptyTree(), count: 0, nextSerial: 0, nextId: 1 };
}

export class FeatureTable {
  readonly records: BTree;
  readonly ids: BTree;
  private output = new ByteWriter();
  private readonly shape = new PackedGeometry();

  constructor(
    pager: Pager,
    readonly state: TableState,
  ) {
    this.records = new BTree(pager, state.records);
    this.ids = new BTree(pager, state.ids);
  }

  placeOf(id: Id): Place | undefined {
    const value = this.ids.get(idKey(id))?.varint();
    return value === undefined ? undefined : { serial: Math.floor(value / 2), isAssigned: value % 2 === 1 };
  }

  unusedId(): number {
    while (this.ids.has(idKey(this.state.nextId))) this.state.nextId++;
    return this.state.nextId++;
  }

  /** Its shape is good until the next read. */
  read(serial: number): StoredFeature {
    return this.decode(this.record(serial));
  }

  /** A feature that the index lists. */
  stored(id: Id): StoredFeature {
    const place = this.placeOf(id);
    if (!place) throw corrupt(`the index of a shapes layer lists ${show(id)}, which is not stored`);
    return this.read(place.serial);
  }

  idAt(serial: number): Id {
    return decodeId(this.record(serial, RECORD_FRONT_BYTES));
  }

  get(id: Id): Feature | undefined {
    const place = this.placeOf(id);
    return place && toFeature(this.read(place.serial));
  }

  /** Reads no overflow pages that hold only geometry. */
  properties(id: Id): Properties | undefined {
    const place = this.placeOf(id);
    if (!place) return undefined;
    let record = this.record(place.serial, RECORD_FRONT_BYTES);
    const start = record.at;
    skipId(record);
    const length = record.varint();
    const offset = record.at - start;
    if (length > record.remaining) {
      record = this.record(place.serial, offset + length);
      record.skip(offset);
    }
    const at = record.skip(length);
    return decodeJson(record.bytes.toString('utf8', at, at + length)) as Properties;
  }

  /** In the order in which they were first stored. Each shape is good until the next read. */
  *scan(): Generator<StoredFeature> {
    const cursor = this.records.cursor();
    for (let found = cursor.first(); found; found = cursor.next()) yield this.decode(cursor.value());
  }

  /** Stores a record under a new serial, which it returns. */
  append(feature: StoredFeature): number {
    this.write(this.state.nextSerial, feature);
    this.state.count++;
    return this.state.nextSerial++;
  }

  write(serial: number, { id, properties, members, shape }: StoredFeature): void {
    const output = this.output.reset();
    encodeId(output, id);
    output.text(properties);
    output.text(members);
    encodeGeometry(output, shape);
    this.records.put(idKey(serial), output.bytes, output.length);
    if (output.length > KEPT_RECORD_BYTES) this.output = new ByteWriter();
  }

  link(id: Id, serial: number, isAssigned: boolean): void {
    this.output.reset().varint(2 * serial + (isAssigned ? 1 : 0));
    this.ids.put(idKey(id), this.output.bytes, this.output.length);
  }

  removeRecord(serial: number): void {
    this.records.delete(idKey(serial));
    this.state.count--;
  }

  unlink(id: Id): void {
    this.ids.delete(idKey(id));
  }

  private record(serial: number, wanted?: number): ByteReader {
    const record = this.records.get(idKey(serial), wanted);
    if (!record) throw corrupt(`record ${show(serial)} of a shapes layer is missing`);
    return record;
  }

  private decode(record: ByteReader): StoredFeature {
    const id = decodeId(record);
    return { id, properties: record.text(), members: record.text(), shape: decodeGeometry(record, this.shape) };
  }
}

export function toFeature({ id, properties, members, shape }: StoredFeature): Feature {
  return assembleFeature(id, properties, members, shape.unpack());
}
