import { ByteReader } from '../../storage/bytes.js';
import { corrupt } from '../../storage/errors.js';
import { decodeId, skipId } from '../features/id.js';
import { MAX_COORDINATE } from '../geometry/segment.js';
import type { Cell } from '../grid/plane-grid.js';
import type { Id } from '../types.js';
import { MAX_CHAIN_EDGES, MEMBERS_MASK, MORE_GROUPS, SCALED, vertexBytes } from './list-format.js';
import { cornerParity } from './list-writer.js';
import { EDGE_COUNT, INSIDE, MEMBER, ROW_HEADER, type Sheet } from './sheet.js';

/** Reads a list group by group, decoding only the chains and ids that are asked for. */
export class ListReader {
  /** Of the group in hand. */
  memberCount = 0;
  chainCount = 0;
  /** The members that have edges in the cell. */
  edged = 0;
  /** By chain: the members that it belongs to. */
  readonly masks: number[] = [];
  /** The vertices of the chain last decoded. */
  readonly xy = new Float64Array(2 * (MAX_CHAIN_EDGES + 1));
  private head = 0;
  private inside = 0;
  private areas = 0;
  private readonly chainStarts: number[] = [];
  /** There is one more, for the end. */
  private readonly labelStarts: number[] = [];
  private readonly list = new ByteReader();
  private readonly firstEdges: number[] = [];

  constructor(private readonly decimalScale: number) {}

  /** Bytes that no group has accounted for. */
  get remaining(): number {
    return this.list.remaining;
  }

  open({ bytes, view, at, end }: ByteReader): this {
    return this.over(bytes, view, at, end);
  }

  over(bytes: Buffer, view: DataView, at: number, end: number): this {
    this.list.over(bytes, view, at, end);
    this.head = at < end ? MORE_GROUPS : 0;
    return this;
  }

  nextGroup(): boolean {
    if ((this.head & MORE_GROUPS) === 0) return false;
    const { list, masks, chainStarts, labelStarts } = this;
    const head = list.u8();
    this.head = head;
    this.inside = list.u8();
    this.areas = list.u8();
    let chains = 0;
    let edged = 0;
    for (let mask = list.u8(); mask !== 0; mask = list.u8()) {
      edged |= mask;
      masks[chains] = mask;
      chainStarts[chains++] = list.skip(vertexBytes(head, list.u8()));
    }
    this.chainCount = chains;
    this.memberCount = (head & MEMBERS_MASK) + 1;
    if (edged >> this.memberCount !== 0) throw corrupt('a chain of edges belongs to no member of its list');
    this.edged = edged;
    for (let member = 0; member < this.memberCount; member++) {
      labelStarts[member] = list.at;
      skipId(list);
      list.varint();
    }
    labelStarts[this.memberCount] = list.at;
    return true;
  }

  id(member: number): Id {
    const { list } = this;
    const { at } = list;
    list.at = this.labelStarts[member];
    const id = decodeId(list);
    list.at = at;
    return id;
  }

  /** Puts a chain's vertices into `xy` from `base`, and returns the index of the last. */
  decodeChain(chain: number, xy: Float64Array = this.xy, base = 0): number {
    return this.decodeVertices(this.list.view, this.chainStarts[chain], this.head & SCALED, xy, base);
  }

  /** A number that finds a chain of the group again, wherever the bytes from `origin` on have moved to. */
  chainPlace(chain: number, origin: number): number {
    return 2 * (this.chainStarts[chain] - origin) + (this.head & SCALED ? 1 : 0);
  }

  /** Like `decodeChain`, by place. */
  decodePlace(view: DataView, origin: number, place: number): number {
    return this.decodeVertices(view, origin + (place >>> 1), place & 1, this.xy, 0);
  }

  private decodeVertices(view: DataView, at: number, scaled: number, xy: Float64Array, base: number): number {
    const count = 2 * ((view.getUint8(at - 1) & MAX_CHAIN_EDGES) + 1);
    if (scaled !== 0) {
      const scale = this.decimalScale;
      for (let index = 0; index < count; index++) xy[base + index] = view.getInt32(at + 4 * index, true) / scale;
    } else {
      for (let index = 0; index < count; index++) {
        const value = view.getFloat64(at + 8 * index, true);
        if (!(Math.abs(value) <= MAX_COORDINATE)) throw corrupt('an edge has an impossible position');
        xy[base + index] = value;
      }
    }
    return base + count - 2;
  }

  /** Adds the whole list, which is that of `cell`, to the content on top of the sheet. */
  decodeOnto(sheet: Sheet, cell: Cell): void {
    const { masks, firstEdges, labelStarts } = this;
    while (this.nextGroup()) {
      let { inside } = this;
      firstEdges[0] = sheet.xyLength;
      for (let chain = 0; chain < this.chainCount; chain++) {
        const xy = sheet.reserveXy(this.xy.length);
        const last = this.decodeChain(chain, xy, sheet.xyLength);
        for (let edge = sheet.xyLength; edge < last; edge += 2) inside ^= masks[chain] & -cornerParity(xy, edge, cell);
        sheet.xyLength = last + 2;
        firstEdges[chain + 1] = last + 2;
      }
      for (let member = 0; member < this.memberCount; member++) {
        const rows = sheet.reserveRows(ROW_HEADER + (sheet.xyLength - firstEdges[0]) / 2);
        const row = sheet.top;
        let top = row + ROW_HEADER;
        for (let chain = 0; chain < this.chainCount; chain++) {
          if (((masks[chain] >> member) & 1) === 0) continue;
          for (let edge = firstEdges[chain]; edge < firstEdges[chain + 1] - 2; edge += 2) rows[top++] = edge;
        }
        sheet.labels.append(this.list.bytes, labelStarts[member], labelStarts[member + 1]);
        rows[row + MEMBER] = sheet.addMember(((this.areas >> member) & 1) === 1);
        rows[row + INSIDE] = ((inside & this.areas) >> member) & 1;
        rows[row + EDGE_COUNT] = top - row - ROW_HEADER;
        sheet.top = top;
      }
    }
  }
}
