/**
 * An index on one property: a B+-tree with a record for each value that each feature has there.
 *
 *   the key of the value, the key of the id   ->   the id, if its key is a hash; the place, in a placed table
 */
import { ByteReader, ByteWriter } from '../../storage/bytes.js';
import type { Checker } from '../../storage/checker.js';
import { PageKind } from '../../storage/page.js';
import type { Pager } from '../../storage/pager.js';
import { show } from '../arguments.js';
import type { TreeRoot } from '../btree/cursor.js';
import { cellCount, cellEnd, cellStart, compareKey, keyEnd } from '../btree/node.js';
import { BTree, emptyTree } from '../btree/tree.js';
import { checkBTree } from '../btree/walk.js';
import { encodeId, idKey, idOfEntry, isHashed } from '../id.js';
import type { Sorter } from '../sort/sorter.js';
import type { Properties } from './feature.js';
import type { Hit } from './hit.js';
import { decodePlace, encodePlace, NO_PLACE } from './place.js';
import { isScalar, type KeyRange, valueKey, valueKeyEnd } from './value-keys.js';
import { valuesAt } from './values.js';

export interface PropertyIndexState extends TreeRoot {
  property: string;
  entries: number;
  /** Goes up with every change, so that what was read from it can be known to be current. */
  changes: number;
  /** Whether any feature has ever had several values. Each of two conditions may then be met by a different one. */
  hasArrays: boolean;
}

export function emptyIndex(property: string): PropertyIndexState {
  return { ...emptyTree(), property, entries: 0, changes: 0, hasArrays: false };
}

/** A feature as an index sees it. */
export interface Listed extends Hit {
  properties: Properties;
}

const output = new ByteWriter();

export class PropertyIndex {
  readonly tree: BTree;

  constructor(
    pager: Pager,
    readonly state: PropertyIndexState,
  ) {
    this.tree = new BTree(pager, state);
  }

  /** Either may be undefined, for a feature that comes or goes. */
  replace(before: Listed | undefined, after: Listed | undefined): void {
    const { tree, state } = this;
    const [lost, gained] = [this.keysOf(before), this.keysOf(after)];
    state.hasArrays ||= gained.size > 1;
    for (const [name, key] of lost) {
      if (gained.has(name) && before?.place === after?.place) gained.delete(name);
      else if (tree.delete(key)) this.count(-1);
    }
    for (const key of gained.values()) {
      const value = entryValue(after as Listed);
      if (!tree.put(key, value.bytes, value.length)) this.count(1);
    }
  }

  /** Fills an empty index. Keys are sorted as texts of one character for each byte. */
  build(features: Iterable<Listed>, sorter: Sorter): void {
    for (const feature of features) {
      const keys = this.keysOf(feature);
      this.state.hasArrays ||= keys.size > 1;
      for (const name of keys.keys()) sorter.add(name).bytes.append(entryValue(feature).written());
    }
    sorter.drain((batch, row) => {
      const { bytes, at, end } = batch.bytesOf(row);
      this.tree.put(Buffer.from(batch.ids[row] as string, 'latin1'), bytes.subarray(at, end));
      this.count(1);
    });
  }

  /** About how many entries the ranges hold, from the paths to their ends. */
  estimate(ranges: KeyRange[]): number {
    const { pager } = this.tree;
    const { height, entries } = this.state;
    const [low, high] = [this.tree.cursor(), this.tree.cursor()];
    let total = 0;
    for (const range of height > 0 ? ranges : []) {
      low.find(range.low);
      high.find(range.high);
      if (low.pages[0] === high.pages[0]) {
        total += Math.max(0, high.indexes[0] - low.indexes[0]);
        continue;
      }
      const [from, to] = [low, high].map(({ pages, indexes }) => {
        let share = 1;
        for (let level = 0; level < height; level++) {
          const node = pager.read(pages[level], level === 0 ? PageKind.btreeLeaf : PageKind.btreeInner);
          share = (indexes[level] + share) / cellCount(pager, node);
        }
        return share;
      });
      total += Math.max(0, to - from) * entries;
    }
    return total;
  }

  /** The entries in the ranges, a leaf at a time. A feature with several values may come more than once. */
  *read(ranges: KeyRange[]): Generator<Hit[]> {
    const { pager } = this.tree;
    const cursor = this.tree.cursor();
    const value = new ByteReader();
    for (const { low, high } of ranges) {
      for (let goesOn = cursor.seek(low); goesOn; goesOn &&= cursor.next()) {
        const leaf = pager.read(cursor.pages[0], PageKind.btreeLeaf);
        const hits: Hit[] = [];
        for (const count = cellCount(pager, leaf); ; cursor.indexes[0]++) {
          const index = cursor.indexes[0];
          const cell = cellStart(pager, leaf, index);
          goesOn = compareKey(pager, cell, high) < 0;
          if (!goesOn) break;
          const end = keyEnd(pager, cell);
          const start = valueKeyEnd(pager.bytes, cell + 1, end);
          if (isHashed(pager.bytes[start])) {
            // Its value has the id, and may be on an overflow page.
            const key = cursor.copyOfKey();
            hits.push(hitOf(key, start - cell - 1, key.length, cursor.value()));
            break;
          }
          hits.push(
            hitOf(pager.bytes, start, end, value.over(pager.bytes, pager.view, end, cellEnd(pager, leaf, index))),
          );
          if (index + 1 === count) break;
        }
        yield hits;
      }
    }
  }

  /** Claims its pages, and checks that it lists exactly these features. */
  check(features: Iterable<Listed>, checker: Checker): void {
    const { state, tree } = this;
    const records = checkBTree(tree, checker);
    let expected = 0;
    for (const feature of features) {
      const keys = this.keysOf(feature);
      expected += keys.size;
      const isListed = [...keys.values()].every((key) => {
        const found = tree.get(key);
        return found?.bytes.subarray(found.at, found.end).equals(entryValue(feature).written());
      });
      if (!isListed || (keys.size > 1 && !state.hasArrays)) checker.report(`it has ${show(feature.id)} wrong`);
    }
    if (records !== expected || records !== state.entries) {
      checker.report(`it has ${records} entries and counts ${state.entries}, where ${expected} belong`);
    }
  }

  private count(change: number): void {
    this.state.entries += change;
    this.state.changes++;
  }

  /** The keys of a feature's entries, by their spelling as text. */
  private keysOf(feature: Listed | undefined): Map<string, Buffer> {
    const keys = new Map<string, Buffer>();
    for (const value of feature ? valuesAt(feature.properties, this.state.property).flat() : []) {
      if (!isScalar(value)) continue;
      const key = Buffer.concat([valueKey(value), idKey((feature as Listed).id)]);
      keys.set(key.toString('latin1'), key);
    }
    return keys;
  }
}

function entryValue({ id, place }: Hit): ByteWriter {
  output.reset();
  if (typeof id === 'string' && isHashed(idKey(id)[0])) encodeId(output, id);
  if (place !== NO_PLACE) encodePlace(output, place);
  return output;
}

function hitOf(key: Buffer, start: number, end: number, value: ByteReader): Hit {
  const id = idOfEntry(key, start, end, value);
  return { id, place: value.remaining > 0 ? decodePlace(value) : NO_PLACE };
}
