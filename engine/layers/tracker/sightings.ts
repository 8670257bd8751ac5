/**
 * What a tracker knows of each object besides its point.
 *
 *   rows      id                             ->  f64 time, varint serial, the ids of its fences in order
 *   members   u8 length, fence id, serial    ->  id
 *   ages      time, id                       ->  nothing; only with a ttl, and with the id if its key is a hash
 *
 * The serial stands for the object among a fence's members, as two ids may be too long for one key.
 */
import { type ByteReader, ByteWriter } from '../../../storage/bytes.js';
import type { Pager } from '../../../storage/pager.js';
import type { TreeRoot } from '../../btree/cursor.js';
import { BTree, emptyTree } from '../../btree/tree.js';
import { IdMap } from '../../features/id-map.js';
import { notStored } from '../../features/table.js';
import { decodeId, encodeId, idKey, idOfEntry, isHashed, orderIds } from '../../id.js';
import type { Id } from '../../types.js';

const TIME_BYTES = 8;

export interface Sighting {
  time: number;
  serial: number;
  fences: Id[];
}

export interface SightingsState {
  rows: TreeRoot;
  members: TreeRoot;
  ages: TreeRoot;
  nextSerial: number;
}

export function emptySightings(): SightingsState {
  return { rows: emptyTree(), members: emptyTree(), ages: emptyTree(), nextSerial: 0 };
}

/** Serial 0 has the lowest key of a fence, and that is one byte longer than what they all start with. */
export function memberKey(fence: Id, serial: number): Uint8Array {
  const front = idKey(fence, 1);
  front[0] = front.length;
  const key = idKey(serial, front.length);
  key.set(front);
  return key;
}

const timeBits = new DataView(new ArrayBuffer(TIME_BYTES));

/** Earlier times have lower keys. */
export function ageKey(time: number, id: Id): Uint8Array {
  const key = idKey(id, TIME_BYTES);
  timeBits.setFloat64(0, time);
  for (let at = 0; at < TIME_BYTES; at++) key[at] = timeBits.getUint8(at) ^ (time < 0 ? 0xff : at === 0 ? 0x80 : 0);
  return key;
}

function decodeSighting(row: ByteReader): Sighting {
  const sighting: Sighting = { time: row.f64(), serial: row.varint(), fences: [] };
  while (row.at < row.end) sighting.fences.push(decodeId(row));
  return sighting;
}

export class Sightings {
  readonly rows: IdMap;
  readonly members: BTree;
  readonly ages: BTree;
  private readonly output = new ByteWriter();

  constructor(
    pager: Pager,
    readonly state: SightingsState,
    readonly keepsAges: boolean,
  ) {
    this.rows = new IdMap(pager, state.rows);
    this.members = new BTree(pager, state.members);
    this.ages = new BTree(pager, state.ages);
  }

  get(id: Id): Sighting | undefined {
    const row = this.rows.get(id);
    return row && decodeSighting(row);
  }

  stored(id: Id): Sighting {
    const sighting = this.get(id);
    if (!sighting) throw notStored(id);
    return sighting;
  }

  /** In order. */
  membersOf(fence: Id): Id[] {
    const ids: Id[] = [];
    const first = memberKey(fence, 0);
    const cursor = this.members.cursor();
    for (let found = cursor.seek(first); found; found = cursor.next()) {
      const { bytes, at } = cursor.key();
      for (let index = 0; index < first[0]; index++) if (bytes[at + index] !== first[index]) return orderIds(ids);
      ids.push(decodeId(cursor.value()));
    }
    return orderIds(ids);
  }

  /** The object that has been silent for longest, if its last report is no later than `time`. */
  silentSince(time: number): Id | undefined {
    const cursor = this.ages.cursor();
    if (!cursor.first()) return undefined;
    const key = cursor.copyOfKey();
    const id = idOfEntry(key, TIME_BYTES, key.length, cursor.value());
    return this.stored(id).time <= time ? id : undefined;
  }

  addObject(id: Id, time: number): Sighting {
    const sighting = { time, serial: this.state.nextSerial++, fences: [] };
    this.saveRow(id, sighting);
    if (this.keepsAges) this.putAge(time, id);
    return sighting;
  }

  /** Gives an object this time, unless it has a later one, and returns what it then has. Undefined if it is new. */
  advanceTime(id: Id, time: number): Sighting | undefined {
    const row = this.rows.get(id);
    if (!row) return undefined;
    const { at } = row;
    const sighting = decodeSighting(row);
    const before = sighting.time;
    if (time <= before) return sighting;
    sighting.time = time;
    const output = this.output.reset();
    output.f64(time);
    if (!this.rows.overwrite(row, at, output.bytes, TIME_BYTES)) this.saveRow(id, sighting);
    if (this.keepsAges) {
      this.ages.delete(ageKey(before, id));
      this.putAge(time, id);
    }
    return sighting;
  }

  /** `fences` are all that the object is in once it has left some and entered others. */
  regroup(id: Id, { time, serial }: Sighting, fences: Id[], left: Id[], entered: Id[]): void {
    for (const fence of left) this.members.delete(memberKey(fence, serial));
    for (const fence of entered) this.putMember(memberKey(fence, serial), id);
    this.saveRow(id, { time, serial, fences });
  }

  removeObject(id: Id, { time, serial, fences }: Sighting): void {
    for (const fence of fences) this.members.delete(memberKey(fence, serial));
    if (this.keepsAges) this.ages.delete(ageKey(time, id));
    this.rows.delete(id);
    this.rows.flush();
  }

  private saveRow(id: Id, { time, serial, fences }: Sighting): void {
    const output = this.output.release();
    output.f64(time);
    output.varint(serial);
    for (const fence of fences) encodeId(output, fence);
    this.rows.set(id, output.bytes, 0, output.length);
    this.rows.flush();
  }

  private putAge(time: number, id: Id): void {
    const key = ageKey(time, id);
    const output = this.output.reset();
    if (isHashed(key[TIME_BYTES])) encodeId(output, id);
    this.ages.put(key, output.bytes, output.length);
  }

  private putMember(key: Uint8Array, id: Id): void {
    const output = this.output.reset();
    encodeId(output, id);
    this.members.put(key, output.bytes, output.length);
  }
}
