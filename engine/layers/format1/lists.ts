/**
 * The lists of a shapes layer of format 1, turned into pieces as they are read. A list is one or more groups of up to
 * eight members. Bit i of a mask stands for member i of its group.
 *
 *   group   u8 head, u8 inside bits, u8 bits of the polygons, chains, 00, a label for each member
 *   head    bits 0-2: members - 1     bit 3: coordinates are scaled     bit 4: another group follows
 *   chain   u8 mask of its members, u8 shape as in a piece, then (edges + 1) vertices
 *   vertex  f64 x, y; or, if scaled, i32 x, y, to be divided by the extent's decimal scale
 *   label   id, varint part
 */
import { type ByteReader, ByteWriter } from '../../../storage/bytes.js';
import { corrupt } from '../../../storage/errors.js';
import { NO_PLACE } from '../../features/place.js';
import { MAX_COORDINATE, type Rectangle } from '../../geometry/segment.js';
import { decimalScaleFor } from '../../geometry/vertex-codec.js';
import { decodeId } from '../../id.js';
import type { Lists } from '../shapes/index/lists.js';
import { EXACT, FORM_SHIFT, IS_AREA, MAX_CHAIN_EDGES } from '../shapes/index/piece-format.js';
import { encodeLabel, endPiece, startPiece } from '../shapes/index/piece-writer.js';

const MEMBERS_MASK = 0x07;
const SCALED = 0x08;
const MORE_GROUPS = 0x10;

export class Format1Lists implements Lists {
  private readonly scale: number;
  private readonly output = new ByteWriter();

  constructor({ west, south, east, north }: Rectangle) {
    this.scale = decimalScaleFor(Math.max(-west, east, -south, north));
  }

  isPlain({ remaining }: ByteReader): boolean {
    return remaining === 0;
  }

  read(list: ByteReader, _cell: unknown, visit: (pieces: ByteReader) => void): void {
    const { view } = list;
    const output = this.output.release();
    for (let head = list.remaining > 0 ? MORE_GROUPS : 0; head & MORE_GROUPS; ) {
      head = list.u8();
      const [inside, areas] = [list.u8(), list.u8()];
      const bytes = head & SCALED ? 4 : 8;
      const chains: { mask: number; shape: number; at: number; end: number }[] = [];
      for (let mask = list.u8(); mask !== 0; mask = list.u8()) {
        const shape = list.u8();
        chains.push({ mask, shape, at: list.skip(2 * bytes * ((shape & MAX_CHAIN_EDGES) + 1)), end: list.at });
      }
      for (let member = 0; member <= (head & MEMBERS_MASK); member++) {
        const start = startPiece(output);
        let flags = (areas >> member) & 1 ? IS_AREA | ((inside >> member) & 1) : 0;
        encodeLabel(output, { id: decodeId(list), place: NO_PLACE, part: list.varint() });
        for (const chain of chains.filter(({ mask }) => (mask >> member) & 1)) {
          flags |= EXACT << FORM_SHIFT;
          output.u8(0);
          output.u8(chain.shape);
          for (let { at } = chain; at < chain.end; at += bytes) {
            const value = head & SCALED ? view.getInt32(at, true) / this.scale : view.getFloat64(at, true);
            if (!(Math.abs(value) <= MAX_COORDINATE)) throw corrupt('an edge has an impossible position');
            output.f64(value);
          }
        }
        endPiece(output, start, flags);
      }
    }
    visit(output.reader());
  }
}
