import { corrupt } from '../../../../storage/errors.js';
import { PAGE_HEADER_BYTES, PageKind } from '../../../../storage/page.js';
import type { Pager } from '../../../../storage/pager.js';
import type { TreeRoot } from '../../../btree/cursor.js';
import { emptyTree } from '../../../btree/tree.js';
import { destroyBTree } from '../../../btree/walk.js';
import type { Plan } from '../../../planner/explain.js';
import { Block, CELLS, type Shape } from './block.js';
import { NEXT_AT } from './leaf-format.js';
import { LeafDecoder, type LeafNodes } from './leaf-nodes.js';
import { type LeafDraft, LeafPacker } from './leaf-packer.js';
import { LeafProbe } from './leaf-probe.js';
import { type IndexEntry, PageIndex } from './page-index.js';
import { Totals } from './totals.js';

/** Decoded, a page is dozens of times its size. One that took more of the pool than this would flush it. */
const LARGEST_KEPT = 1 / 8;

export interface TreeState {
  index: TreeRoot;
  leafPages: number;
  /** Bytes in use in the leaf pages. */
  leafBytes: number;
  /** The whole raster's cells by class, as `Totals.list` gives them. */
  totals: number[];
}

/** Each has tens of kilobytes of room to work in, and holds nothing between calls, so a store's rasters share them. */
const readers = new WeakMap<Pager, { probe: LeafProbe; decoder: LeafDecoder }>();

export function emptyTreeState(): TreeState {
  return { index: emptyTree(), leafPages: 0, leafBytes: 0, totals: [] };
}

/** The S*-tree: a bintree in preorder, cut into chained leaf pages under a B+-tree. `state` is updated in place. */
export class SStarTree {
  readonly index: PageIndex;
  readonly probe: LeafProbe;
  private readonly decoder: LeafDecoder;

  constructor(
    readonly pager: Pager,
    readonly shape: Shape,
    readonly state: TreeState,
  ) {
    this.index = new PageIndex(pager, state.index);
    const shared = readers.get(pager) ?? { probe: new LeafProbe(pager), decoder: new LeafDecoder(pager) };
    readers.set(pager, shared);
    this.probe = shared.probe;
    this.decoder = shared.decoder;
  }

  /** The place after the bintree's last cell. */
  get end(): number {
    return CELLS[this.shape.rootLevel];
  }

  /** The set of the block at this place and level. It is in `probe.sets` until the next call. */
  setOf(start: number, level: number, plan?: Plan): number {
    const { probe } = this;
    const set = probe.find(this.pager.read(this.index.pageOf(start, level), PageKind.rasterLeaf), start, level);
    if (plan) {
      plan.scans++;
      plan.entries += probe.nodesRead;
    }
    return set;
  }

  /** The caller holds the result, and may release it. */
  nodesOf({ page, start, level }: IndexEntry): LeafNodes {
    const { pager } = this;
    const address = pager.read(page, PageKind.rasterLeaf);
    let nodes = (pager.pool.attached(page) as LeafNodes | undefined)?.hold();
    if (nodes === undefined) {
      nodes = this.decoder.decode(address, this.shape.rootLevel).hold();
      if (nodes.byteLength <= LARGEST_KEPT * pager.pool.budget) pager.pool.attach(page, nodes, nodes.byteLength);
      if (pager.pool.attached(page) === nodes) nodes.hold();
    }
    if (nodes.first.start !== start || nodes.first.level !== level) {
      throw corrupt(`raster page ${page} does not begin where its index says`);
    }
    return nodes;
  }

  /** The entry of the page after this one, if there is one. */
  after({ nextStart, nextLevel }: IndexEntry): IndexEntry | undefined {
    return nextStart < this.end ? this.index.find(nextStart, nextLevel) : undefined;
  }

  *entries(): Generator<IndexEntry> {
    let entry: IndexEntry | undefined = this.index.find(0, this.shape.rootLevel);
    for (; entry; entry = this.after(entry)) yield entry;
  }

  /** A page's totals, from the page itself if they were too long for the index. */
  totalsOf(entry: IndexEntry): number[] {
    if (entry.totals) return entry.totals;
    const totals = new Totals();
    const nodes = this.nodesOf(entry);
    nodes.addAllCells(this.shape, totals.cells);
    nodes.release();
    return totals.list();
  }

  /** Writes a leaf page and indexes it. */
  attach(draft: LeafDraft, page: number, nextPage: number): void {
    const { pager, state } = this;
    const address = pager.overwrite(page, PageKind.rasterLeaf);
    pager.bytes.set(draft.image.subarray(PAGE_HEADER_BYTES), address + PAGE_HEADER_BYTES);
    pager.view.setUint32(address + NEXT_AT, nextPage, true);
    this.index.put(page, draft);
    state.leafPages++;
    state.leafBytes += draft.bytes;
    state.totals = new Totals().add(state.totals).add(draft.totals).list();
  }

  /** Undoes `attach`. The caller frees the page or writes it again. */
  detach(entry: IndexEntry): void {
    const { state } = this;
    state.totals = new Totals().add(state.totals).add(this.totalsOf(entry), -1).list();
    state.leafPages--;
    state.leafBytes -= entry.bytes;
    this.index.delete(entry);
  }

  /** Fills an empty tree with full pages. `addNodes` gives the packer every node of the bintree. */
  build(addNodes: (packer: LeafPacker) => void): void {
    const { pager, shape } = this;
    let page = pager.allocate();
    const packer = new LeafPacker(shape, pager.pageSize, (draft) => {
      const nextPage = draft.nextStart < this.end ? pager.allocate() : 0;
      this.attach(draft, page, nextPage);
      page = nextPage;
    });
    addNodes(packer.begin(Block.root(shape)));
    packer.finish();
  }

  copyTo(target: Pager): TreeState {
    const copy = new SStarTree(target, this.shape, emptyTreeState());
    copy.build((packer) => {
      for (const entry of this.entries()) {
        const nodes = this.nodesOf(entry);
        for (let node = 0; node < nodes.length; node++) packer.add(nodes.sets, nodes.setOf(node));
        nodes.release();
      }
    });
    return copy.state;
  }

  /** Frees every page, and leaves the tree ready for `build`. */
  destroy(): void {
    for (const { page } of this.entries()) this.pager.free(page);
    destroyBTree(this.index.records);
    Object.assign(this.state, emptyTreeState(), { index: this.state.index });
  }
}
