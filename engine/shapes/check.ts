import { ByteReader } from '../../storage/bytes.js';
import type { Checker } from '../../storage/checker.js';
import { hasCode } from '../../storage/errors.js';
import { show } from '../arguments.js';
import { checkBTree } from '../btree/walk.js';
import { decodeId } from '../features/id.js';
import { meetsRectangle } from '../geometry/segment.js';
import { Cell, PLANE_CODE_BITS } from '../grid/plane-grid.js';
import type { Q0Tree } from '../q0/tree.js';
import { checkQ0Tree } from '../q0/walk.js';
import { type FeatureTable, toFeature } from './feature-table.js';
import { ListReader } from './list-reader.js';
import { EDGE_COUNT, MEMBER, ROW_HEADER, Sheet } from './sheet.js';
import type { Space } from './space.js';

const fraction = new Float64Array(1);
const words = new Int32Array(fraction.buffer);

function mix(hash: number, value: number): number {
  fraction[0] = value + 0;
  return Math.imul(Math.imul(hash ^ words[0], 0x85ebca6b) ^ (hash >>> 13) ^ words[1], 0xc2b2ae35);
}

/**
 * A sum over the content's edges, each with its member, that is the same however space has been divided: an edge
 * counts, once for each end, in the cell that owns that end.
 */
function fingerprint(sheet: Sheet, cell: Cell, space: Space): number {
  const { rows, xy, labels, labelStarts } = sheet;
  const { extent, grid } = space;
  const owner = new Cell();
  let sum = 0;
  for (let at = 0; at < sheet.top; ) {
    const member = rows[at + MEMBER];
    const rowEnd = at + ROW_HEADER + rows[at + EDGE_COUNT];
    let label = sheet.isArea[member] ? 1 : 2;
    for (let byte = labelStarts[member]; byte < labelStarts[member + 1]; byte++) label = mix(label, labels.bytes[byte]);
    for (at += ROW_HEADER; at < rowEnd; at++) {
      for (let end = 0; end <= 2; end += 2) {
        const x = xy[rows[at] + end];
        const y = xy[rows[at] + end + 1];
        if (x < extent.west || x > extent.east || y < extent.south || y > extent.north) continue;
        grid.place(owner, grid.column(x), grid.row(y), cell.length);
        if (owner.column !== cell.column || owner.row !== cell.row) continue;
        sum = (sum + mix(mix(mix(mix(label, x), y), xy[rows[at] + 2 - end]), xy[rows[at] + 3 - end])) | 0;
      }
    }
  }
  return sum;
}

function checkTable(table: FeatureTable, space: Space, checker: Checker): number {
  const records = checkBTree(table.records, checker);
  const ids = checkBTree(table.ids, checker);
  const { count, nextSerial } = table.state;
  if (records !== count || ids !== count)
    checker.report(`it counts ${count} features, but has ${records} records and ${ids} ids`);
  const sheet = new Sheet();
  const root = space.grid.place(new Cell(), 0, 0, 0);
  let sum = 0;
  for (const feature of table.scan()) {
    const { id, shape } = feature;
    toFeature(feature);
    try {
      sheet.clear().addFigure(id, space.figureOf(shape), root);
    } catch (error) {
      if (!hasCode(error, 'INVALID_GEOMETRY') && !hasCode(error, 'LIMIT')) throw error;
      checker.report(`feature ${show(id)} does not belong: ${error.message}`);
    }
    sum = (sum + fingerprint(sheet, root, space)) | 0;
    const place = table.placeOf(id);
    if (!place || place.serial >= nextSerial || table.idAt(place.serial) !== id) {
      checker.report(`the id ${show(id)} does not lead to its record`);
    }
  }
  return sum;
}

/** Besides the rules of the trees: every list is sound, and the index holds the features' own edges. */
export function checkShapes(table: FeatureTable, tree: Q0Tree, space: Space, checker: Checker): void {
  let expected: number | undefined;
  checker.inspect('features', () => {
    expected = checkTable(table, space, checker);
  });
  const sheet = new Sheet();
  const cell = new Cell();
  const reader = new ListReader(space.decimalScale);
  const label = new ByteReader();
  let sum = 0;
  checkQ0Tree(tree, PLANE_CODE_BITS, checker, (cursor) => {
    reader.open(cursor.list()).decodeOnto(sheet.clear(), space.grid.placeCode(cell, cursor.code));
    if (reader.remaining > 0) checker.report(`the list of cell ${cursor.code} has stray bytes`);
    const { rows, xy, labels, labelStarts } = sheet;
    for (let at = 0; at < sheet.top; ) {
      const member = rows[at + MEMBER];
      const id = decodeId(label.over(labels.bytes, labels.view, labelStarts[member], labelStarts[member + 1]));
      if (!table.placeOf(id)) checker.report(`cell ${cursor.code} lists ${show(id)}, which is not stored`);
      const rowEnd = at + ROW_HEADER + rows[at + EDGE_COUNT];
      for (at += ROW_HEADER; at < rowEnd; at++) {
        const edge = rows[at];
        if (meetsRectangle(xy[edge], xy[edge + 1], xy[edge + 2], xy[edge + 3], cell)) continue;
        checker.report(`cell ${cursor.code} has an edge of ${show(id)} that does not meet it`);
      }
    }
    sum = (sum + fingerprint(sheet, cell, space)) | 0;
  });
  if (expected !== undefined && sum !== expected) checker.report('its index does not hold the edges of its features');
}
