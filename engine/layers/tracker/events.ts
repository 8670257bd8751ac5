/**
 * A tracker's events, in a B+-tree that grows at one end and is trimmed at the other.
 *
 *   sequence   ->  u8 type, f64 time, the object's id, the fence's id unless it is an expiry, f64 for each coordinate
 */
import { ByteWriter } from '../../../storage/bytes.js';
import { corrupt } from '../../../storage/errors.js';
import type { Pager } from '../../../storage/pager.js';
import type { TreeRoot } from '../../btree/cursor.js';
import { BTree } from '../../btree/tree.js';
import { decodeId, encodeId, idKey, numberOfKey } from '../../id.js';
import type { Id, Position } from '../../types.js';

const TYPES = ['enter', 'exit', 'cross', 'expire'] as const;

export interface FenceEvent {
  /** Counts from 1, with no gaps. */
  sequence: number;
  type: 'enter' | 'exit' | 'cross' | 'expire';
  id: Id;
  /** Null only for `expire`. */
  fence: Id | null;
  /** The object's latest. */
  position: Position;
  /** That of the report, or else when the fence was changed or the object removed. */
  time: number;
}

export interface EventsState extends TreeRoot {
  /** The tree has the sequences above `trimmed`, up to `last`. */
  trimmed: number;
  last: number;
}

export class EventLog {
  readonly tree: BTree;
  private readonly output = new ByteWriter();

  constructor(
    pager: Pager,
    readonly state: EventsState,
  ) {
    this.tree = new BTree(pager, state);
  }

  *after(after: number, limit: number): Generator<FenceEvent> {
    const { trimmed, last } = this.state;
    const first = Math.max(after, trimmed) + 1;
    const cursor = this.tree.cursor();
    for (let sequence = first; sequence <= last && sequence - first < limit; sequence++) {
      const isFound = sequence === first ? cursor.seek(idKey(first)) : cursor.next();
      if (!isFound || numberOfKey(cursor.key()) !== sequence) throw corrupt(`event ${sequence} is missing`);
      const input = cursor.value();
      const type = TYPES[input.u8()];
      if (!type) throw corrupt(`event ${sequence} is of no known type`);
      const time = input.f64();
      const id = decodeId(input);
      const fence = type === 'expire' ? null : decodeId(input);
      const position: number[] = [];
      while (input.remaining > 0) position.push(input.f64());
      yield { sequence, type, id, fence, position, time };
    }
  }

  addEvent(type: FenceEvent['type'], id: Id, fence: Id | null, position: Position, time: number): FenceEvent {
    const sequence = ++this.state.last;
    const output = this.output.release();
    output.u8(TYPES.indexOf(type));
    output.f64(time);
    encodeId(output, id);
    if (fence !== null) encodeId(output, fence);
    for (const coordinate of position) output.f64(coordinate);
    this.tree.put(idKey(sequence), output.bytes, output.length);
    return { sequence, type, id, fence, position: position.slice(), time };
  }

  /** The sequence must have been used. */
  trimTo(sequence: number): void {
    const { state, tree } = this;
    while (state.trimmed < sequence) tree.delete(idKey(++state.trimmed));
  }
}
