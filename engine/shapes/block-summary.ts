import type { Pager } from '../../storage/pager.js';
import { heapBytesOf } from '../features/id.js';
import { Block } from '../q0/block.js';
import type { Id } from '../types.js';
import type { ListReader } from './list-reader.js';

/** What a feature is charged to the pool: its bounds, and its array of chains before that first grows. */
const FEATURE_BYTES = 256;
/** A place in that array, and its share of the spare room. */
const CHAIN_BYTES = 12;

/**
 * The features that have edges in some lists, each with the tight bounds of those edges. For a leaf block it is kept
 * in the pool, and lets an area query settle most features of the block without reading their edges.
 */
export class Summary {
  readonly ids: Id[] = [];
  /** By feature: west, south, east, north. */
  readonly bounds: number[] = [];
  /** By feature: its chains, as `ListReader.chainPlace` gives them. */
  readonly chains: number[][] = [];
  /** False for a block that has lists on overflow pages. It summarises nothing, and its entries are taken one by one. */
  isWhole = true;
  byteLength = 256;

  static ofBlock(pager: Pager, address: number, reader: ListReader): Summary {
    const summary = new Summary();
    const block = new Block().over(pager.bytes, pager.view, address, pager.pageSize);
    for (let index = 0; index < block.count; index++) summary.isWhole &&= block.overflow(index) === undefined;
    const indexes = new Map<Id, number>();
    for (let index = 0; summary.isWhole && index < block.count; index++) {
      summary.add(reader.over(block.bytes, block.view, block.start(index), block.end(index)), address, indexes);
    }
    return summary;
  }

  static ofList(reader: ListReader): Summary {
    const summary = new Summary();
    summary.add(reader, 0, new Map());
    return summary;
  }

  private add(reader: ListReader, origin: number, indexes: Map<Id, number>): void {
    const { ids, bounds, chains } = this;
    const { xy, masks } = reader;
    while (reader.nextGroup()) {
      const features: number[] = [];
      for (let member = 0; member < reader.memberCount; member++) {
        if (((reader.edged >> member) & 1) === 0) continue;
        const id = reader.id(member);
        features[member] = indexes.get(id) ?? ids.length;
        if (features[member] < ids.length) continue;
        indexes.set(id, ids.length);
        ids.push(id);
        bounds.push(Infinity, Infinity, -Infinity, -Infinity);
        chains.push([]);
        this.byteLength += FEATURE_BYTES + heapBytesOf(id);
      }
      for (let chain = 0; chain < reader.chainCount; chain++) {
        const last = reader.decodeChain(chain);
        for (let rest = masks[chain]; rest !== 0; rest &= rest - 1) {
          const feature = features[31 - Math.clz32(rest & -rest)];
          chains[feature].push(reader.chainPlace(chain, origin));
          this.byteLength += CHAIN_BYTES;
          for (let at = 0; at <= last + 1; at++) {
            const side = 4 * feature + (at & 1);
            if (xy[at] < bounds[side]) bounds[side] = xy[at];
            if (xy[at] > bounds[side + 2]) bounds[side + 2] = xy[at];
          }
        }
      }
    }
  }
}
