/**
 * The feature tables of format 1, for reading and for upgrading from. Texts are JSON, or empty.
 *
 *   shapes   records   serial        ->  id, text properties, text foreign members, geometry
 *            ids       id            ->  varint: twice the serial, plus 1 if the layer chose the id
 *   points   runs      the first id  ->  that id, then for each point: varint 9 times its id less the one before,
 *                                        plus its form; its position; text properties and members, in forms 6 to 8
 *
 * A point's position, by its form modulo 3, is an f64 for each axis, a scaled i32 for each, or varint length and a
 * geometry. Its properties are null in forms 0 to 2, and {} in 3 to 5.
 *
 *   geometry   varint count and the structure; varint count and the texts of foreign members; u8 decimals, or FF; x and
 *              y of each vertex, as signed differences of value * 10^decimals, or after FF as f64; varint count and
 *              the further ordinates as f64 (see PackedGeometry.extras)
 */
import { ByteReader } from '../../../storage/bytes.js';
import type { Checker } from '../../../storage/checker.js';
import { corrupt } from '../../../storage/errors.js';
import type { Pager } from '../../../storage/pager.js';
import { show } from '../../arguments.js';
import type { TreeRoot } from '../../btree/cursor.js';
import { BTree, emptyTree } from '../../btree/tree.js';
import { checkBTree, destroyBTree } from '../../btree/walk.js';
import { hasShapeOf } from '../../catalog/layer-kind.js';
import { assembleFeature, type Feature, type Properties } from '../../features/feature.js';
import type { Features } from '../../features/features.js';
import type { Hit } from '../../features/hit.js';
import { NO_PLACE } from '../../features/place.js';
import { deepFreeze } from '../../features/properties.js';
import type { RecordLayout } from '../../features/record.js';
import { notStored } from '../../features/table.js';
import { PackedGeometry } from '../../geometry/packed.js';
import { POWERS_OF_TEN } from '../../geometry/vertex-codec.js';
import { decodeId, idKey, MAX_ID_BYTES } from '../../id.js';
import { decodeJson } from '../../json.js';
import type { Id } from '../../types.js';

interface OldState {
  count: number;
  nextId: number;
}

interface OldRecord {
  id: Id;
  properties: string;
  members: string;
  shape(): PackedGeometry;
}

function decodeGeometry(input: ByteReader): PackedGeometry {
  const shape = new PackedGeometry();
  const { structure, members, extras } = shape;
  for (let left = input.count(); left > 0; left--) structure.push(input.varint());
  for (let left = input.count(); left > 0; left--) members.push(input.text());
  const count = shape.countPositions();
  const scale: number | undefined = POWERS_OF_TEN[input.u8()];
  if (count > input.remaining || shape.isCircle)
    throw corrupt('the positions of a geometry do not match its structure');
  shape.reserve(count);
  shape.vertexCount = count;
  for (let at = 0, sums = [0, 0]; at < 2 * count; at++) {
    if (scale) sums[at & 1] += input.signed();
    shape.xy[at] = scale ? sums[at & 1] / scale : input.f64();
    if (!Number.isFinite(shape.xy[at])) throw corrupt('a geometry has a position that is not finite');
  }
  for (let left = input.count(); left > 0; left--) extras.push(input.f64());
  for (let at = 0; at < extras.length; at += 2 + extras[at + 1]) {
    if (!(extras[at + 1] >= 1 && at + 2 + extras[at + 1] <= extras.length)) throw corrupt('a position is cut short');
  }
  return shape;
}

function featureOf({ id, properties, members, shape }: OldRecord): Feature {
  return assembleFeature(id, decodeJson(properties) as Properties, members, shape().unpack());
}

abstract class Format1Table implements Features {
  readonly indexes = [];

  constructor(
    readonly state: OldState,
    protected readonly trees: BTree[],
  ) {}

  protected abstract find(id: Id): OldRecord | undefined;
  /** In the order of `features()`. */
  protected abstract scan(): Iterable<OldRecord>;
  abstract hitsByKey(from?: Uint8Array): Iterable<Hit>;

  get pager(): Pager {
    return this.trees[0].pager;
  }

  has(id: Id): boolean {
    return this.find(id) !== undefined;
  }

  get(id: Id): Feature | undefined {
    const record = this.find(id);
    return record && featureOf(record);
  }

  properties(id: Id): Properties | undefined {
    const record = this.find(id);
    return record && (decodeJson(record.properties) as Properties);
  }

  sharedProperties(id: Id): Properties {
    return deepFreeze(decodeJson(this.stored(id).properties) as Properties);
  }

  shape(id: Id): PackedGeometry {
    return this.stored(id).shape();
  }

  placeOf(): number {
    return NO_PLACE;
  }

  boundsOf(): undefined {}

  *inOrder(): Generator<Feature> {
    for (const record of this.scan()) yield featureOf(record);
  }

  *hits(): Generator<Hit> {
    for (const { id } of this.scan()) yield { id, place: NO_PLACE };
  }

