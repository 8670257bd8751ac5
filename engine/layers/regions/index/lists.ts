/**
 * The list of a regions entry is the ids of the objects that hold its cells, encoded one after another. They are in
 * the order of their bytes, so equal lists have equal bytes and set operations need not decode them.
 */
import type { ByteReader, ByteWriter } from '../../../../storage/bytes.js';
import { decodeId, skipId } from '../../../id.js';
import type { Id } from '../../../types.js';

export const SET_OPERATIONS = ['union', 'intersection', 'difference'] as const;
export type SetOperation = (typeof SET_OPERATIONS)[number];

/** Orders two whole encoded ids. The tag and what follows it fix an id's length, so neither is a prefix of the other. */
export function compareEncoded(a: Uint8Array, aStart: number, aEnd: number, b: Uint8Array, bStart: number): number {
  for (let at = aStart, other = bStart; at < aEnd; at++, other++) if (a[at] !== b[other]) return a[at] - b[other];
  return 0;
}

/** In the order stored. */
export function decodeIds(list: ByteReader): Id[] {
  const ids: Id[] = [];
  while (list.at < list.end) ids.push(decodeId(list));
  return ids;
}

export function combineLists(operation: SetOperation, first: ByteReader, second: ByteReader, result: ByteWriter): void {
  const keepsFirst = operation !== 'intersection';
  const keepsSecond = operation === 'union';
  const keepsShared = operation !== 'difference';
  while (first.at < first.end && second.at < second.end) {
    const firstStart = first.at;
    const secondStart = second.at;
    skipId(first);
    skipId(second);
    const order = compareEncoded(first.bytes, firstStart, first.at, second.bytes, secondStart);
    if (order > 0) {
      if (keepsSecond) result.append(second.bytes, secondStart, second.at);
      first.at = firstStart;
    } else {
      if (order < 0 ? keepsFirst : keepsShared) result.append(first.bytes, firstStart, first.at);
      if (order < 0) second.at = secondStart;
    }
  }
  if (keepsFirst) result.append(first.bytes, first.at, first.end);
  if (keepsSecond) result.append(second.bytes, second.at, second.end);
}

export function isOrdered(list: ByteReader): boolean {
  for (let previous = -1; list.at < list.end; ) {
    const start = list.at;
    skipId(list);
    if (previous >= 0 && compareEncoded(list.bytes, previous, start, list.bytes, start) >= 0) return false;
    previous = start;
  }
  return true;
}
