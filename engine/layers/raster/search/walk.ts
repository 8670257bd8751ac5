import { BLACK, WHITE } from '../../../planner/descent.js';
import { Plan } from '../../../planner/explain.js';
import { Block, MAX_LEVEL } from '../index/block.js';
import type { LeafNodes } from '../index/leaf-nodes.js';
import { type IndexEntry, leadsTo } from '../index/page-index.js';
import { damagedNodes } from '../index/set-coding.js';
import type { SStarTree } from '../index/tree.js';
import { BoxWindow, type Window } from '../index/window.js';

const UNREAD = -1;

/** A leaf page as a walk meets it: known from the index, and read only if that is not enough. */
export class PageVisit {
  nodes: LeafNodes | undefined = undefined;
  /** The walk, and whatever else will come back to the page. */
  private holders = 1;

  constructor(
    private readonly tree: SStarTree,
    readonly entry: IndexEntry,
  ) {}

  read(): LeafNodes {
    this.nodes ??= this.tree.nodesOf(this.entry);
    return this.nodes;
  }

  hold(): this {
    this.holders++;
    return this;
  }

  release(): void {
    if (--this.holders > 0) return;
    this.nodes?.release();
    this.nodes = undefined;
  }

  /** False only if the index shows that no leaf of the page has a flagged class. */
  mayHold(flags: Uint8Array): boolean {
    const { totals } = this.entry;
    if (totals === undefined) return true;
    for (let index = 0; index < totals.length; index += 2) if (flags[totals[index]] === 1) return true;
    return false;
  }
}

/**
 * Visits the blocks that meet a window, in preorder. The caller decides at each whether to go down or past it, and may
 * go down below a leaf. Moving reads nothing: a page is read when a node in it is asked for, and at most once.
 */
export class TreeWalk {
  readonly block: Block;
  /** The window if it is a box, and otherwise the whole raster. */
  readonly bounds: BoxWindow;
  done = false;
  /** The block's node, or the leaf above it, in `nodes`. Both are set by `read`, and handed down from then on. */
  node = UNREAD;
  nodes = undefined as unknown as LeafNodes;
  private visit: PageVisit | undefined = undefined;
  /** The level of the maximal block of the window that the walk is in, or -1. */
  private insideLevel = -1;
  /** By level: the node of the right child there, while the walk is under the left one. */
  private readonly rightNodes: number[] = new Array<number>(MAX_LEVEL + 1).fill(UNREAD);

  constructor(
    readonly tree: SStarTree,
    private readonly window: Window,
    private readonly plan = new Plan(),
  ) {
    this.block = Block.root(tree.shape);
    this.bounds = window instanceof BoxWindow ? window : new BoxWindow(tree.shape);
    if (!this.enter()) this.done = true;
  }

  /** Whether all the block's cells are in the window. */
  get isInside(): boolean {
    return this.insideLevel >= 0;
  }

  /** Whether the block's cells in the window are just those in `bounds`, so that it need not be split to find them. */
  get isBounded(): boolean {
    return this.insideLevel >= 0 || this.window === this.bounds;
  }

  get isRead(): boolean {
    return this.node !== UNREAD;
  }

  /** The page that has the block's node. */
  page(): PageVisit {
    return this.visitAt(this.block.start, this.block.level);
  }

  /**
   * Whether the block's subtree lies in more than one page. Then its node is not a leaf. The page of any of its cells
   * can tell, so the index is asked about one in the window: the block's first may be many index pages away.
   */
  spansPages(): boolean {
    if (this.isRead) return this.nodes.isOpen(this.node);
    const { block, visit } = this;
    const { start, level } = block;
    if (visit !== undefined && leadsTo(visit.entry, start, level)) return visit.entry.nextStart < block.end;
    const { entry } = this.isInside ? this.page() : this.visitAt(this.window.firstPlaceIn(block), 0);
    return entry.nextStart < block.end || !leadsTo(entry, start, level);
  }

  read(): LeafNodes {
    if (!this.isRead) {
      this.nodes = this.page().read();
      this.node = this.nodes.locate(this.block);
    }
    return this.nodes;
  }

  /** The class of the whole block, or -1 if it has several. */
  onlyClass(): number {
    return !this.isRead && this.spansPages() ? -1 : this.read().classOf(this.node);
  }

  /**
   * False if the block has no flagged class. True is certain, and the node has been read, unless the block spans pages
   * and is only partly in the window: its own page may lie outside the window, so that is left unread.
   */
  mayHold(flags: Uint8Array): boolean {
    if (!this.isRead) {
      const spansPages = this.spansPages();
      if (spansPages && !this.isInside) return true;
      if (!spansPages && !this.page().mayHold(flags)) return false;
    }
    return this.read().hasFlagged(this.node, flags, 1);
  }

  /** Goes on to the block's first child that meets the window. */
  down(): void {
    const { node, nodes, block } = this;
    if (block.level === 0) throw damagedNodes();
    let right = node;
    if (node !== UNREAD && nodes.classOf(node) < 0) {
      const isOpen = nodes.isOpen(node);
      this.node = isOpen ? UNREAD : node + 1;
      right = isOpen ? UNREAD : nodes.rightChild(node);
    }
    this.rightNodes[block.down().level] = right;
    if (!this.enter()) this.skip();
  }

  /** Goes past the block's subtree. */
  skip(): void {
    const { block } = this;
    do {
      const { level } = block.next();
      if (level >= this.tree.shape.rootLevel) {
        this.end();
        return;
      }
      if (level >= this.insideLevel) this.insideLevel = -1;
      this.node = this.rightNodes[level];
    } while (!this.enter());
  }

  /** Lets go of the page in hand. A walk that goes to its end does so itself. */
  end(): void {
    this.done = true;
    this.visit?.release();
    this.visit = undefined;
  }

  private visitAt(start: number, level: number): PageVisit {
    if (this.visit === undefined || !leadsTo(this.visit.entry, start, level)) {
      const entry = this.tree.index.find(start, level);
      this.visit?.release();
      this.visit = new PageVisit(this.tree, entry);
      this.plan.scans++;
    }
    return this.visit;
  }

  private enter(): boolean {
    const { block, plan } = this;
    if (block.isPadding(this.tree.shape)) return false;
    if (this.insideLevel < 0) {
      const colour = this.window.colourOf(block);
      if (colour === WHITE) return false;
      if (colour === BLACK) {
        this.insideLevel = block.level;
        plan.blocks++;
      }
    }
    plan.entries++;
    return true;
  }
}
