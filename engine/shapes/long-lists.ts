import { ByteReader, ByteWriter } from '../../storage/bytes.js';
import type { Code } from '../grid/code.js';
import type { Cell } from '../grid/plane-grid.js';
import type { Q0Tree } from '../q0/tree.js';
import type { Id } from '../types.js';
import { MORE_GROUPS } from './list-format.js';
import { ListReader } from './list-reader.js';
import { ListWriter } from './list-writer.js';
import type { Sheet } from './sheet.js';

/** Longer than nearly any list that is within the edge limit. */
export const LONG_LIST_BYTES = 1536;
/** A long list is rebuilt whenever its length passes a power of this, which spreads the cost evenly. */
const REBUILD_RATIO = 1.25;

function isDue(before: number, after: number): boolean {
  const step = (bytes: number): number => Math.floor(Math.log(bytes) / Math.log(REBUILD_RATIO));
  return step(before) !== step(after);
}

/**
 * Changes a long list group by group, where many features overlap, without decoding the rest of it. Each method
 * returns false, and changes nothing, when the list is due to be rebuilt: packed, and offered to the split rule.
 */
export class LongLists {
  private readonly reader: ListReader;
  private readonly writer: ListWriter;
  private readonly group = new ByteReader();

  constructor(
    private readonly tree: Q0Tree,
    private readonly sheet: Sheet,
    decimalScale: number,
  ) {
    this.reader = new ListReader(decimalScale);
    this.writer = new ListWriter(sheet, decimalScale);
  }

  /** Adds the content from `start` to the list of the leaf `cell`, which is `listBytes` long. */
  add(cell: Cell, code: Code, start: number, listBytes: number): boolean {
    // Every value of the content takes a few bytes at least, so this spares a bulk load the encoding.
    if (this.sheet.top - start > listBytes) return false;
    const front = this.writer.encode(start, cell);
    if (isDue(listBytes, listBytes + front.length)) return false;
    let last = 0;
    for (this.reader.open(this.group.over(front.bytes, front.view, 0, front.length)); this.reader.nextGroup(); ) {
      front.bytes[last] |= MORE_GROUPS;
      last = front.length - this.reader.remaining;
    }
    this.tree.prepend(code, front);
    return true;
  }

  /** Takes a feature out of the list of the leaf `cell`. */
  remove(cell: Cell, code: Code, id: Id): boolean {
    const { sheet, reader } = this;
    const { bytes, view, at, end } = this.tree.find(code).list();
    const kept = new ByteWriter(end - at);
    const changed: number[] = [];
    let lastHead = -1;
    reader.open(this.group.over(bytes, view, at, end));
    for (let from = at; reader.nextGroup(); from = end - reader.remaining) {
      let member = 0;
      while (member < reader.memberCount && reader.id(member) !== id) member++;
      if (member < reader.memberCount) {
        changed.push(from, end - reader.remaining);
        continue;
      }
      lastHead = kept.length;
      kept.append(bytes, from, end - reader.remaining);
      kept.bytes[lastHead] |= MORE_GROUPS;
    }
    const start = sheet.top;
    for (let index = 0; index < changed.length; index += 2) {
      const alone = Buffer.from(bytes.subarray(changed[index], changed[index + 1]));
      alone[0] &= ~MORE_GROUPS;
      reader.open(ByteReader.of(alone)).decodeOnto(sheet, cell);
    }
    sheet.remove(start, id);
    const rest = this.writer.encode(start, cell);
    sheet.top = start;
    if (lastHead < 0 || isDue(end - at, kept.length + rest.length)) return false;
    if (rest.length === 0) kept.bytes[lastHead] &= ~MORE_GROUPS;
    kept.append(rest.bytes, 0, rest.length);
    this.tree.replace(code, (emit) => emit(cell.length, kept.bytes, kept.length));
    return true;
  }
}
