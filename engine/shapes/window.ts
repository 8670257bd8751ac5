import { ByteReader } from '../../storage/bytes.js';
import { decodeId } from '../features/id.js';
import { meetsRectangle, type Rectangle } from '../geometry/segment.js';
import { Code } from '../grid/code.js';
import { Cell } from '../grid/plane-grid.js';
import type { Id } from '../types.js';
import type { ShapesEngine } from './engine.js';
import { decodeList } from './list-reader.js';
import { EDGE_COUNT, MEMBER, ROW_HEADER, Sheet } from './sheet.js';

/** Adds the features that have an edge in the window. */
export function meetingWindow({ tree, space }: ShapesEngine, window: Rectangle, found: Set<Id>): Set<Id> {
  const cursor = tree.cursor();
  const sheet = new Sheet();
  const code = new Code();
  const visit = (): void => {
    const cell = space.grid.placeCode(new Cell(), code);
    if (cell.isVoid || cell.west > window.east || cell.east < window.west) return;
    if (cell.south > window.north || cell.north < window.south) return;
    if (cursor.seek(code).code.length > code.length) {
      const { length } = code;
      code.push(0);
      visit();
      code.resize(length).push(1);
      visit();
      return;
    }
    decodeList(cursor.list(), cell, space.decimalScale, sheet.clear());
    const { rows, xy, labels, labelStarts } = sheet;
    for (let row = 0; row < sheet.top; row += ROW_HEADER + rows[row + EDGE_COUNT]) {
      const edges = rows.subarray(row + ROW_HEADER, row + ROW_HEADER + rows[row + EDGE_COUNT]);
      if (!edges.some((edge) => meetsRectangle(xy[edge], xy[edge + 1], xy[edge + 2], xy[edge + 3], window))) continue;
      const start = labelStarts[rows[row + MEMBER]];
      found.add(decodeId(new ByteReader().over(labels.bytes, labels.view, start, labels.length)));
    }
  };
  visit();
  return found;
}
