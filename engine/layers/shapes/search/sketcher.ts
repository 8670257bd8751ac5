/**
 * Draws a list on a small grid. Every point of a square that no edge comes near has the same answer, so most lookups
 * in the list's cell then need only their square.
 */
import type { ByteReader } from '../../../../storage/bytes.js';
import type { Hit } from '../../../features/hit.js';
import { boundsOfDisc } from '../../../geometry/disc.js';
import type { Rectangle } from '../../../geometry/segment.js';
import { AXIS_BITS, type Cell } from '../../../grid/plane-grid.js';
import {
  CIRCLE,
  ENDS_EAST_BIT,
  EXACT,
  INSIDE_BIT,
  MAX_CHAIN_EDGES,
  NO_EDGES,
  STARTS_EAST_BIT,
} from '../index/piece-format.js';
import { PieceReader } from '../index/piece-reader.js';
import type { Space } from '../space.js';
import { BACKGROUND, COLUMN_BITS, COLUMNS, MAX_PLANES, type RawSketch, UNSETTLED } from './sketches.js';

/** In squares: more than scaling a coordinate can round it by. */
const MARGIN = 2 ** -10;

const reader = new PieceReader();
const chain = new Float64Array(2 * (MAX_CHAIN_EDGES + 1));
/** Sets of squares are a word for each row, from the south, with the westmost square in its lowest bit. */
const unsettled = new Int32Array(COLUMNS);
const inside = new Int32Array(COLUMNS);
/** By colour: what it becomes under the piece in hand, or 0. */
const mixes = new Int32Array(1 << MAX_PLANES);

/** The squares of a row that lie west of this column, which may be any whole number. */
function westOf(column: number): number {
  return column <= 0 ? 0 : column >= COLUMNS ? -1 : ~(-1 << column);
}

export class Sketcher implements RawSketch {
  readonly planes = new Int32Array(MAX_PLANES * COLUMNS);
  shift = 0;
  rows = 0;
  covering: Hit[] = [];
  colours: RawSketch['colours'] = [];
  /** The cell's corner, and what turns a distance into squares. */
  private west = 0.5;
  private south = 0.5;
  private scale = 0.5;

  constructor(private readonly space: Space) {}

  /** The list must be plain. The result is good until the next call. */
  draw(list: ByteReader, cell: Cell): RawSketch {
    this.start(cell);
    for (reader.open(list); reader.next(); ) {
      if (reader.form === NO_EDGES) {
        this.covering.push(reader.readFeature());
      } else if (reader.form === CIRCLE) {
        for (const box of boundsOfDisc(reader.circle(), this.space.isGlobe)) this.unsettle(box);
      } else if (reader.form === EXACT || !this.trace(cell)) {
        unsettled.fill(-1);
      } else if (reader.isArea) {
        this.paint();
      }
    }
    const { planes } = this;
    for (let at = 0; at < MAX_PLANES * this.rows; at++) planes[at] &= ~unsettled[at >> 2];
    return this;
  }

  private start(cell: Cell): void {
    const { grid } = this.space;
    const shift = AXIS_BITS - (cell.length >> 1) - COLUMN_BITS;
    this.shift = Math.max(0, shift);
    this.rows = COLUMNS >> (cell.length & 1);
    this.covering = [];
    this.colours = [];
    this.west = grid.xOf(cell.column);
    this.south = grid.yOf(cell.row);
    this.scale = 1 / (grid.step * (1 << this.shift));
    // A cell stops at the extent, and its list says nothing of what lies beyond.
    const [west, east] = [(cell.west - this.west) * this.scale, (cell.east - this.west) * this.scale];
    const [south, north] = [(cell.south - this.south) * this.scale, (cell.north - this.south) * this.scale];
    const beyond = shift < 0 ? -1 : westOf(Math.ceil(west)) | ~westOf(Math.floor(east));
    for (let row = 0; row < this.rows; row++) {
      unsettled[row] = row < south || row + 1 > north ? -1 : beyond;
      for (let plane = 0; plane < MAX_PLANES; plane++)
        this.planes[MAX_PLANES * row + plane] = -((BACKGROUND >> plane) & 1);
    }
  }

