import { type ByteReader, ByteWriter } from '../../storage/bytes.js';
import type { EntrySink } from './tree.js';

export function isSameList(list: ByteReader, other: ByteWriter): boolean {
  const { bytes, at } = list;
  if (list.remaining !== other.length) return false;
  for (let index = 0; index < other.length; index++) if (bytes[at + index] !== other.bytes[index]) return false;
  return true;
}

/**
 * Passes a sequence on in its canonical form, in which no two sibling leaves have the same list.
 *
 * An entry joins the one before it when its depth is less and their lists are equal, and when that one is a 0-leaf.
 * The paper omits the last condition, and so joins leaves that are not siblings. Only 0-leaves need to wait, and only
 * while the list stays the same, so at most one for each level is held.
 */
export class Coalescer {
  /** The depth of the entry before those that wait. */
  previousDepth = 0;
  private readonly waiting: number[] = [];
  private readonly list = new ByteWriter();

  constructor(public sink: Pick<EntrySink, 'add'>) {}

  get isWaiting(): boolean {
    return this.waiting.length > 0;
  }

  /** The reader is not moved. */
  add(depth: number, list: ByteReader): void {
    const { waiting } = this;
    if (waiting.length === 0 || !isSameList(list, this.list)) {
      this.flush();
      this.list.reset().append(list.bytes, list.at, list.end);
    }
    while (waiting.length > 0 && depth < waiting[waiting.length - 1]) waiting.pop();
    if (depth > this.previousDepth) waiting.push(depth);
    else this.pass(depth);
  }

  flush(): void {
    const { waiting } = this;
    if (waiting.length === 0) return;
    for (const depth of waiting) this.pass(depth);
    while (waiting.length > 0) waiting.pop();
  }

  private pass(depth: number): void {
    this.sink.add(depth, this.list.bytes, this.list.length);
    this.previousDepth = depth;
  }
}
