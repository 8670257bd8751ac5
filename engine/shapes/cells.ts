import type { WindowArea } from '../geometry/query-area.js';
import { overlaps } from '../geometry/segment.js';
import { Cell } from '../grid/plane-grid.js';
import { Walk } from '../planner/walk.js';
import type { BBox } from '../types.js';
import { windowStream } from './area-blocks.js';
import type { ShapesEngine } from './engine.js';
import { ListReader } from './list-reader.js';

/** One entry of a shapes layer's tree. How space is divided may change from release to release. */
export interface ShapesCell {
  bbox: BBox;
  /** The length of its locational code. */
  depth: number;
  /** The page of its leaf block. */
  block: number;
  /** The polygons, lines and sets of points that meet it. */
  members: number;
  /** The edges in its list. A shared one counts once. */
  edges: number;
}

export function* cellsIn({ tree, space }: ShapesEngine, window: WindowArea): Generator<ShapesCell> {
  const { grid, extent } = space;
  const reader = new ListReader(space.decimalScale);
  const cursor = tree.cursor();
  const cell = new Cell();
  const rectangles = window.drawn.filter((rectangle) => overlaps(rectangle, extent));
  for (const [index, rectangle] of rectangles.entries()) {
    for (const walk = new Walk(windowStream(grid, rectangle), cursor.reset()); walk.nextLeaf(); ) {
      const { west, south, east, north, length, isVoid } = grid.placeCode(cell, cursor.code);
      if (isVoid || rectangles.findIndex((each) => overlaps(each, cell)) !== index) continue;
      let members = 0;
      let edges = 0;
      for (reader.open(cursor.list()); reader.nextGroup(); members += reader.memberCount) {
        for (let chain = 0; chain < reader.chainCount; chain++) edges += reader.decodeChain(chain) / 2;
      }
      yield { bbox: [west, south, east, north], depth: length, block: tree.find(cursor.code).pages[0], members, edges };
    }
  }
}
