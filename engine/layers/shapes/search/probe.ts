/** The last step of a lookup: which pieces of a list hold a point. It works on the page's own bytes. */
import { ByteReader, ByteWriter } from '../../../../storage/bytes.js';
import { corrupt } from '../../../../storage/errors.js';
import { decodePlace, PLACE_BYTES } from '../../../features/place.js';
import { placeInDisc } from '../../../geometry/disc.js';
import { crossesEastRay, isOnSegment } from '../../../geometry/segment.js';
import { decodeId, skipId } from '../../../id.js';
import type { Id } from '../../../types.js';
import {
  CIRCLE,
  cornerBytes,
  ENDS_EAST_BIT,
  EXACT,
  FORM_SHIFT,
  INSIDE_BIT,
  IS_AREA,
  IS_CLOSED,
  LONG_SIZE,
  MAX_CHAIN_EDGES,
  NO_EDGES,
  ODD_EAST_ENDS_BIT,
  STARTS_EAST_BIT,
  squaresFromCorner,
  vertexAt,
} from '../index/piece-format.js';
import { PieceReader } from '../index/piece-reader.js';
import type { TrueEdges } from '../index/true-edges.js';

/** Its flags, and a label with the shortest id. */
const MIN_PIECE_BYTES = 3 + PLACE_BYTES;
/** Besides 0 and 1, what rough vertices can say of a parity. */
const DOUBTFUL = 2;
/** Half a square, and more than the rounding of a product of two coordinates in a frame can come to. */
const SLACK = 0.5 + 2 ** -16;

/** Nothing that uses these calls out to a user's code, so every probe can share them. */
const trueChain = new Float64Array(2 * (MAX_CHAIN_EDGES + 1));
/** The point in a piece's frame, and its slack. As arguments they would each be boxed. */
const inFrame = new Float64Array(3);
const doubts = new ByteWriter();
const reader = new PieceReader();

export class Probe {
  /** The point, and its column and row in the grid. */
  x = 0.5;
  y = 0.5;
  column = 0;
  row = 0;
  includesBoundary = true;
  /** The features found, unordered and perhaps repeated. The caller resets `count`. */
  readonly ids: Id[] = [''];
  readonly places: number[] = [0.5];
  count = 0;
  private readonly label = new ByteReader();

  constructor(
    private readonly edges: TrueEdges,
    private readonly isGlobe: boolean,
  ) {}

  /** Call before the first `scan` of a list. */
  start(): void {
    doubts.length = 0;
  }

  /** Adds the pieces that hold the point, which must be in their cell, and puts aside those that it cannot tell. */
  scan({ bytes, view, at: first, end }: ByteReader): void {
    const { column, row } = this;
    for (let start = first, next = first; start < end && bytes[start] !== 0; start = next) {
      let at = start + 1;
      let size = bytes[start];
      if (size >= LONG_SIZE && at + 4 <= end) {
        size = view.getUint32(at, true);
        at += 4;
      }
      next = at + size;
      const flags = bytes[at++];
      const form = flags >> FORM_SHIFT;
      if (next > end || size < MIN_PIECE_BYTES) throw corrupt('a piece runs past the end of its list');
      let parity = 0;
      if (form >= EXACT) {
        // Only a list of format 1 has exact pieces, and `settle` has the test for those.
        parity = form === CIRCLE ? this.circleParity(view, at, next) : DOUBTFUL;
      } else if (form !== NO_EDGES) {
        const width = form + 1;
        const shift = bytes[at] & 31;
        const frameAt = at;
        at += cornerBytes(bytes[at]) + width;
        if (at > next) throw corrupt('a piece is cut short');
        const x = squaresFromCorner(view, frameAt, 0, column);
        const y = squaresFromCorner(view, frameAt, 1, row);
        const greatest = vertexAt(view, at - width, width);
        // North or east of the piece's box, the ray meets nothing. South of it, it meets only the chain ends that go
        // on due south. West of it, it meets closed rings an even number of times.
        if (y < 0) parity = (flags >> ODD_EAST_ENDS_BIT) & 1;
        else if (y <= greatest >>> (4 * width) && x <= (greatest & ((1 << (4 * width)) - 1))) {
          if (x >= 0 || (flags & (IS_CLOSED | IS_AREA)) === IS_AREA) {
            // The point is known to a grid step, and is taken to be in the middle of that.
            const step = 1 / ((1 << shift) >>> 0);
            const low = ~(-1 << shift);
            inFrame[0] = x - 0.5 + ((column & low) + 0.5) * step;
            inFrame[1] = y - 0.5 + ((row & low) + 0.5) * step;
            inFrame[2] = SLACK + step / 2;
            parity = roughParity(this.chainsOf(bytes, view, at, next), flags, width, inFrame);
          }
        }
      }
      if (parity === DOUBTFUL) doubts.append(bytes, start, next);
      // The inside bit is bit 0, so this asks for a polygon whose inside bit and crossings add up to 1.
      else if (((flags ^ parity) & (IS_AREA | INSIDE_BIT)) === (IS_AREA | INSIDE_BIT)) {
        const label = this.label.over(bytes, view, at, next);
        this.add(decodeId(label), decodePlace(label));
      }
    }
  }

