/** The last step of a lookup: which members of a list hold a point. It works on the page's own bytes. */
import type { ByteReader } from '../../storage/bytes.js';
import { corrupt } from '../../storage/errors.js';
import { decodeId, skipId } from '../features/id.js';
import { crossesEastRay, isOnSegment } from '../geometry/segment.js';
import type { Id } from '../types.js';
import { ENDS_EAST_BIT, MEMBERS_MASK, MORE_GROUPS, SCALED, STARTS_EAST_BIT, vertexBytes } from './list-format.js';

export class ListProbe {
  x = 0.5;
  y = 0.5;
  includesBoundary = true;
  /** The ids found, in list order. The caller resets `count`. */
  readonly ids: Id[] = [''];
  count = 0;
  /** The members of the group in hand that have the point on an edge. */
  private touched = 0;

  constructor(private readonly decimalScale: number) {}

  /** Adds the ids of the members that hold the point, which must be in the list's cell. */
  probe(list: ByteReader): void {
    if (list.at === list.end) return;
    for (;;) {
      const at = list.skip(4);
      const head = list.bytes[at];
      list.at = at + 3;
      this.touched = 0;
      const inside = (list.bytes[at + 1] ^ this.crossings(list, head)) & list.bytes[at + 2];
      let hits = this.includesBoundary ? inside | this.touched : inside & ~this.touched;
      const isLast = (head & MORE_GROUPS) === 0;
      for (let left = head & MEMBERS_MASK; left >= 0; left--, hits >>= 1) {
        if (isLast && hits === 0) return;
        if (hits & 1) this.ids[this.count++] = decodeId(list);
        else skipId(list);
        list.varint();
      }
      if (isLast) return;
    }
  }

  /** Reads a group's chains, and returns the members whose chains the ray crosses an odd number of times. */
  private crossings(list: ByteReader, head: number): number {
    const { bytes, view, end } = list;
    const { y, decimalScale } = this;
    let { at } = list;
    let odd = 0;
    for (let mask = bytes[at]; mask !== 0; mask = bytes[at]) {
      const shape = bytes[at + 1];
      const first = at + 2;
      const stop = first + vertexBytes(head, shape);
      if (!(stop < end)) throw corrupt('a chain of edges runs past the end of its list');
      // Heights above the point. Their product picks out the edges level with it, in one branch that is rarely taken.
      let above: number;
      if (head & SCALED) {
        above = view.getInt32(first + 4, true) / decimalScale - y;
        odd ^= mask & -((shape >> STARTS_EAST_BIT) & +(above > 0));
        for (at = first + 8; at < stop; at += 8) {
          const next = view.getInt32(at + 4, true) / decimalScale - y;
          if (above * next <= 0) odd ^= this.meetScaled(view, at - 8, mask);
          above = next;
        }
      } else {
        above = view.getFloat64(first + 8, true) - y;
        odd ^= mask & -((shape >> STARTS_EAST_BIT) & +(above > 0));
        for (at = first + 16; at < stop; at += 16) {
          const next = view.getFloat64(at + 8, true) - y;
          if (above * next <= 0) odd ^= this.meetDoubles(view, at - 16, mask);
          above = next;
        }
      }
      odd ^= mask & -((shape >> ENDS_EAST_BIT) & +(above > 0));
    }
    list.at = at + 1;
    return odd;
  }

  private meetScaled(view: DataView, at: number, mask: number): number {
    const scale = this.decimalScale;
    const ax = view.getInt32(at, true) / scale;
    const ay = view.getInt32(at + 4, true) / scale;
    return this.meet(ax, ay, view.getInt32(at + 8, true) / scale, view.getInt32(at + 12, true) / scale, mask);
  }

  private meetDoubles(view: DataView, at: number, mask: number): number {
    const ax = view.getFloat64(at, true);
    const ay = view.getFloat64(at + 8, true);
    return this.meet(ax, ay, view.getFloat64(at + 16, true), view.getFloat64(at + 24, true), mask);
  }

  /** Returns `mask` if the ray crosses the edge. */
  private meet(ax: number, ay: number, bx: number, by: number, mask: number): number {
    const { x, y } = this;
    if ((ax - x) * (bx - x) > 0) return mask & -(+(ax > x) & (+(ay > y) ^ +(by > y)));
    if (isOnSegment(ax, ay, bx, by, x, y)) this.touched |= mask;
    return mask & -crossesEastRay(ax, ay, bx, by, x, y);
  }
}
