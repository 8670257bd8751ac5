import type { Hit } from '../../../features/hit.js';
import { closeRow, EDGE_COUNT, EdgeRows, grown, INSIDE, MEMBER, ROW_HEADER } from '../../../geometry/edge-rows.js';
import type { Disc, Figure } from '../../../geometry/figure.js';
import { meetsRectangle } from '../../../geometry/segment.js';
import type { Cell } from '../../../grid/plane-grid.js';

/** Memory beyond this is given back when the contents are cleared. */
const KEPT_VALUES = 1 << 14;

/** One part of one feature. */
export interface Member extends Hit {
  part: number;
  isArea: boolean;
  circle: Disc | undefined;
}

/** The working memory in which the contents of cells are split, joined and encoded. */
export class Contents extends EdgeRows<Member> {
  /** By vertex: its number in its feature's figure. */
  vertexOf = new Int32Array(256);
  xyLength = 0;

  constructor() {
    super(new Float64Array(512));
  }

  /** About what it takes in memory, with the room that splitting needs. */
  get byteLength(): number {
    return 10 * this.xyLength + 8 * this.top + 96 * this.memberCount;
  }

  clear(): this {
    if (Math.max(this.xy.length, this.rows.length) > KEPT_VALUES) {
      this.xy = new Float64Array(512);
      this.vertexOf = new Int32Array(256);
      this.rows = new Int32Array(512);
      this.members = [];
      this.stretches.measure(this.xy, 0);
    }
    this.release(0, 0, 0);
    return this;
  }

  /** Drops what was added after the contents had these sizes. */
  release(top: number, xyLength: number, memberCount: number): void {
    this.top = top;
    this.xyLength = xyLength;
    this.stretches.forgetFrom(xyLength);
    this.memberCount = memberCount;
  }

  /** Makes room for this many more vertices. */
  reserveVertices(count: number): void {
    const { xyLength } = this;
    if (xyLength + 2 * count <= this.xy.length) return;
    this.xy = grown(this.xy, xyLength, xyLength + 2 * count);
    this.vertexOf = grown(this.vertexOf, xyLength / 2, this.xy.length / 2);
  }

  /** Adds vertices of a figure, numbered from `first`, for the caller to fill. Returns where they start in `xy`. */
  addVertices(first: number, count: number): number {
    this.reserveVertices(count);
    const { xyLength, vertexOf } = this;
    for (let index = 0; index < count; index++) vertexOf[(xyLength >> 1) + index] = first + index;
    this.xyLength += 2 * count;
    return xyLength;
  }

  /** Adds a feature, or some of its parts, to the content of `cell`. */
  addFigure({ id, place }: Hit, figure: Figure, cell: Cell, firstPart = 0, endPart = figure.partCount): void {
    const { vertexCount, circle } = figure;
    const base = this.addVertices(0, vertexCount);
    const { xy } = this;
    if (vertexCount > 32) xy.set(figure.xy.subarray(0, 2 * vertexCount), base);
    else for (let at = 0; at < 2 * vertexCount; at++) xy[base + at] = figure.xy[at];
    for (let part = firstPart; part < endPart; part++) {
      this.addPart(figure, part, base, { id, place, part, isArea: figure.isArea[part], circle }, cell);
    }
  }

  /** `split`, for the two children of a cell. */
  halve(start: number, lower: Cell, upper: Cell): number {
    return upper.isVoid ? start : this.split(start, lower.length & 1, lower, upper);
  }

  /**
   * The first step in undoing `halve`, for contents that were decoded apart: takes from the upper child's, which is
   * on top, the edges that the lower child has too. Its inside bits go as well, as the parent's corner is the lower's.
   */
  dropRepeats(upperStart: number, lower: Cell): void {
    const { rows, xy } = this;
    let top = upperStart;
    for (let at = upperStart; at < this.top; ) {
      const member = rows[at + MEMBER];
      const rowEnd = at + ROW_HEADER + rows[at + EDGE_COUNT];
      let end = top + ROW_HEADER;
      for (at += ROW_HEADER; at < rowEnd; at++) {
        const edge = rows[at];
        if (!meetsRectangle(xy[edge], xy[edge + 1], xy[edge + 2], xy[edge + 3], lower)) rows[end++] = edge;
      }
      top = closeRow(rows, top, end, member, 0);
    }
    this.top = top;
  }

  /** The second step: makes one row of the rows of each member, with its edges in order. */
  mergeRows(start: number): void {
    const end = this.top;
    const rows = this.reserveRows(end - start);
    const { vertexOf } = this;
    const halves = new Map<string, number[]>();
    for (let row = start; row < end; row += ROW_HEADER + rows[row + EDGE_COUNT]) {
      const { id, part } = this.members[rows[row + MEMBER]];
      const label = `${part} ${typeof id} ${id}`;
      const known = halves.get(label);
      if (known) known.push(row);
      else halves.set(label, [row]);
    }
    let top = end;
    for (const pair of halves.values()) {
      let rowEnd = top + ROW_HEADER;
      for (const row of pair) {
        for (let at = row + ROW_HEADER; at < row + ROW_HEADER + rows[row + EDGE_COUNT]; at++) rows[rowEnd++] = rows[at];
      }
      rows.subarray(top + ROW_HEADER, rowEnd).sort((a, b) => vertexOf[a >> 1] - vertexOf[b >> 1]);
      top = closeRow(rows, top, rowEnd, rows[pair[0] + MEMBER], rows[pair[0] + INSIDE]);
    }
    rows.copyWithin(start, end, top);
    this.top = start + top - end;
  }
}
