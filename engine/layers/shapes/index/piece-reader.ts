import { ByteReader } from '../../../../storage/bytes.js';
import { corrupt } from '../../../../storage/errors.js';
import type { Hit } from '../../../features/hit.js';
import { decodePlace, NO_PLACE, PLACE_BYTES } from '../../../features/place.js';
import type { Disc } from '../../../geometry/figure.js';
import { MAX_COORDINATE, type Rectangle } from '../../../geometry/segment.js';
import type { Cell, PlaneGrid } from '../../../grid/plane-grid.js';
import { decodeId, skipId } from '../../../id.js';
import type { Id } from '../../../types.js';
import {
  CIRCLE,
  cornerBytes,
  EXACT,
  FORM_SHIFT,
  IS_AREA,
  LONG_SIZE,
  MAX_CHAIN_EDGES,
  NO_EDGES,
  squaresFromCorner,
  vertexAt,
} from './piece-format.js';

/** Reads a list piece by piece, and of each only what is asked for. */
export class PieceReader {
  flags = 0;
  form = 0;
  /** Where the piece starts, with its size, and ends. */
  start = 0;
  end = 0;
  /** After `readLabel`. */
  id: Id = 0;
  place = NO_PLACE;
  part = 0;
  /** After `nextChain`. */
  firstVertex = 0;
  shape = 0;
  /** After `readFrame`: a box that holds the piece's edges, and how far a rough vertex may be from the true one. */
  readonly box: Rectangle = { west: 0.5, south: 0.5, east: 0.5, north: 0.5 };
  error = 0.5;
  readonly input = new ByteReader();
  private listEnd = 0;
  private frameAt = 0;
  private labelAt = 0;
  private verticesAt = 0;
  /** The bytes of a vertex. */
  private width = 0;
  private side = 0.5;

  open({ bytes, view, at, end }: ByteReader): this {
    this.input.over(bytes, view, at, end);
    this.end = at;
    this.listEnd = end;
    return this;
  }

  next(): boolean {
    const { input, listEnd } = this;
    this.start = this.end;
    if (this.start >= listEnd || input.bytes[this.start] === 0) return false;
    input.at = this.start + 1;
    input.end = listEnd;
    const size = input.bytes[this.start] < LONG_SIZE ? input.bytes[this.start] : input.u32();
    const at = input.skip(size);
    this.end = input.end = input.at;
    this.flags = input.bytes[at];
    const form = this.flags >> FORM_SHIFT;
    this.form = form;
    this.width = form === EXACT ? 16 : form + 1;
    this.frameAt = at + 1;
    this.labelAt = this.isRough ? at + 1 + cornerBytes(input.bytes[at + 1]) + form + 1 : at + 1;
    if (form > CIRCLE || this.labelAt >= this.end) throw corrupt('a piece of a list has an impossible form');
    return true;
  }

  get isArea(): boolean {
    return (this.flags & IS_AREA) !== 0;
  }

  get isRough(): boolean {
    return this.form > NO_EDGES && this.form < EXACT;
  }

  /** The edges of the chain in hand. */
  get edges(): number {
    return this.shape & MAX_CHAIN_EDGES;
  }

  /** It leaves the reader before the first chain, as does `skipLabel`. */
  readLabel(): Id {
    const { input } = this;
    input.at = this.labelAt;
    this.id = decodeId(input);
    this.place = decodePlace(input);
    this.part = input.varint();
    return this.id;
  }

  readFeature(): Hit {
    return { id: this.readLabel(), place: this.place };
  }

  skipLabel(): this {
    const { input } = this;
    input.at = this.labelAt;
    skipId(input);
    input.skip(PLACE_BYTES);
    input.varint();
    return this;
  }

  circle(): Disc {
    const { input } = this.skipLabel();
    const [x, y, radius] = [input.f64(), input.f64(), input.f64()];
    if (!(Math.abs(x) + Math.abs(y) <= 2 * MAX_COORDINATE && radius >= 0)) throw corrupt('a circle is impossible');
    return { x, y, radius };
  }

  nextChain(): boolean {
    const { input } = this;
    if (input.at >= input.end || this.form === CIRCLE) return false;
    this.firstVertex = input.varint();
    this.shape = input.u8();
    this.verticesAt = input.skip((this.edges + 1) * this.width);
    return true;
  }

  countEdges(): number {
    let edges = 0;
    for (this.skipLabel(); this.nextChain(); ) edges += this.edges;
    return edges;
  }

  /** For a rough piece in the list of this cell. */
  readFrame(grid: PlaneGrid, cell: Cell): Rectangle {
    const { box, frameAt, width } = this;
    const { bytes, view } = this.input;
    const shift = bytes[frameAt] & 31;
    const squares = (1 << shift) >>> 0;
    const greatest = vertexAt(view, this.labelAt - width, width);
    const side = squares * grid.step;
    box.west = grid.xOf(((cell.column >> shift) - squaresFromCorner(view, frameAt, 0, cell.column)) * squares);
    box.south = grid.yOf(((cell.row >> shift) - squaresFromCorner(view, frameAt, 1, cell.row)) * squares);
    box.east = box.west + ((greatest & ((1 << (4 * width)) - 1)) + 1) * side;
    box.north = box.south + ((greatest >>> (4 * width)) + 1) * side;
    this.side = side;
    // The middle of a square may not be a double, and adding the error to a coordinate rounds too.
    this.error = side / 2 + 2 * grid.step;
    return box;
  }

  /** Puts the middles of the chain's squares into `xy`, after `readFrame`. Returns the index of the last. */
  roughChain(xy: Float64Array): number {
    const { box, side, width } = this;
    const { view } = this.input;
    const last = 2 * this.edges;
    for (let index = 0, at = this.verticesAt; index <= last; index += 2, at += width) {
      const vertex = vertexAt(view, at, width);
      xy[index] = box.west + ((vertex & ((1 << (4 * width)) - 1)) + 0.5) * side;
      xy[index + 1] = box.south + ((vertex >>> (4 * width)) + 0.5) * side;
    }
    return last;
  }

  /** Puts the vertices of a chain in the exact form into `xy`, from `start`. */
  exactChain(xy: Float64Array, start: number): void {
    for (let index = 0; index < 2 * (this.edges + 1); index++) {
      xy[start + index] = this.input.view.getFloat64(this.verticesAt + 8 * index, true);
    }
  }
}