  check(checker: Checker): void {
    for (const tree of this.trees) checkBTree(tree, checker);
    let count = 0;
    for (const { id } of this.inOrder()) {
      if (this.find(id)?.id !== id) checker.report(`the id ${show(id)} does not lead to its record`);
      count++;
    }
    if (count !== this.state.count) checker.report(`it has ${count} features but counts ${this.state.count}`);
  }

  destroy(): void {
    for (const tree of this.trees) destroyBTree(tree);
  }

  dispose(): void {}

  private stored(id: Id): OldRecord {
    const record = this.find(id);
    if (!record) throw notStored(id);
    return record;
  }
}

export function isFormat1Shapes(state: unknown): boolean {
  return hasShapeOf(state, { records: emptyTree(), ids: emptyTree(), count: 0, nextId: 0 });
}

export class Format1Shapes extends Format1Table {
  constructor(pager: Pager, state: unknown) {
    const { records, ids } = state as Record<string, TreeRoot>;
    super(state as OldState, [new BTree(pager, records), new BTree(pager, ids)]);
  }

  protected find(id: Id): OldRecord | undefined {
    const link = this.trees[1].get(idKey(id));
    return link && this.read(idKey(Math.floor(link.varint() / 2)));
  }

  protected *scan(): Generator<OldRecord> {
    const cursor = this.trees[0].cursor();
    for (let found = cursor.first(); found; found = cursor.next()) yield this.read(cursor.copyOfKey());
  }

  *hitsByKey(from: Uint8Array = new Uint8Array(0)): Generator<Hit> {
    const cursor = this.trees[1].cursor();
    for (let found = cursor.seek(from); found; found = cursor.next()) {
      yield { id: this.read(idKey(Math.floor(cursor.value().varint() / 2))).id, place: NO_PLACE };
    }
  }

  /** It reads no overflow pages that hold only geometry, until that is asked for. */
  private read(key: Uint8Array): OldRecord {
    const front = (bytes: number, skipped = 0): ByteReader => {
      const record = this.trees[0].get(key, bytes);
      if (!record) throw corrupt('a record of a shapes layer is missing');
      record.skip(skipped);
      return record;
    };
    let record = front(MAX_ID_BYTES + 16);
    let start = record.at;
    const id = decodeId(record);
    let end = record.at - start;
    const [properties, members] = [0, 1].map(() => {
      const length = front(end + 8, end).varint();
      record = front(end + 8 + length, end);
      start = record.at;
      const text = record.text();
      end += record.at - start;
      return text;
    });
    return { id, properties, members, shape: () => decodeGeometry(front(Infinity, end)) };
  }
}

export function isFormat1Points(state: unknown): boolean {
  return hasShapeOf(state, { runs: emptyTree(), count: 0, nextId: 0 });
}

export class Format1Points extends Format1Table {
  constructor(
    pager: Pager,
    state: unknown,
    private readonly layout: RecordLayout,
  ) {
    super(state as OldState, [new BTree(pager, (state as Record<string, TreeRoot>).runs)]);
  }

  protected find(id: Id): OldRecord | undefined {
    const cursor = this.trees[0].cursor();
    if (!(typeof id === 'number' ? cursor.seekFloor(idKey(id)) : cursor.find(idKey(id)))) return undefined;
    for (const record of this.readRun(cursor.value())) if (record.id === id) return record;
    return undefined;
  }

  protected *scan(from: Uint8Array = new Uint8Array(0)): Generator<OldRecord> {
    const cursor = this.trees[0].cursor();
    for (let found = cursor.seek(from); found; found = cursor.next()) yield* this.readRun(cursor.value());
  }

  *hitsByKey(from?: Uint8Array): Generator<Hit> {
    for (const { id } of this.scan(from)) yield { id, place: NO_PLACE };
  }

  private *readRun({ bytes, at, end }: ByteReader): Generator<OldRecord> {
    const { dimensions, decimalScale } = this.layout;
    const run = ByteReader.of(Buffer.from(bytes.subarray(at, end)));
    for (let id = decodeId(run); run.remaining > 0; ) {
      const head = run.varint();
      const form = head % 3;
      if (typeof id === 'number') id += Math.floor(head / 9);
      const start = run.skip(form === 2 ? run.varint() : (8 >> form) * dimensions);
      const shape = (): PackedGeometry => {
        const input = new ByteReader().over(run.bytes, run.view, start, run.end);
        if (form === 2) return decodeGeometry(input);
        const coordinate = (): number => (form === 0 ? input.f64() : (input.u32() | 0) / decimalScale);
        return new PackedGeometry().place(Array.from({ length: dimensions }, coordinate));
      };
      const hasTexts = head % 9 >= 6;
      yield {
        id,
        properties: hasTexts ? run.text() : head % 9 >= 3 ? '{}' : '',
        members: hasTexts ? run.text() : '',
        shape,
      };
    }
  }
}
