import { ByteWriter } from '../../storage/bytes.js';
import type { Checker } from '../../storage/checker.js';
import { hasCode } from '../../storage/errors.js';
import { show } from '../arguments.js';
import { checkBTree } from '../btree/walk.js';
import { NO_PLACE } from '../features/place.js';
import { holdsPoint, meetsRectangle } from '../geometry/segment.js';
import { Cell, PLANE_CODE_BITS } from '../grid/plane-grid.js';
import { checkQ0Tree } from '../q0/walk.js';
import { Contents, EDGE_COUNT, INSIDE, MEMBER, ROW_HEADER } from './index/contents.js';
import { PieceReader } from './index/piece-reader.js';
import { PieceWriter } from './index/piece-writer.js';
import { isPile, type Piles, readTotals } from './index/piles.js';
import { restorePieces } from './index/restore.js';
import { Tally } from './index/split-rule.js';
import type { ShapesSource } from './search/at.js';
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
function fingerprint({ rows, top, xy, members }: Contents, cell: Cell, { extent, grid }: Space): number {
  const owner = new Cell();
  let sum = 0;
  for (let at = 0; at < top; ) {
    const { id, part, isArea } = members[rows[at + MEMBER]];
    const rowEnd = at + ROW_HEADER + rows[at + EDGE_COUNT];
    let label = mix(mix(isArea ? 1 : 2, part), typeof id === 'number' ? id : 0.5);
    if (typeof id === 'string')
      for (let index = 0; index < id.length; index++) label = mix(label, id.charCodeAt(index));
    for (at += ROW_HEADER; at < rowEnd; at++) {
      for (let end = 0; end <= 2; end += 2) {
        const x = xy[rows[at] + end];
        const y = xy[rows[at] + end + 1];
        if (!holdsPoint(extent, x, y)) continue;
        grid.place(owner, grid.column(x), grid.row(y), cell.length);
        if (owner.column !== cell.column || owner.row !== cell.row) continue;
        sum = (sum + mix(mix(mix(mix(label, x), y), xy[rows[at] + 2 - end]), xy[rows[at] + 3 - end])) | 0;
      }
    }
  }
  return sum;
}

/** Checks that each feature belongs in the layer and at its place, and returns the fingerprint of them all. */
function checkFeatures({ table, space }: ShapesSource, checker: Checker): number {
  table.check(checker);
  const contents = new Contents();
  const root = space.grid.place(new Cell(), 0, 0, 0);
  const tracer = space.newTracer();
  let sum = 0;
  for (const feature of table.hits()) {
    const { id, place } = feature;
    try {
      const figure = tracer.trace(table.shape(id, place));
      if (place !== NO_PLACE && place !== space.placeOf(figure))
        checker.report(`feature ${show(id)} is at the wrong place`);
      contents.clear().addFigure(feature, figure, root);
      sum = (sum + fingerprint(contents, root, space)) | 0;
    } catch (error) {
      if (!hasCode(error, 'INVALID_GEOMETRY') && !hasCode(error, 'LIMIT')) throw error;
      checker.report(`feature ${show(id)} does not belong: ${error.message}`);
    }
  }
  return sum;
}

/** Besides the rules of the trees: every piece is what its true edges make, and the index holds the features' own. */
export function checkShapes(source: ShapesSource, piles: Piles, checker: Checker): void {
  const { table, tree, space, lists, edges } = source;
  let expected: number | undefined;
  checker.inspect('features', () => {
    expected = checkFeatures(source, checker);
  });
  let unclaimed = checkBTree(piles.tree, checker);
  const contents = new Contents();
  const writer = new PieceWriter(contents, space.grid);
  const [cell, reader, pieces] = [new Cell(), new PieceReader(), new ByteWriter()];
  let sum = 0;
  checkQ0Tree(tree, PLANE_CODE_BITS, checker, (cursor) => {
    const report = (problem: string): void => checker.report(`cell ${cursor.code} ${problem}`);
    const list = cursor.list();
    const [totals, tally] = [new Tally(), new Tally()];
    const isPiled = tree.sharesPages && isPile(list);
    pieces.release();
    lists.read(list, space.grid.placeCode(cell, cursor.code), (some) => {
      if (isPiled) unclaimed--;
      pieces.append(some.bytes, some.at, some.end);
    });
    tally.addAll(reader.open(pieces.reader()));
    if (isPiled) {
      const isRight = readTotals(cursor.list(), totals) === pieces.length && totals.weight === tally.weight;
      if (!isRight || totals.fineWeight !== tally.fineWeight) report('has the wrong totals for its pile');
    } else if (tree.sharesPages && pieces.length > 0 && reader.start !== pieces.length - 1) {
      report('has stray bytes in its list');
    }
    // One piece at a time, since a pile may be very large.
    for (reader.open(pieces.reader()); reader.next(); ) {
      const own = pieces.reader().over(pieces.bytes, pieces.view, reader.start, reader.end);
      const id = reader.readLabel();
      if (!table.has(id) || table.placeOf(id) !== reader.place) report(`lists ${show(id)}, which is not stored there`);
      restorePieces(new PieceReader().open(own), cell, edges, space, contents.clear());
      const { rows, xy, top } = contents;
      if (top === 0 || (rows[EDGE_COUNT] === 0 && rows[INSIDE] === 0))
        report(`lists ${show(id)}, which does not meet it`);
      const strays = rows
        .subarray(ROW_HEADER, top)
        .some((at) => !meetsRectangle(xy[at], xy[at + 1], xy[at + 2], xy[at + 3], cell));
      if (strays) report(`has an edge of ${show(id)} that does not meet it`);
      if (
        tree.sharesPages &&
        !writer.encode(0, cell).written().equals(pieces.bytes.subarray(reader.start, reader.end))
      ) {
        report(`has a piece of ${show(id)} that does not match its edges`);
      }
      sum = (sum + fingerprint(contents, cell, space)) | 0;
    }
  });
  if (unclaimed !== 0) checker.report('it has piles that belong to no cell');
  if (expected !== undefined && sum !== expected) checker.report('its index does not hold the edges of its features');
}
