import { ByteWriter } from '../../../../storage/bytes.js';
import { encodePlace } from '../../../features/place.js';
import { EDGE_COUNT, INSIDE, MEMBER, ROW_HEADER } from '../../../geometry/edge-rows.js';
import { crossesEastRay, type Rectangle } from '../../../geometry/segment.js';
import { AXIS_BITS, type Cell, type PlaneGrid } from '../../../grid/plane-grid.js';
import { encodeId } from '../../../id.js';
import type { Contents, Member } from './contents.js';
import {
  CIRCLE,
  ENDS_EAST_BIT,
  FORM_SHIFT,
  FRAME_BITS,
  IS_AREA,
  IS_CLOSED,
  IS_FINE,
  LONG_SIZE,
  MAX_CHAIN_EDGES,
  ODD_EAST_ENDS_BIT,
  STARTS_EAST_BIT,
  WHOLE_CORNER,
} from './piece-format.js';
import { isFine } from './split-rule.js';

/** The parity of a member's inside bit that one edge accounts for, at the cell's south-west corner. */
export function cornerParity(xy: Float64Array, edge: number, { west, south, east }: Omit<Rectangle, 'north'>): number {
  const ay = xy[edge + 1];
  const by = xy[edge + 3];
  const ends = (xy[edge] > east && ay > south ? 1 : 0) ^ (xy[edge + 2] > east && by > south ? 1 : 0);
  return ay > south === by > south ? ends : ends ^ crossesEastRay(xy[edge], ay, xy[edge + 2], by, west, south);
}

/** Starts a piece, whose size `endPiece` fills in. Returns where it starts; its flags follow that. */
export function startPiece(output: ByteWriter): number {
  return output.skip(2);
}

export function endPiece(output: ByteWriter, start: number, flags: number): void {
  const size = output.length - start - 1;
  output.bytes[start] = Math.min(size, LONG_SIZE);
  output.bytes[start + 1] = flags;
  if (size < LONG_SIZE) return;
  output.skip(4);
  output.bytes.copyWithin(start + 5, start + 1, start + 1 + size);
  output.view.setUint32(start + 1, size, true);
}

export function encodeLabel(output: ByteWriter, { id, place, part }: Pick<Member, 'id' | 'place' | 'part'>): void {
  encodeId(output, id);
  encodePlace(output, place);
  output.varint(part);
}

/** The least shift at which a span of so many steps fits in so many bits, wherever it starts. */
function shiftFor(steps: number, bits: number): number {
  const ratio = steps / ((1 << bits) - 2);
  return ratio <= 1 ? 0 : 32 - Math.clz32(Math.ceil(ratio) - 1);
}

/** Encodes the content of a cell as pieces. */
export class PieceWriter {
  readonly output = new ByteWriter(1 << 10);
  /** The frame in hand: the bytes of a vertex, what turns grid steps into squares, and its first column and row. */
  private width = 0;
  private scale = 0.5;
  private column = 0.5;
  private row = 0.5;

  constructor(
    private readonly contents: Contents,
    private readonly grid: PlaneGrid,
  ) {}

  /** The result has no 00 at its end, and is good until the next call. */
  encode(start: number, cell: Cell): ByteWriter {
    const { rows, top } = this.contents;
    this.output.release();
    for (let row = start; row < top; row += ROW_HEADER + rows[row + EDGE_COUNT]) this.encodePiece(row, cell);
    return this.output;
  }

  private encodePiece(row: number, cell: Cell): void {
    const { contents, output } = this;
    const { rows, xy } = contents;
    const member = contents.members[rows[row + MEMBER]];
    const first = row + ROW_HEADER;
    const end = first + rows[row + EDGE_COUNT];
    const start = startPiece(output);
    let flags = member.isArea ? IS_AREA : 0;
    if (isFine(contents, row, this.grid.sideAt(cell.length))) flags |= IS_FINE;
    if (member.circle) {
      encodeLabel(output, member);
      for (const value of [member.circle.x, member.circle.y, member.circle.radius]) output.f64(value);
      endPiece(output, start, flags | (CIRCLE << FORM_SHIFT));
      return;
    }
    if (member.isArea) {
      flags |= rows[row + INSIDE];
      for (let at = first; at < end; at++) flags ^= cornerParity(xy, rows[at], cell);
    }
    if (first < end) flags |= this.encodeFrame(first, end, cell, member.isArea) << FORM_SHIFT;
    encodeLabel(output, member);
    endPiece(output, start, flags | this.encodeChains(first, end, cell.east));
  }

