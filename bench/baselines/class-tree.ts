/**
 * The HL-quadtree, the coloured S+-tree and the S*-tree as printed: full data pages under a B+-tree of separators,
 * with the queries of the paper's section 4.1. Beyond the paper, `select` passes over a subtree with no wanted class,
 * and `report` stops once it has found every class, as a raster layer's do.
 */
import { BTree, emptyTree } from '../../engine/btree/tree.js';
import { Grid } from '../../engine/grid/grid.js';
import type { Box } from '../../engine/index.js';
import { PageKind } from '../../storage/page.js';
import type { Pager } from '../../storage/pager.js';
import { blocksOf, cellOf, endOf, keyOf, type MortonBlock } from './blocks.js';
import { type ClassImage, type ClassNode, INTERNAL, nodesOf, SET_OF_CLASS } from './class-nodes.js';
import { type ClassFormat, ClassPages } from './class-pages.js';

function preorder(a: MortonBlock, b: MortonBlock): number {
  return a.start - b.start || a.length - b.length;
}

function setOf(classes: number[]): bigint {
  return classes.reduce((set, value) => set | SET_OF_CLASS[value], 0n);
}

export class ClassTree {
  readonly size = { pages: 0 };
  private readonly index: BTree;
  private readonly grid: Grid;
  private readonly layout: ClassPages;
  private readonly present: bigint;
  /** The data page that the query in progress read last. */
  private held: ClassNode[] = [];

  /** Call it in a transaction. */
  constructor(
    private readonly pager: Pager,
    private readonly format: ClassFormat,
    image: ClassImage,
  ) {
    this.grid = new Grid({ dimensions: 2, resolution: image.resolution });
    this.layout = new ClassPages(format, image.resolution, image.classes);
    this.index = new BTree(pager, emptyTree());
    const nodes = nodesOf(image, format.step);
    this.present = nodes[0].set;
    const link = Buffer.alloc(4);
    pager.owner = this.size;
    for (let first = 0; first < nodes.length; ) {
      const page = pager.allocate();
      const separator = this.separatorOf(nodes[first]);
      first = this.layout.write(pager.pool.imageAt(pager.overwrite(page, PageKind.rasterLeaf)), nodes, first);
      link.writeUInt32LE(page);
      if (this.index.put(separator, link)) {
        throw new Error('Two pages have one separator. Theorem 1 needs pages that hold a whole path.');
      }
    }
    pager.owner = { pages: 0 };
  }

  /** The root page of the index. */
  get root(): number {
    return this.index.state.root;
  }

  exists(window: Box, classes: number[]): boolean {
    const wanted = setOf(classes);
    return this.begin(window).some((block) => (this.find(block).set & wanted) !== 0n);
  }

  report(window: Box): number[] {
    let found = 0n;
    for (const block of this.begin(window)) if (found !== this.present) found |= this.find(block).set;
    return SET_OF_CLASS.flatMap((set, value) => (found & set ? value : []));
  }

  select(window: Box, classes: number[]): (Box & { value: number })[] {
    const wanted = setOf(classes);
    const boxes: (Box & { value: number })[] = [];
    const visit = (block: MortonBlock): void => {
      const { set, value } = this.find(block);
      if ((set & wanted) === 0n) return;
      if (value === INTERNAL) this.split(block, this.format.step).forEach(visit);
      else boxes.push({ min: cellOf(block.start), max: cellOf(endOf(this.grid, block) - 1), value });
    };
    this.begin(window).forEach(visit);
    return boxes;
  }

  /** Starts a query, and returns the window's maximal blocks. A quadtree's are squares. */
  private begin(window: Box): MortonBlock[] {
    this.held = [];
    return blocksOf(this.grid, [window]).flatMap((block) => this.split(block, block.length % this.format.step));
  }

  private split({ start, length }: MortonBlock, step: number): MortonBlock[] {
    const shift = this.grid.bits - length - step;
    const parts: MortonBlock[] = [];
    for (let index = 0; index < 1 << step; index++)
      parts.push({ start: start + (index << shift), length: length + step });
    return parts;
  }

  /** The block's node, or the leaf that holds it. Either is the last node that is not after it in preorder. */
  private find(block: MortonBlock): ClassNode {
    const last = this.held.at(-1);
    if (!last || preorder(last, block) < 0 || preorder(this.held[0], block) > 0) this.fetch(block);
    const { held } = this;
    let low = 0;
    for (let high = held.length; high - low > 1; ) {
      const middle = (low + high) >> 1;
      if (preorder(held[middle], block) <= 0) low = middle;
      else high = middle;
    }
    return held[low];
  }

  /** A locational key has the node's length. A bintree's separator has not, which is what makes it ambiguous. */
  private separatorOf({ start, length }: MortonBlock): Buffer {
    const key = keyOf(start, this.grid.bits);
    return this.format.hasKeys ? Buffer.concat([key, Uint8Array.of(length)]) : key;
  }

  /** Reads the page that the index gives, and the one before it if the block turns out to be there: Theorem 1. */
  private fetch(block: MortonBlock): void {
    const { pager } = this;
    const cursor = this.index.cursor();
    cursor.seekFloor(this.separatorOf(block));
    do {
      const start = Buffer.from(cursor.copyOfKey()).readUIntBE(0, Math.ceil(this.grid.bits / 8));
      this.held = pager.decoded(cursor.value().u32(), PageKind.rasterLeaf, (address) => ({
        nodes: this.layout.read(pager.pool.imageAt(address), start),
        byteLength: pager.pageSize,
      })).nodes;
    } while (preorder(this.held[0], block) > 0 && cursor.previous());
  }
}
