import { ByteWriter } from '../../../storage/bytes.js';
import type { Checker } from '../../../storage/checker.js';
import { hasCode } from '../../../storage/errors.js';
import { show } from '../../arguments.js';
import { checkBTree } from '../../btree/walk.js';
import { NO_PLACE } from '../../features/place.js';
import { EDGE_COUNT, INSIDE, MEMBER, ROW_HEADER } from '../../geometry/edge-rows.js';
import { holdsPoint, meetsRectangle } from '../../geometry/segment.js';
import { Cell, PLANE_CODE_BITS } from '../../grid/plane-grid.js';
import { checkQ0Tree } from '../../q0/walk.js';
import { Contents, type Member } from './index/contents.js';
import { PieceReader } from './index/piece-reader.js';
import { cornerParity, PieceWriter } from './index/piece-writer.js';
import { isPile, type Piles, readTotals } from './index/piles.js';
import { restorePieces } from './index/restore.js';
import { Tally } from './index/split-rule.js';
import type { ShapesSource } from './search/at.js';
import type { Space } from './space.js';

const SIDES = ['west', 'south', 'east', 'north'] as const;

const fraction = new Float64Array(1);
const words = new Int32Array(fraction.buffer);

function mix(hash: number, value: number): number {
  fraction[0] = value + 0;
  return Math.imul(Math.imul(hash ^ words[0], 0x85ebca6b) ^ (hash >>> 13) ^ words[1], 0xc2b2ae35);
}

function hashOf({ id, part, isArea, circle }: Member): number {
  let hash = mix(mix(isArea ? 1 : 2, part), typeof id === 'number' ? id : 0.5);
  if (typeof id === 'string') for (let index = 0; index < id.length; index++) hash = mix(hash, id.charCodeAt(index));
  return circle ? mix(mix(mix(hash, circle.x), circle.y), circle.radius) : hash;
}

/** Two sums over the contents of cells, which are the same however space has been divided. */
class Fingerprint {
  /** An edge counts, with its member, once for each end, in the cell that owns that end. */
  edges = 0;
  /**
   * A polygon counts, modulo 2, at each corner of a cell that it holds. Two or four cells share every corner but the
   * extent's, so those cancel unless an inside bit is wrong or a piece is missing.
   */
  interiors = 0;
  private readonly owner = new Cell();

  constructor(private readonly space: Space) {}

  add({ rows, top, xy, members }: Contents, cell: Cell): void {
    for (let at = 0; at < top; at += ROW_HEADER + rows[at + EDGE_COUNT]) {
      const member = members[rows[at + MEMBER]];
      const edges = rows.subarray(at + ROW_HEADER, at + ROW_HEADER + rows[at + EDGE_COUNT]);
      const label = hashOf(member);
      this.addEdges(label, edges, xy, cell);
      if (member.isArea) this.addCorners(label, rows[at + INSIDE], edges, xy, cell);
    }
  }

  private addEdges(label: number, edges: Int32Array, xy: Float64Array, cell: Cell): void {
    const { owner } = this;
    const { extent, grid } = this.space;
    for (const edge of edges) {
      for (let end = 0; end <= 2; end += 2) {
        const x = xy[edge + end];
        const y = xy[edge + end + 1];
        if (!holdsPoint(extent, x, y)) continue;
        grid.place(owner, grid.column(x), grid.row(y), cell.length);
        if (owner.column !== cell.column || owner.row !== cell.row) continue;
        this.edges = (this.edges + mix(mix(mix(mix(label, x), y), xy[edge + 2 - end]), xy[edge + 3 - end])) | 0;
      }
    }
  }

  private addCorners(label: number, inside: number, edges: Int32Array, xy: Float64Array, cell: Cell): void {
    const parityAt = (west: number, south: number): number => {
      const corner = { west, south, east: cell.east };
      return edges.reduce((odd, edge) => odd ^ cornerParity(xy, edge, corner), 0);
    };
    const insideBit = inside ^ parityAt(cell.west, cell.south);
    for (const x of [cell.west, cell.east]) {
      // The last round spreads the high bits, in which alone round coordinates differ.
      for (const y of [cell.south, cell.north])
        if (insideBit ^ parityAt(x, y)) this.interiors ^= mix(mix(mix(label, x), y), 0);
    }
  }
}

/** Checks that each feature belongs in the layer and at its place, and returns the fingerprint of them all. */
function checkFeatures({ table, space }: ShapesSource, checker: Checker): Fingerprint {
  table.check(checker);
  const contents = new Contents();
  const root = space.grid.place(new Cell(), 0, 0, 0);
  const tracer = space.newTracer();
  const sum = new Fingerprint(space);
  for (const feature of table.hits()) {
    const { id, place } = feature;
    try {
      const figure = tracer.trace(table.shape(id, place));
      if (place !== NO_PLACE && place !== space.placeOf(figure))
        checker.report(`feature ${show(id)} is at the wrong place`);
      const bounds = table.boundsOf(id, place);
      if (bounds && SIDES.some((side) => bounds[side] !== figure[side]))
        checker.report(`feature ${show(id)} has the wrong bounds for its outline`);
      contents.clear().addFigure(feature, figure, root);
      sum.add(contents, root);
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
  let expected: Fingerprint | undefined;
  checker.inspect('features', () => {
    expected = checkFeatures(source, checker);
  });
  let unclaimed = checkBTree(piles.tree, checker);
  const contents = new Contents();
  const writer = new PieceWriter(contents, space.grid);
  const [cell, reader, pieces] = [new Cell(), new PieceReader(), new ByteWriter()];
  const sum = new Fingerprint(space);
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
      sum.add(contents, cell);
    }
  });
  if (unclaimed !== 0) checker.report('it has piles that belong to no cell');
  if (expected === undefined) return;
  if (sum.edges !== expected.edges) checker.report('its index does not hold the edges of its features');
  if (sum.interiors !== expected.interiors) checker.report('its index does not hold the interiors of its features');
}
