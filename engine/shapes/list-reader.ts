import type { ByteReader } from '../../storage/bytes.js';
import { corrupt } from '../../storage/errors.js';
import { skipId } from '../features/id.js';
import type { Cell } from '../grid/plane-grid.js';
import { MAX_CHAIN_EDGES, MEMBERS_MASK, MORE_GROUPS, SCALED, vertexBytes } from './list-format.js';
import { cornerParity } from './list-writer.js';
import { EDGE_COUNT, INSIDE, MEMBER, ROW_HEADER, type Sheet } from './sheet.js';

/** For each chain of the group in hand: its members, its first edge and the end of its edges. */
const chains: number[] = [];

/** Adds the list of `cell` to the content on top of the sheet. */
export function decodeList(list: ByteReader, cell: Cell, decimalScale: number, sheet: Sheet): void {
  for (let head = list.remaining > 0 ? MORE_GROUPS : 0; head & MORE_GROUPS; ) {
    head = list.u8();
    let inside = list.u8();
    const areas = list.u8();
    let chainsEnd = 0;
    let edgeCount = 0;
    for (let mask = list.u8(); mask !== 0; mask = list.u8()) {
      const first = sheet.xyLength;
      decodeVertices(list, head, list.u8(), decimalScale, sheet);
      const end = sheet.xyLength - 2;
      for (let edge = first; edge < end; edge += 2) if (cornerParity(sheet.xy, edge, cell) !== 0) inside ^= mask;
      chains[chainsEnd++] = mask;
      chains[chainsEnd++] = first;
      chains[chainsEnd++] = end;
      edgeCount += (end - first) >> 1;
    }
    for (let index = 0; index <= (head & MEMBERS_MASK); index++) {
      const label = list.at;
      skipId(list);
      list.varint();
      sheet.labels.append(list.bytes, label, list.at);
      const rows = sheet.reserveRows(ROW_HEADER + edgeCount);
      const row = sheet.top;
      let top = row + ROW_HEADER;
      for (let chain = 0; chain < chainsEnd; chain += 3) {
        if (((chains[chain] >> index) & 1) === 0) continue;
        for (let edge = chains[chain + 1]; edge < chains[chain + 2]; edge += 2) rows[top++] = edge;
      }
      rows[row + MEMBER] = sheet.addMember(((areas >> index) & 1) === 1);
      rows[row + INSIDE] = ((inside & areas) >> index) & 1;
      rows[row + EDGE_COUNT] = top - row - ROW_HEADER;
      sheet.top = top;
    }
  }
}

function decodeVertices(list: ByteReader, head: number, shape: number, decimalScale: number, sheet: Sheet): void {
  const count = 2 * ((shape & MAX_CHAIN_EDGES) + 1);
  const at = list.skip(vertexBytes(head, shape));
  const xy = sheet.reserveXy(count);
  const base = sheet.xyLength;
  const { view } = list;
  if (head & SCALED) {
    for (let index = 0; index < count; index++) xy[base + index] = view.getInt32(at + 4 * index, true) / decimalScale;
  } else {
    for (let index = 0; index < count; index++) {
      xy[base + index] = view.getFloat64(at + 8 * index, true);
      if (!Number.isFinite(xy[base + index])) throw corrupt('an edge has a position that is not finite');
    }
  }
  sheet.xyLength += count;
}