  /** Returns the form. */
  private encodeFrame(first: number, end: number, cell: Cell, isArea: boolean): number {
    const { output, grid } = this;
    const { rows, xy } = this.contents;
    let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity];
    for (let at = first; at < end; at++) {
      for (let vertex = at > first && rows[at] === rows[at - 1] + 2 ? 2 : 0; vertex <= 2; vertex += 2) {
        const x = xy[rows[at] + vertex];
        const y = xy[rows[at] + vertex + 1];
        if (x < west) west = x;
        if (x > east) east = x;
        if (y < south) south = y;
        if (y > north) north = y;
      }
    }
    const [left, bottom] = [grid.columnBeyond(west), grid.rowBeyond(south)];
    const [right, top] = [grid.columnBeyond(east), grid.rowBeyond(north)];
    const span = Math.max(right - left, top - bottom);
    const cellBits = AXIS_BITS - (cell.length >> 1);
    // One byte an axis will do unless the edges reach far out of the cell, and leave few squares in it.
    const coarsest = Math.max(cellBits - FRAME_BITS, shiftFor(Math.min(span, 2 * 2 ** cellBits), 8));
    let width = 2;
    while (width < 4 && shiftFor(span, 4 * width) > coarsest) width++;
    const finest = shiftFor(span, Math.min(FRAME_BITS, 4 * width));
    // In squares that suit the cell, most points in a tiny polygon would be too near an edge to tell.
    const isTiny = isArea && finest < cellBits - FRAME_BITS - 1;
    const shift = isTiny ? finest : Math.max(cellBits - FRAME_BITS, finest);
    this.width = width;
    this.scale = 1 / ((1 << shift) >>> 0);
    this.column = Math.floor(left * this.scale);
    this.row = Math.floor(bottom * this.scale);
    output.u8(isTiny ? shift | WHOLE_CORNER : shift);
    for (const corner of [this.column, this.row]) {
      if (isTiny) output.u32(corner >>> 0);
      else output.u16(corner & 0xffff);
    }
    this.putVertex(output.skip(width + 4), east, north);
    output.length -= 4;
    return width - 1;
  }

  /** Writes four bytes, of which those past the vertex are zero. */
  private putVertex(at: number, x: number, y: number): void {
    const { grid, scale } = this;
    const column = Math.floor(grid.columnBeyond(x) * scale) - this.column;
    const row = Math.floor(grid.rowBeyond(y) * scale) - this.row;
    this.output.view.setInt32(at, column | (row << (4 * this.width)), true);
  }

  /** Returns the flags that say how the chains end. */
  private encodeChains(first: number, end: number, east: number): number {
    const { output, width } = this;
    const { rows, xy, vertexOf } = this.contents;
    let flags = IS_CLOSED;
    for (let from = first, to = first, runStart = rows[first]; from < end; from = to) {
      const number = vertexOf[rows[from] >> 1] - from;
      while (to < end && to - from < MAX_CHAIN_EDGES && vertexOf[rows[to] >> 1] === number + to) to++;
      const last = rows[to - 1] + 2;
      const [startsEast, endsEast] = [+(xy[rows[from]] > east), +(xy[last] > east)];
      flags ^= (startsEast ^ endsEast) << ODD_EAST_ENDS_BIT;
      if (to === end || vertexOf[rows[to] >> 1] !== number + to) {
        if (xy[runStart] !== xy[last] || xy[runStart + 1] !== xy[last + 1]) flags &= ~IS_CLOSED;
        runStart = rows[to];
      }
      output.varint(number + from);
      output.u8((to - from) | (startsEast << STARTS_EAST_BIT) | (endsEast << ENDS_EAST_BIT));
      let at = output.skip(width * (to - from + 1) + 4);
      for (let index = from; index < to; index++, at += width) this.putVertex(at, xy[rows[index]], xy[rows[index] + 1]);
      this.putVertex(at, xy[last], xy[last + 1]);
      output.length -= 4;
    }
    return flags;
  }
}
