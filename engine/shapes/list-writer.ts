import { ByteWriter } from '../../storage/bytes.js';
import { crossesEastRay } from '../geometry/segment.js';
import type { Cell } from '../grid/plane-grid.js';
import { ENDS_EAST_BIT, GROUP_MEMBERS, MAX_CHAIN_EDGES, MORE_GROUPS, SCALED, STARTS_EAST_BIT } from './list-format.js';
import { EDGE_COUNT, INSIDE, MEMBER, ROW_HEADER, type Sheet } from './sheet.js';

/** The parity of a member's inside bit that one edge accounts for, at the cell's south-west corner. */
export function cornerParity(xy: Float64Array, edge: number, { west, south, east }: Cell): number {
  const ay = xy[edge + 1];
  const by = xy[edge + 3];
  const ends = (xy[edge] > east && ay > south ? 1 : 0) ^ (xy[edge + 2] > east && by > south ? 1 : 0);
  return ay > south === by > south ? ends : ends ^ crossesEastRay(xy[edge], ay, xy[edge + 2], by, west, south);
}

const sum = new Float64Array(1);
const sumWords = new Int32Array(sum.buffer);

/** The same for an edge and its reverse. */
function hashEdge(xy: Float64Array, edge: number): number {
  sum[0] = xy[edge] + xy[edge + 2] + (xy[edge + 1] + xy[edge + 3]) * Math.PI;
  return Math.imul(sumWords[0] ^ sumWords[1], 0x9e3779b1);
}

function isSameEdge(xy: Float64Array, a: number, b: number): boolean {
  const from = xy[a] === xy[b] && xy[a + 1] === xy[b + 1] ? b : b + 2;
  const to = from === b ? b + 2 : b;
  return xy[a] === xy[from] && xy[a + 1] === xy[from + 1] && xy[a + 2] === xy[to] && xy[a + 3] === xy[to + 1];
}

/** Encodes the content of a cell as a list. */
export class ListWriter {
  readonly output = new ByteWriter(1 << 12);
  /** The distinct edges of the group in hand, and the members that have each. */
  private edges = new Int32Array(64);
  private masks = new Uint8Array(64);
  private edgeCount = 0;
  /** Open addressing: an index into `edges`, plus one. */
  private table = new Int32Array(128);

  constructor(
    private readonly sheet: Sheet,
    private readonly decimalScale: number,
  ) {}

  /** The result is good until the next call. */
  encode(start: number, cell: Cell): ByteWriter {
    this.output.reset();
    for (let row = start; row < this.sheet.top; ) row = this.encodeGroup(row, cell);
    return this.output;
  }

  private encodeGroup(start: number, cell: Cell): number {
    const { sheet, output } = this;
    const { rows, labelStarts } = sheet;
    let members = 0;
    let inside = 0;
    let areas = 0;
    let end = start;
    for (; members < GROUP_MEMBERS && end < sheet.top; members++, end += ROW_HEADER + rows[end + EDGE_COUNT]) {
      inside |= rows[end + INSIDE] << members;
      if (sheet.isArea[rows[end + MEMBER]]) areas |= 1 << members;
    }
    this.collectEdges(start, end, members);
    for (let index = 0; index < this.edgeCount; index++) {
      if (cornerParity(sheet.xy, this.edges[index], cell) !== 0) inside ^= this.masks[index];
    }
    const scaled = this.areScalable();
    output.u8((members - 1) | (scaled ? SCALED : 0) | (end < sheet.top ? MORE_GROUPS : 0));
    output.u8(inside & areas);
    output.u8(areas);
    for (let first = 0; first < this.edgeCount; ) first = this.encodeChain(first, scaled, cell.east);
    output.u8(0);
    for (let row = start; row < end; row += ROW_HEADER + rows[row + EDGE_COUNT]) {
      output.append(sheet.labels.bytes, labelStarts[rows[row + MEMBER]], labelStarts[rows[row + MEMBER] + 1]);
    }
    return end;
  }

  private collectEdges(start: number, end: number, members: number): void {
    const { rows, xy } = this.sheet;
    const bits = 33 - Math.clz32(end - start);
    if (1 << bits > this.table.length) {
      this.table = new Int32Array(1 << bits);
      this.edges = new Int32Array(1 << (bits - 1));
      this.masks = new Uint8Array(1 << (bits - 1));
    }
    const { edges, masks, table } = this;
    const last = (1 << bits) - 1;
    if (members > 1) for (let slot = 0; slot <= last; slot++) table[slot] = 0;
    let count = 0;
    for (let at = start, bit = 1; at < end; bit <<= 1) {
      const rowEnd = at + ROW_HEADER + rows[at + EDGE_COUNT];
      for (at += ROW_HEADER; at < rowEnd; at++) {
        const edge = rows[at];
        if (members > 1) {
          let slot = hashEdge(xy, edge) >>> (32 - bits);
          while (table[slot] !== 0 && !isSameEdge(xy, edges[table[slot] - 1], edge)) slot = (slot + 1) & last;
          // A ring may run along an edge twice, and then both must count.
          if (table[slot] !== 0 && (masks[table[slot] - 1] & bit) === 0) {
            masks[table[slot] - 1] |= bit;
            continue;
          }
          table[slot] = count + 1;
        }
        edges[count] = edge;
        masks[count++] = bit;
      }
    }
    this.edgeCount = count;
  }

  private areScalable(): boolean {
    const { xy } = this.sheet;
    const scale = this.decimalScale;
    for (let index = 0; index < this.edgeCount; index++) {
      const edge = this.edges[index];
      const from = index > 0 && edge === this.edges[index - 1] + 2 ? edge + 2 : edge;
      for (let at = from; at < edge + 4; at++) if ((Math.round(xy[at] * scale) | 0) / scale !== xy[at]) return false;
    }
    return true;
  }

  /** Writes the longest chain that starts with this edge, and returns the index after its last. */
  private encodeChain(first: number, scaled: boolean, east: number): number {
    const { edges, masks, output, decimalScale } = this;
    const { xy } = this.sheet;
    const limit = Math.min(this.edgeCount, first + MAX_CHAIN_EDGES);
    let end = first + 1;
    for (; end < limit && masks[end] === masks[first]; end++) {
      const joint = edges[end - 1] + 2;
      if (xy[joint] !== xy[edges[end]] || xy[joint + 1] !== xy[edges[end] + 1]) break;
    }
    output.u8(masks[first]);
    const startsEast = +(xy[edges[first]] > east);
    const endsEast = +(xy[edges[end - 1] + 2] > east);
    output.u8((end - first) | (startsEast << STARTS_EAST_BIT) | (endsEast << ENDS_EAST_BIT));
    let at = output.skip((end - first + 1) * (scaled ? 8 : 16));
    const { view } = output;
    for (let index = first; index <= end; index++) {
      const vertex = index < end ? edges[index] : edges[end - 1] + 2;
      if (scaled) {
        view.setInt32(at, Math.round(xy[vertex] * decimalScale), true);
        view.setInt32(at + 4, Math.round(xy[vertex + 1] * decimalScale), true);
        at += 8;
      } else {
        view.setFloat64(at, xy[vertex], true);
        view.setFloat64(at + 8, xy[vertex + 1], true);
        at += 16;
      }
    }
    return end;
  }
}