  private unsettle(box: Rectangle): void {
    const { west, south, scale } = this;
    const from = Math.floor((box.west - west) * scale - MARGIN);
    const squares = westOf(Math.floor((box.east - west) * scale + MARGIN) + 1) & ~westOf(from);
    const top = Math.min(this.rows - 1, (box.north - south) * scale + MARGIN);
    for (let row = Math.max(0, Math.floor((box.south - south) * scale - MARGIN)); row <= top; row++) {
      unsettled[row] |= squares;
    }
  }

  /**
   * Unsettles the squares that the piece's edges may meet, and finds which of the others are `inside`, by the ray from
   * the middle of each. False if the piece is so rough that an end outside the cell could pass for one level with a ray.
   */
  private trace(cell: Cell): boolean {
    const { west, south, scale, rows } = this;
    reader.readFrame(this.space.grid, cell);
    const error = reader.error * scale + MARGIN;
    if (error >= 0.5) return false;
    for (let row = 0, all = -(reader.flags & INSIDE_BIT); row < rows; row++) inside[row] = all;
    for (reader.skipLabel(); reader.nextChain(); ) {
      const last = reader.roughChain(chain);
      for (let at = 0; at <= last; at += 2) {
        chain[at] = (chain[at] - west) * scale;
        chain[at + 1] = (chain[at + 1] - south) * scale;
      }
      // A chain that ends east of the cell goes on due south.
      if (reader.shape & (1 << STARTS_EAST_BIT)) flipRowsBelow(chain[1], rows);
      if (reader.shape & (1 << ENDS_EAST_BIT)) flipRowsBelow(chain[last + 1], rows);
      traceChain(last, error, rows);
    }
    return true;
  }

  /** Gives the squares inside the piece new colours: one for each colour that they had. */
  private paint(): void {
    const { planes, colours } = this;
    let isFirst = true;
    for (let row = 0; row < this.rows; row++) {
      const at = MAX_PLANES * row;
      for (let left = inside[row] & ~unsettled[row]; left !== 0; ) {
        if (isFirst) mixes.fill(0);
        isFirst = false;
        const column = 31 - Math.clz32(left);
        let colour = 0;
        let alike = left;
        for (let plane = 0; plane < MAX_PLANES; plane++) {
          const bit = (planes[at + plane] >> column) & 1;
          colour |= bit << plane;
          alike &= planes[at + plane] ^ (bit - 1);
        }
        if (mixes[colour] === UNSETTLED && BACKGROUND + colours.length + 1 < mixes.length) {
          mixes[colour] = BACKGROUND + colours.push({ over: colour, feature: reader.readFeature() });
        }
        const change = colour ^ mixes[colour];
        if (mixes[colour] === UNSETTLED) unsettled[row] |= alike;
        for (let plane = 0; plane < MAX_PLANES; plane++) planes[at + plane] ^= alike & -((change >> plane) & 1);
        left &= ~alike;
      }
    }
  }
}

function flipRowsBelow(y: number, rows: number): void {
  for (let row = 0; row < rows && row + 0.5 < y; row++) inside[row] = ~inside[row];
}

/** The chain is in squares from the cell's corner, and each of its points may be off by `error` on each axis. */
function traceChain(last: number, error: number, rows: number): void {
  for (let at = 0; at < last; at += 2) {
    const low = at + 2 * +(chain[at + 1] > chain[at + 3]);
    const high = 2 * at + 2 - low;
    const x = chain[low];
    const y = chain[low + 1];
    const endY = chain[high + 1];
    const across = chain[high] - x;
    const slope = endY > y ? across / (endY - y) : 0;
    const top = Math.min(rows - 1, Math.floor(endY + error)) | 0;
    for (let row = Math.max(0, Math.floor(y - error)) | 0; row <= top; row++) {
      const enters = row - error <= y ? x : x + slope * (row - error - y);
      const leaves = row + 1 + error >= endY ? x + across : x + slope * (row + 1 + error - y);
      const before = westOf(Math.floor((across > 0 ? enters : leaves) - error));
      unsettled[row] |= westOf(Math.floor((across > 0 ? leaves : enters) + error) + 1) & ~before;
      inside[row] ^= before & -(+(y <= row + 0.5) & +(endY > row + 0.5));
    }
  }
}
