/**
 * The objects of a regions layer, in a B+-tree under the keys of their ids.
 *
 *   text    the number of cells, in hexadecimal
 *   varint  the load that stored the object, or 0
 *   id
 *   mask    the footprint
 *
 * An object's cells are in the Q0-tree alone. Its area settles containment queries. Its footprint is a small superset
 * of its cells that says where in the tree to search, so changing part of a large object does not rewrite all of it.
 */
import { type ByteReader, ByteWriter } from '../../../../storage/bytes.js';
import { corrupt } from '../../../../storage/errors.js';
import type { Pager } from '../../../../storage/pager.js';
import { show } from '../../../arguments.js';
import type { TreeRoot } from '../../../btree/cursor.js';
import { BTree, emptyTree } from '../../../btree/tree.js';
import { Mask } from '../../../cover/mask.js';
import { coarsened } from '../../../cover/transforms.js';
import { decodeId, encodeId, idKey, MAX_ID_BYTES } from '../../../id.js';
import type { Id } from '../../../types.js';

export interface ObjectsState {
  records: TreeRoot;
  count: number;
  loads: number;
}

export interface StoredObject {
  id: Id;
  area: bigint;
  load: number;
  footprint: Mask;
}

/** About a kilobyte. More would guide deletes of large objects more closely, and slow down small changes to them. */
const MAX_FOOTPRINT_ENTRIES = 1024;
/** Enough of a record for all but its footprint. */
const HEAD_BYTES = 80 + MAX_ID_BYTES;

export function emptyObjects(): ObjectsState {
  return { records: emptyTree(), count: 0, loads: 0 };
}

function readArea(record: ByteReader): bigint {
  const digits = record.text();
  if (!/^[1-9a-f][\da-f]{0,62}$/.test(digits)) throw corrupt('the area of an object is not a number');
  return BigInt(`0x${digits}`);
}

export class Objects {
  readonly records: BTree;
  private readonly output = new ByteWriter();

  constructor(
    pager: Pager,
    readonly state: ObjectsState,
    private readonly maxLength: number,
  ) {
    this.records = new BTree(pager, state.records);
  }

  has(id: Id): boolean {
    return this.records.has(idKey(id));
  }

  get(id: Id): StoredObject | undefined {
    const record = this.records.get(idKey(id));
    if (!record) return undefined;
    const object = this.decode(record);
    if (object.id !== id) throw corrupt(`the record of object ${show(id)} has another id`);
    return object;
  }

  /** For an id that was found in the Q0-tree. */
  require(id: Id): StoredObject {
    const object = this.get(id);
    if (!object) throw corrupt(`object ${show(id)} has cells but no record`);
    return object;
  }

  /** 0 if there is no such object. */
  areaOf(id: Id): bigint {
    const record = this.records.get(idKey(id), HEAD_BYTES);
    return record ? readArea(record) : 0n;
  }

  *ids(): Generator<Id> {
    const cursor = this.records.cursor();
    for (let found = cursor.first(); found; found = cursor.next()) {
      const record = cursor.value(HEAD_BYTES);
      readArea(record);
      record.varint();
      yield decodeId(record);
    }
  }

  /** The footprint may be of any size. An object with no cells is removed. */
  set({ id, area, load, footprint }: StoredObject): void {
    if (area <= 0n) {
      this.delete(id);
      return;
    }
    const output = this.output.reset();
    output.text(area.toString(16));
    output.varint(load);
    encodeId(output, id);
    if (footprint.entries.length <= MAX_FOOTPRINT_ENTRIES) footprint.encode(output);
    else Mask.of(coarsened(footprint.stream(), footprint.lengthWithin(MAX_FOOTPRINT_ENTRIES), 'any')).encode(output);
    if (!this.records.put(idKey(id), output.bytes, output.length)) this.state.count++;
  }

  delete(id: Id): void {
    if (this.records.delete(idKey(id))) this.state.count--;
  }

  private decode(record: ByteReader): StoredObject {
    const area = readArea(record);
    const load = record.varint();
    return { area, load, id: decodeId(record), footprint: Mask.decode(record, this.maxLength) };
  }
}
