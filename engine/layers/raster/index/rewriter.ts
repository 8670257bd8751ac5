import { corrupt } from '../../../../storage/errors.js';
import { type Block, CELLS } from './block.js';
import { ClassSets, isSingle } from './class-sets.js';
import type { Edit } from './edits.js';
import { leafCapacity, POSITIONS_AT } from './leaf-format.js';
import { type LeafDraft, LeafPacker } from './leaf-packer.js';
import type { IndexEntry } from './page-index.js';
import type { SStarTree } from './tree.js';

/** A page this empty takes in the next one, and the two are split evenly if they do not fit in one. */
const MERGE_BELOW = 0.4;
/** Each page of a split gets this share of a page beyond its even part, for the whole sets of its roots. */
const SPLIT_SLACK = 0.04;

/** Applies edits to the pages that hold their nodes, splitting pages that overflow and merging those that empty. */
export class Rewriter {
  private readonly packer: LeafPacker;
  private drafts: LeafDraft[] = [];
  /** The new nodes of the stretch of pages in hand. */
  private nodes: number[] = [];
  private readonly sets = new ClassSets();
  private edits: readonly Edit[] = [];
  private editSets = this.sets.data;
  private applied = 0;
  /** Old nodes that start before this place lie under a new leaf. */
  private droppedUntil = 0;

  constructor(private readonly tree: SStarTree) {
    this.packer = new LeafPacker(tree.shape, tree.pager.pageSize, (draft) => this.drafts.push(draft));
  }

  apply(edits: readonly Edit[], sets: ClassSets): void {
    this.edits = edits;
    this.editSets = sets.data;
    for (this.applied = 0; this.applied < edits.length; ) {
      const before = this.applied;
      this.rewriteFrom(this.tree.index.find(edits[before].start, edits[before].level));
      if (this.applied === before) throw corrupt('a raster page lacks a node that its index gives it');
    }
  }

  /** The first page keeps its number and its separator, so the page before it need not change. */
  private rewriteFrom(head: IndexEntry): void {
    const { tree } = this;
    const { pager } = tree;
    const headNodes = tree.nodesOf(head);
    const { first } = headNodes;
    headNodes.release();
    const capacity = leafCapacity(pager.pageSize);
    const sparePages: number[] = [];
    this.nodes = [];
    this.sets.clear();
    this.droppedUntil = 0;
    let entry: IndexEntry | undefined = head;
    do {
      do {
        if (entry.nextStart >= this.droppedUntil) this.take(entry);
        const next = tree.after(entry);
        tree.detach(entry);
        sparePages.push(entry.page);
        entry = next;
      } while (entry && entry.start < this.droppedUntil);
      this.pack(first, capacity);
    } while (entry && this.drafts.length === 1 && this.drafts[0].bytes < MERGE_BELOW * capacity);
    this.spreadEvenly(first, capacity);

    const pages = this.drafts.map((_, index) => sparePages[index] ?? pager.allocate());
    for (const [index, draft] of this.drafts.entries()) {
      tree.attach(draft, pages[index], pages[index + 1] ?? entry?.page ?? 0);
    }
    for (const page of sparePages.slice(pages.length)) pager.free(page);
  }

  /** Adds a page's nodes to the stretch, as the edits leave them. */
  private take(entry: IndexEntry): void {
    const { edits, nodes, sets, editSets } = this;
    const old = this.tree.nodesOf(entry);
    const block = old.first.clone();
    for (let node = 0; node < old.length; node++) {
      const set = old.setOf(node);
      if (block.start >= this.droppedUntil) {
        const edit = this.applied < edits.length ? edits[this.applied] : undefined;
        if (edit === undefined || edit.start !== block.start || edit.level !== block.level) {
          nodes.push(sets.copy(old.sets, set));
        } else if (isSingle(edit.set) || isSingle(set)) {
          this.droppedUntil = edit.start + CELLS[edit.level];
          while (this.applied < edits.length && edits[this.applied].start < this.droppedUntil) {
            nodes.push(sets.copy(editSets, edits[this.applied++].set));
          }
        } else nodes.push(sets.copy(editSets, edits[this.applied++].set));
      }
      if (isSingle(set)) block.next();
      else block.down();
    }
    old.release();
  }

  private pack(first: Block, bytes: number): void {
    const { packer, sets } = this;
    this.drafts = [];
    packer.begin(first, bytes);
    for (const set of this.nodes) packer.add(sets.data, set);
    packer.finish();
  }

  /** Full pages and a nearly empty last one would split again at the next fill. */
  private spreadEvenly(first: Block, capacity: number): void {
    const full = this.drafts;
    if (full.length === 1) return;
    const bytes = full.reduce((sum, draft) => sum + draft.bytes - POSITIONS_AT, 0);
    this.pack(first, Math.ceil(bytes / full.length + SPLIT_SLACK * capacity));
    if (this.drafts.length > full.length) this.drafts = full;
  }
}
