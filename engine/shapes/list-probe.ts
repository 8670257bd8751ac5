/** The last step of a lookup: which members of a list hold a point. It works on the page's own bytes. */
import type { ByteReader } from '../../storage/bytes.js';
import { decodeId, skipId } from '../features/id.js';
import { crossesEastRay, isOnSegment } from '../geometry/segment.js';
import type { Id } from '../types.js';
import { ENDS_EAST, MEMBERS_MASK, MORE_GROUPS, SCALED, STARTS_EAST, vertexBytes } from './list-format.js';

const CROSSES = 1;
const TOUCHES = 2;

export class ListProbe {
  x = 0.5;
  y = 0.5;
  includesBoundary = true;
  /** The ids found, in list order. The caller resets `count`. */
  readonly ids: Id[] = [''];
  count = 0;

  constructor(private readonly decimalScale: number) {}

  /** Adds the ids of the members that hold the point, which must be in the list's cell. */
  probe(list: ByteReader): void {
    if (list.at === list.end) return;
    for (;;) {
      const head = list.u8();
      let inside = list.u8();
      const areas = list.u8();
      let touched = 0;
      for (let mask = list.u8(); mask !== 0; mask = list.u8()) {
        const shape = list.u8();
        const at = list.skip(vertexBytes(head, shape));
        const found =
          head & SCALED ? this.scaledChain(list.view, at, list.at, shape) : this.chain(list.view, at, list.at, shape);
        inside ^= mask & -(found & CROSSES);
        touched |= mask & -(found >> 1);
      }
      let hits = this.includesBoundary ? (inside & areas) | touched : inside & areas & ~touched;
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

  private chain(view: DataView, start: number, end: number, shape: number): number {
    const { x, y } = this;
    let ay = view.getFloat64(start + 8, true);
    let found = shape & STARTS_EAST && ay > y ? CROSSES : 0;
    for (let at = start + 16; at < end; at += 16) {
      const by = view.getFloat64(at + 8, true);
      // One test for "level with the point", and one branch, which is rarely taken.
      if ((ay - y) * (by - y) <= 0) {
        found = meet(found, view.getFloat64(at - 16, true), ay, view.getFloat64(at, true), by, x, y);
      }
      ay = by;
    }
    return shape & ENDS_EAST && ay > y ? found ^ CROSSES : found;
  }

  private scaledChain(view: DataView, start: number, end: number, shape: number): number {
    const { x, y, decimalScale } = this;
    let ay = view.getInt32(start + 4, true) / decimalScale;
    let found = shape & STARTS_EAST && ay > y ? CROSSES : 0;
    for (let at = start + 8; at < end; at += 8) {
      const by = view.getInt32(at + 4, true) / decimalScale;
      if ((ay - y) * (by - y) <= 0) {
        found = meet(
          found,
          view.getInt32(at - 8, true) / decimalScale,
          ay,
          view.getInt32(at, true) / decimalScale,
          by,
          x,
          y,
        );
      }
      ay = by;
    }
    return shape & ENDS_EAST && ay > y ? found ^ CROSSES : found;
  }
}

function meet(found: number, ax: number, ay: number, bx: number, by: number, x: number, y: number): number {
  if (ax < x && bx < x) return found;
  if (ax > x && bx > x) return ay > y !== by > y ? found ^ CROSSES : found;
  return isOnSegment(ax, ay, bx, by, x, y) ? found | TOUCHES : found ^ crossesEastRay(ax, ay, bx, by, x, y);
}
