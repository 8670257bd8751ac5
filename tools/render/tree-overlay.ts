/** The tree over a picture: the edges of its cells, and its leaf blocks as tinted areas with borders. */
import type { BBox } from '../../engine/index.js';
import type { Canvas } from './canvas.js';
import type { Scene, TreeCell } from './scene.js';
import { BLOCK_EDGE, CELL_EDGE, distinctColour } from './theme.js';
import type { Viewport } from './viewport.js';

/** More would take long to list, and would be smaller than pixels. */
export const MAX_CELLS = 500_000;
const TINT_ALPHA = 44;

export interface TreeParts {
  cells?: boolean;
  blocks?: boolean;
}

/** Returns false, having stopped, if there are too many cells. */
function visitAll(cells: Iterable<TreeCell>, visit: (cell: TreeCell) => void): boolean {
  let count = 0;
  for (const cell of cells) {
    if (++count > MAX_CELLS) return false;
    visit(cell);
  }
  return true;
}

function paintBlocks(canvas: Canvas, viewport: Viewport, cells: Iterable<TreeCell>): boolean {
  const { width, height, clip } = canvas;
  // No block is on page 0, which is the file's header.
  const pages = new Uint32Array(width * height);
  const isWhole = visitAll(cells, ({ bbox, block }) => {
    const { left, top, right, bottom } = canvas.snap(viewport.rectangle(bbox));
    for (let row = top; row < bottom; row++) pages.fill(block, row * width + left, row * width + right);
  });
  if (!isWhole) return false;
  let page = 0;
  let tint = distinctColour(page, TINT_ALPHA);
  for (let row = clip.top; row < clip.bottom; row++) {
    for (let column = clip.left; column < clip.right; column++) {
      const pixel = row * width + column;
      if (pages[pixel] !== page) {
        page = pages[pixel];
        tint = distinctColour(page, TINT_ALPHA);
      }
      const isBorder =
        (column > clip.left && pages[pixel - 1] !== page) || (row > clip.top && pages[pixel - width] !== page);
      if (isBorder) canvas.mix(pixel, BLOCK_EDGE, 0.85);
      else if (page !== 0) canvas.mix(pixel, tint);
    }
  }
  return true;
}

function paintCells(canvas: Canvas, viewport: Viewport, cells: Iterable<TreeCell>): boolean {
  const { width, height, clip } = canvas;
  // Edges are gathered first, so that one which two cells share is no darker for it.
  const edges = new Uint8Array(width * height);
  const mark = (pixel: number, strength: number): void => {
    edges[pixel] = Math.max(edges[pixel], strength);
  };
  const isWhole = visitAll(cells, ({ bbox }) => {
    const whole = viewport.rectangle(bbox);
    const { left, top, right, bottom } = canvas.snap(whole);
    // Small cells are fainter, or a coast would be solid ink.
    const side = Math.min(whole.right - whole.left, whole.bottom - whole.top) / viewport.pen;
    const strength = Math.min(120, 45 + 12 * side);
    for (const row of [Math.round(whole.top), Math.round(whole.bottom)]) {
      if (row < clip.top || row >= clip.bottom) continue;
      for (let column = left; column < right; column++) mark(row * width + column, strength);
    }
    for (const column of [Math.round(whole.left), Math.round(whole.right)]) {
      if (column < clip.left || column >= clip.right) continue;
      for (let row = top; row < bottom; row++) mark(row * width + column, strength);
    }
  });
  if (!isWhole) return false;
  for (let pixel = 0; pixel < edges.length; pixel++) if (edges[pixel]) canvas.mix(pixel, CELL_EDGE, edges[pixel] / 255);
  return true;
}

/** Returns false, and draws nothing, if the window has more than `MAX_CELLS`. */
export function paintTree(canvas: Canvas, viewport: Viewport, scene: Scene, window: BBox, parts: TreeParts): boolean {
  if (parts.cells && !paintCells(canvas, viewport, scene.cells(window))) return false;
  return !parts.blocks || paintBlocks(canvas, viewport, scene.blocks?.(window) ?? scene.cells(window));
}
