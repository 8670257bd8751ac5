/** The last step of a lookup: which pieces of a list hold a point. It works on the page's own bytes. */
import { ByteReader, ByteWriter } from '../../../storage/bytes.js';
import { corrupt } from '../../../storage/errors.js';
import { decodeId, skipId } from '../../features/id.js';
import { decodePlace, PLACE_BYTES } from '../../features/place.js';
import { placeInDisc } from '../../geometry/disc.js';
import { crossesEastRay, isOnSegment } from '../../geometry/segment.js';
import type { Id } from '../../types.js';
import {
  CIRCLE,
  ENDS_EAST_BIT,
  EXACT,
  FORM_SHIFT,
  FRAME_BYTES,
  INSIDE_BIT,
  IS_AREA,
  IS_CLOSED,
  LONG_SIZE,
  MAX_CHAIN_EDGES,
  NO_EDGES,
  ODD_EAST_ENDS_BIT,
  STARTS_EAST_BIT,
  vertexAt,
} from '../index/piece-format.js';
import { PieceReader } from '../index/piece-reader.js';
import type { TrueEdges } from '../index/true-edges.js';

/** Besides 0 and 1, what rough vertices can say of a parity. */
const DOUBTFUL = 2;

/** Nothing that uses these calls out to a user's code, so every probe can share them. */
const trueChain = new Float64Array(2 * (MAX_CHAIN_EDGES + 1));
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
      if (next > end || size < FRAME_BYTES + 3) throw corrupt('a piece runs past the end of its list');
      let parity = 0;
      if (form >= EXACT) {
        parity = form === CIRCLE ? this.circleParity(bytes, view, at, next) : DOUBTFUL;
      } else if (form !== NO_EDGES) {
        const width = form + 1;
        if (at + FRAME_BYTES + width > next) throw corrupt('a piece is cut short');
        const shift = bytes[at];
        const x = (((column >> shift) - view.getUint16(at + 1, true)) << 16) >> 16;
        const y = (((row >> shift) - view.getUint16(at + 3, true)) << 16) >> 16;
        const greatest = vertexAt(view, at + FRAME_BYTES, width);
        at += FRAME_BYTES + width;
        // North or east of the piece's box, the ray meets nothing. South of it, it meets only the chain ends that go
        // on due south. West of it, it meets closed rings an even number of times.
        if (y < 0) parity = (flags >> ODD_EAST_ENDS_BIT) & 1;
        else if (y <= greatest >>> (4 * width) && x <= (greatest & ((1 << (4 * width)) - 1))) {
          if (x >= 0 || (flags & (IS_CLOSED | IS_AREA)) === IS_AREA) {
            parity = roughParity(this.chainsOf(bytes, view, at, next), flags, width, x, y);
          }
        }
      }
      if (parity === DOUBTFUL) doubts.append(bytes, start, next);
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

  private circleParity(bytes: Buffer, view: DataView, at: number, end: number): number {
    const input = this.chainsOf(bytes, view, at, end);
    const side = placeInDisc(input.f64(), input.f64(), input.f64(), this.x, this.y, this.isGlobe);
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
 * The parity of the crossings of a piece's chains, for a point in square (x, y) of its frame.
 *
 * Seen from the point, each true vertex is less than one square from its rough one on both axes. So if no rough edge
 * comes that near to the point, no edge passes over it on the way from rough to true, and the parities are the same.
 */
function roughParity(chains: ByteReader, flags: number, width: number, x: number, y: number): number {
  const { bytes, view, end } = chains;
  const bits = 4 * width;
  const mask = (1 << bits) - 1;
  const hasLooseEnds = (flags & (IS_CLOSED | IS_AREA)) === IS_AREA;
  let odd = 0;
  for (let { at } = chains; at < end; at += width) {
    while (bytes[at++] >= 0x80);
    const shape = bytes[at++];
    const last = at + (shape & MAX_CHAIN_EDGES) * width;
    if (!(last + width <= end)) throw corrupt('a chain of edges runs past the end of its piece');
    let from = vertexAt(view, at, width);
    // Heights above the point. Their product picks out the edges level with it, in one branch that is rarely taken.
    let ay = (from >>> bits) - y;
    // A loose end that is level with the point may truly be on either side of the ray.
    if (ay === 0 && hasLooseEnds) return DOUBTFUL;
    odd ^= (shape >> STARTS_EAST_BIT) & +(ay > 0);
    while (at < last) {
      at += width;
      const to = vertexAt(view, at, width);
      const by = (to >>> bits) - y;
      if (Math.imul(ay, by) <= 0) {
        const ax = (from & mask) - x;
        const bx = (to & mask) - x;
        const cross = Math.imul(ax, by) - Math.imul(ay, bx);
        if (Math.imul(ax, bx) <= 0 && Math.abs(cross) <= Math.abs(bx - ax) + Math.abs(by - ay)) return DOUBTFUL;
        odd ^= (+(ay > 0) ^ +(by > 0)) & (+(cross > 0) ^ +(ay > 0));
      }
      from = to;
      ay = by;
    }
    if (ay === 0 && hasLooseEnds) return DOUBTFUL;
    odd ^= (shape >> ENDS_EAST_BIT) & +(ay > 0);
  }
  return odd;
}
