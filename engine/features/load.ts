import type { ByteReader, ByteWriter } from '../../storage/bytes.js';
import { repeatedId } from '../id.js';
import type { NewSorter, Sorter } from '../sort/sorter.js';
import type { Id } from '../types.js';
import type { Draft } from './draft.js';
import type { FeatureTable } from './table.js';

export interface Loader {
  readonly draft: Draft;
  /** Validates a feature into the draft, finishes its record, and returns its place. */
  encode(input: unknown, ordinal: number): number;
  /** Takes a feature whose record is good until the next call. */
  store(id: Id, place: number, record: ByteReader): void;
}

const ORDINAL = 0;
const PLACE = 1;

/**
 * The first half of every load: sorts the input by id, which finds repeats and lets the table be changed in one pass.
 * Features without an id come last, so that no later one can claim the id they get. Returns how many there were.
 */
export function loadById(inputs: Iterable<unknown>, table: FeatureTable, loader: Loader, newSorter: NewSorter): number {
  const [named, nameless] = [newSorter(0, 2), newSorter(0, 2)];
  const { draft } = loader;
  let count = 0;
  for (const input of inputs) {
    const place = loader.encode(input, ++count);
    collect(draft.id === undefined ? nameless : named, draft.id ?? count, count, place, draft.record);
  }
  let previous: Id | undefined;
  named.drain((batch, row) => {
    const id = batch.ids[row];
    if (id === previous) throw repeatedId(id, batch.numbers[2 * row + ORDINAL]);
    previous = id;
    loader.store(id, batch.numbers[2 * row + PLACE], batch.bytesOf(row));
  });
  nameless.drain((batch, row) => loader.store(table.unusedId(), batch.numbers[2 * row + PLACE], batch.bytesOf(row)));
  table.flush();
  return count;
}

function collect(sorter: Sorter, key: Id, ordinal: number, place: number, record: ByteWriter): void {
  const { numbers, count, bytes } = sorter.add(key);
  numbers[2 * (count - 1) + ORDINAL] = ordinal;
  numbers[2 * (count - 1) + PLACE] = place;
  bytes.append(record.bytes, 0, record.length);
}
