import { corrupt } from '../../../../storage/errors.js';
import { show } from '../../../arguments.js';
import { requireHeight } from '../../../btree/cursor.js';
import { floorRow } from '../../../sort/cell-order.js';
import { Rows } from '../../../sort/rows.js';
import type { Nodes } from './nodes.js';
import { PageEdits } from './page-edits.js';

/** A page that is left with less than this share of its room in use is pooled with a neighbour. */
const MIN_FILL = 0.4;
/** What a key is charged to the pool, besides its numbers. */
const KEY_BYTES = 64;

export function missingPoint(points: Rows, row: number): Error {
  return corrupt(`point ${show(points.ids[row])} is missing from the tree`);
}

/**
 * Single changes to the B+-tree that holds a layer's points in cell order. Each reads one path, and writes the leaf
 * and the pages above it for as long as a key or a box changes.
 */
export class PointTree {
  /** By level, the page on the path. They are kept because allocating them would take longer than the change. */
  private readonly path: Rows[] = [];
  private readonly point: Rows;
  private readonly links: Rows;
  private readonly edits: PageEdits;
  /** By level, the page on the path, and the child that the path takes there. */
  private readonly pages: number[] = [];
  private readonly indexes: number[] = [];

  constructor(private readonly nodes: Nodes) {
    this.point = new Rows(nodes.dimensions);
    this.links = nodes.newRows(1);
    this.edits = new PageEdits(nodes);
  }

  insert(points: Rows, row: number): void {
    this.change(points, row, true);
  }

  /** The point must be there. */
  remove(points: Rows, row: number): void {
    this.change(points, row, false);
  }

  /** Each has one row, with the same id. Most moves are short, and leave a point in its leaf. */
  move(from: Rows, to: Rows): void {
    const { pages, edits } = this;
    const top = this.descend(from);
    const found = edits.search(pages[0], from);
    if (found > 0 && edits.slide(pages[0], found, to)) {
      this.refit(top, from, to);
      return;
    }
    this.remove(from, 0);
    this.insert(to, 0);
  }

  /** Fills the path, and returns the level of the root. */
  private descend(point: Rows): number {
    const { nodes, pages, indexes } = this;
    const { dimensions, state } = nodes;
    const top = Math.max(0, requireHeight(state) - 1);
    pages[top] = state.root;
    for (let level = top; level > 0; level--) {
      indexes[level] = Math.max(0, floorRow(this.keysOf(pages[level], level), point, 0, dimensions));
      pages[level - 1] = nodes.page.open(pages[level], level).child(indexes[level]);
    }
    return top;
  }

  private refit(top: number, point: Rows, other?: Rows): void {
    const { pages, indexes, edits } = this;
    for (let level = 1; level <= top; level++) {
      const [page, index] = [pages[level], indexes[level]];
      if (!edits.refit(page, level, index, point) && !(other && edits.refit(page, level, index, other))) return;
    }
  }

  private change(points: Rows, row: number, inserts: boolean): void {
    const { nodes, point, pages, indexes, edits } = this;
    const { state } = nodes;
    point.clear().addRow(points, row);
    const top = this.descend(point);
    const found = state.height > 0 ? edits.search(pages[0], point) : -1;
    if (!inserts && found < 0) throw missingPoint(point, 0);
    const index = found < 0 ? -1 - found : found;
    const leastBytes = top > 0 ? MIN_FILL * nodes.pager.pageSize : 0;
    // The first point of a leaf is its key, which the pages above have too.
    if (index > 0 && edits.change(pages[0], index, point, inserts ? 1 : -1, leastBytes)) {
      this.refit(top, point);
      return;
    }
    for (let level = 0; level <= top; level++) {
      this.path[level] ??= nodes.newRows(level);
      this.path[level].clear();
      if (state.height > 0) nodes.read(pages[level], level, this.path[level]);
    }
    if (inserts) this.path[0].replace(index, index, point);
    else this.path[0].replace(index, index + 1);
    for (let level = 0; level < top; level++) if (!this.store(level, indexes[level + 1], !inserts)) return;
    this.storeRoot(top);
  }

  /** The links of an inner page, which stay with it in the pool. Only their keys are kept true. */
  private keysOf(page: number, level: number): Rows {
    const { pool } = this.nodes.pager;
    let links = pool.attached(page) as Rows | undefined;
    if (!links) {
      links = this.nodes.read(page, level);
      pool.attach(page, links, links.numbers.byteLength + KEY_BYTES * links.count);
    }
    return links;
  }

  /** Writes the changed page of the path, which is child `index` of the one above. Returns whether that changed too. */
  private store(level: number, index: number, hasShrunk: boolean): boolean {
    const { nodes } = this;
    const { pager } = nodes;
    const parent = this.path[level + 1];
    let rows = this.path[level];
    let first = index;
    const pages = [nodes.pageOf(parent, index)];
    if (hasShrunk && parent.count > 1 && this.isSparse(rows, level)) {
      if (index + 1 < parent.count) {
        pages.push(nodes.pageOf(parent, index + 1));
        nodes.read(pages[1], level, rows);
      } else {
        pages.push(nodes.pageOf(parent, --first));
        const pooled = nodes.read(pages[1], level);
        pooled.replace(pooled.count, pooled.count, rows);
        rows = pooled;
      }
    }
    const end = first + pages.length;
    const links = this.rewrite(pages, rows, level);
    for (const page of pages) pager.free(page);
    if (end === first + 1 && links.count === 1 && parent.isSameRow(first, links, 0)) return false;
    parent.replace(first, end, links);
    return true;
  }

  private storeRoot(top: number): void {
    const { nodes } = this;
    const { state, pager } = nodes;
    let rows = this.path[top];
    if (rows.count === 0 || (top > 0 && rows.count === 1)) {
      nodes.retire(state.root, top);
      pager.free(state.root);
      state.root = rows.count === 0 ? 0 : nodes.pageOf(rows, 0);
      state.height = rows.count === 0 ? 0 : top;
      return;
    }
    rows = this.rewrite(state.height > 0 ? [state.root] : [], rows, top);
    for (state.height = top + 1; rows.count > 1; state.height++) {
      const above = nodes.newRows(1);
      nodes.writeEvenly(rows, 0, rows.count, state.height, above);
      rows = above;
    }
    state.root = nodes.pageOf(rows, 0);
  }

  /** Writes rows in place of these pages, and returns their links. The pages not needed stay in `pages`. */
  private rewrite(pages: number[], rows: Rows, level: number): Rows {
    for (const page of pages) this.nodes.retire(page, level);
    this.nodes.writeEvenly(rows, 0, rows.count, level, this.links.clear(), pages);
    return this.links;
  }

  private isSparse(rows: Rows, level: number): boolean {
    const { nodes } = this;
    return rows.count < 2 || nodes.fitting(rows, 0, rows.count, level, MIN_FILL * nodes.pager.pageSize) === rows.count;
  }
}
