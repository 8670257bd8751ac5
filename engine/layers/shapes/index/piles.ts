/**
 * Lists that are too long for their Q0 block, where many features overlap and no split would part them. They lie in
 * one B+-tree with a record for each feature in each cell, so that a change costs the same however deep the pile is.
 *
 *   u8 length of the cell's code, the code in the fewest bytes, the key of the id   ->   the feature's pieces
 *
 * The cell's own list is then 00, and as varints the bytes, the weight and the fine weight of all its pieces.
 */
import { ByteReader, type ByteWriter } from '../../../../storage/bytes.js';
import { PageKind } from '../../../../storage/page.js';
import { cellCount, cellEnd, cellStart, keyEnd, OVERFLOWS } from '../../../btree/node.js';
import type { BTree } from '../../../btree/tree.js';
import { interleave } from '../../../grid/morton.js';
import type { Cell } from '../../../grid/plane-grid.js';
import { compareIds, idKey } from '../../../id.js';
import type { Id } from '../../../types.js';
import { PieceReader } from './piece-reader.js';
import type { Tally } from './split-rule.js';

export function isPile({ bytes, at, end }: ByteReader): boolean {
  return at < end && bytes[at] === 0;
}

/** Reads the list of a pile into `tally`, and returns the bytes of its pieces. */
export function readTotals(list: ByteReader, tally: Tally): number {
  list.u8();
  const bytes = list.varint();
  tally.weight = list.varint();
  tally.fineWeight = list.varint();
  tally.mostEdges = Infinity;
  return bytes;
}

export function writeTotals(output: ByteWriter, bytes: number, { weight, fineWeight }: Tally): ByteWriter {
  for (const value of [0, bytes, weight, fineWeight]) output.varint(Math.max(0, value));
  return output;
}

function prefixBytes({ length }: Cell): number {
  return 1 + ((length + 7) >> 3);
}

function putPrefix(key: Uint8Array, cell: Cell): Uint8Array {
  const { column, row } = cell;
  const words = [interleave(column >>> 15, row >>> 15), interleave((column << 1) & 0xffff, (row << 1) & 0xffff)];
  key[0] = cell.length;
  for (let at = 0; at < prefixBytes(cell) - 1; at++) key[1 + at] = words[at >> 2] >>> (24 - 8 * (at & 3));
  return key;
}

function keyOf(cell: Cell, id: Id): Uint8Array {
  return putPrefix(idKey(id, prefixBytes(cell)), cell);
}

export class Piles {
  constructor(readonly tree: BTree) {}

  /** Shows `visit` the pieces of one feature after another, until it returns true. It must request no pages. */
  read(cell: Cell, visit: (pieces: ByteReader) => unknown): void {
    const { pager } = this.tree;
    const { bytes, view } = pager;
    const prefix = putPrefix(new Uint8Array(prefixBytes(cell)), cell);
    const cursor = this.tree.cursor();
    const pieces = new ByteReader();
    for (let found = cursor.seek(prefix); found; found = cursor.next()) {
      // The cursor would request the leaf twice for each record, and a pile can have a million.
      const leaf = pager.read(cursor.pages[0], PageKind.btreeLeaf);
      for (const count = cellCount(pager, leaf); ; cursor.indexes[0]++) {
        const index = cursor.indexes[0];
        const record = cellStart(pager, leaf, index);
        for (let at = prefix.length - 1; at >= 0; at--) if (bytes[record + 1 + at] !== prefix[at]) return;
        const overflows = bytes[record] >= OVERFLOWS;
        const [start, end] = [keyEnd(pager, record), cellEnd(pager, leaf, index)];
        if (visit(overflows ? cursor.value() : pieces.over(bytes, view, start, end)) === true) return;
        if (overflows || index + 1 === count) break;
      }
    }
  }

  /** Adds the pieces of features that the cell does not have yet. They must not lie in the pool. */
  add(cell: Cell, pieces: ByteReader): void {
    const spans: { id: Id; bytes: Uint8Array }[] = [];
    for (const piece = new PieceReader().open(pieces); piece.next(); ) {
      spans.push({ id: piece.readLabel(), bytes: pieces.bytes.subarray(piece.start, piece.end) });
    }
    spans.sort((a, b) => compareIds(a.id, b.id));
    for (let first = 0, end = 1; first < spans.length; first = end++) {
      const { id, bytes } = spans[first];
      while (end < spans.length && spans[end].id === id) end++;
      const whole = end === first + 1 ? bytes : Buffer.concat(spans.slice(first, end).map((span) => span.bytes));
      this.tree.put(keyOf(cell, id), whole);
    }
  }

  /** Moves a feature's pieces, if it has any, to the end of `output`. */
  take(cell: Cell, id: Id, output: ByteWriter): void {
    const key = keyOf(cell, id);
    const pieces = this.tree.get(key);
    if (!pieces) return;
    output.append(pieces.bytes, pieces.at, pieces.end);
    this.tree.delete(key);
  }

  /** Moves the pieces of whole features to `output`, until it holds `bytes` or the pile is empty. */
  takeSome(cell: Cell, bytes: number, output: ByteWriter): ByteWriter {
    const prefix = putPrefix(new Uint8Array(prefixBytes(cell)), cell);
    const cursor = this.tree.cursor();
    while (output.length < bytes && cursor.seek(prefix)) {
      const key = cursor.copyOfKey();
      if (prefix.some((byte, at) => key[at] !== byte)) break;
      const pieces = cursor.value();
      output.append(pieces.bytes, pieces.at, pieces.end);
      if (!this.tree.delete(key)) break;
    }
    return output;
  }
}