  /** Call after the last `scan` of a list. It tests the pieces that were put aside, and may request pages. */
  settle(): void {
    if (doubts.length === 0) return;
    for (reader.open(doubts.reader()); reader.next(); ) {
      const id = reader.readLabel();
      const { isOdd, touches } = placeInPiece(reader, this.edges, this.x, this.y);
      if (touches ? this.includesBoundary : reader.isArea && isOdd) this.add(id, reader.place);
    }
    doubts.release();
  }

  add(id: Id, place: number): void {
    this.ids[this.count] = id;
    this.places[this.count++] = place;
  }

  /** A reader of what follows the label at `at`. */
  private chainsOf(bytes: Buffer, view: DataView, at: number, end: number): ByteReader {
    const input = this.label.over(bytes, view, at, end);
    skipId(input);
    input.skip(PLACE_BYTES);
    input.varint();
    return input;
  }

  private circleParity(view: DataView, at: number, end: number): number {
    if (end - at < 24) throw corrupt('a circle is cut short');
    const x = view.getFloat64(end - 24, true);
    const y = view.getFloat64(end - 16, true);
    const radius = view.getFloat64(end - 8, true);
    const side = placeInDisc(x, y, radius, this.x, this.y, this.isGlobe);
    return +(side < 0 || (side === 0 && this.includesBoundary));
  }
}

/** Where a point of its cell lies to a piece, by its true edges. Its label must just have been read. */
export function placeInPiece(piece: PieceReader, edges: TrueEdges, x: number, y: number) {
  const xy = trueChain;
  let odd = piece.flags & INSIDE_BIT;
  let touches = false;
  while (piece.nextChain()) {
    const last = edges.read(piece, xy, 0);
    odd ^= (piece.shape >> STARTS_EAST_BIT) & +(xy[1] > y);
    odd ^= (piece.shape >> ENDS_EAST_BIT) & +(xy[last + 1] > y);
    for (let at = 0; at < last; at += 2) {
      odd ^= crossesEastRay(xy[at], xy[at + 1], xy[at + 2], xy[at + 3], x, y);
      touches ||= isOnSegment(xy[at], xy[at + 1], xy[at + 2], xy[at + 3], x, y);
    }
  }
  return { isOdd: odd === 1, touches };
}

/**
 * The parity of the crossings of a piece's chains, for a point at (x, y) in its frame, where the square of a rough
 * vertex has its middle at whole numbers.
 *
 * Seen from the point, each true vertex is within `slack` of its rough one on both axes. So if no rough edge comes that
 * near to the point, no edge passes over it on the way from rough to true, and the parities are the same.
 */
function roughParity(chains: ByteReader, flags: number, width: number, point: Float64Array): number {
  const { bytes, view, end } = chains;
  const x = point[0];
  const y = point[1];
  const slack = point[2];
  const row = Math.round(y) | 0;
  const bits = 4 * width;
  const mask = (1 << bits) - 1;
  const hasLooseEnds = (flags & (IS_CLOSED | IS_AREA)) === IS_AREA;
  let odd = 0;
  for (let { at } = chains; at < end; at += width) {
    // Passes the varint that numbers the chain's first vertex.
    while (bytes[at++] >= 0x80);
    const shape = bytes[at++];
    const last = at + (shape & MAX_CHAIN_EDGES) * width;
    if (!(last + width <= end)) throw corrupt('a chain of edges runs past the end of its piece');
    let from = vertexAt(view, at, width);
    // Rows above the point's. Their product picks out the edges level with it, in one branch that is rarely taken.
    let fromRow = (from >>> bits) - row;
    if (shape & (1 << STARTS_EAST_BIT)) odd ^= +(from >>> bits > y);
    // An end that stops level with the point, and not west of it, may truly be on either side of the ray.
    else if (fromRow === 0 && hasLooseEnds && (from & mask) > x - 1) return DOUBTFUL;
    while (at < last) {
      if (width === 2 && fromRow !== 0) {
        // Nearly all vertices have this width, and most only keep to one side of the point's row.
        if (fromRow > 0) while (at + 2 < last && bytes[at + 3] > row) at += 2;
        else while (at + 2 < last && bytes[at + 3] < row) at += 2;
        from = bytes[at] | (bytes[at + 1] << 8);
      }
      at += width;
      const to = vertexAt(view, at, width);
      const toRow = (to >>> bits) - row;
      if (Math.imul(fromRow, toRow) <= 0) {
        const ax = (from & mask) - x;
        const ay = (from >>> bits) - y;
        const bx = (to & mask) - x;
        const by = (to >>> bits) - y;
        const cross = ax * by - ay * bx;
        // Moving the point by the slack on both axes changes the cross product by at most this.
        const isNear = Math.abs(cross) <= slack * (Math.abs(bx - ax) + Math.abs(by - ay));
        if (isNear && Math.min(ax, bx) <= slack && Math.max(ax, bx) >= -slack) return DOUBTFUL;
        // The ends are on either side of the ray's line, and the edge meets that line east of the point.
        odd ^= (+(ay > 0) ^ +(by > 0)) & (+(cross > 0) ^ +(ay > 0));
      }
      from = to;
      fromRow = toRow;
    }
    if (shape & (1 << ENDS_EAST_BIT)) odd ^= +(from >>> bits > y);
    else if (fromRow === 0 && hasLooseEnds && (from & mask) > x - 1) return DOUBTFUL;
  }
  return odd;
}
