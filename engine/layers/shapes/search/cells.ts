import { overlaps } from '../../../geometry/segment.js';
import type { WindowArea } from '../../../geometry/window-area.js';
import { Cell } from '../../../grid/plane-grid.js';
import { Walk } from '../../../planner/walk.js';
import type { BBox } from '../../../types.js';
import { PieceReader } from '../index/piece-reader.js';
import type { ShapesIndex } from '../index/shapes-index.js';
import { windowStream } from './area-blocks.js';

/** One entry of a shapes layer's tree. How space is divided may change from release to release. */
export interface ShapesCell {
  bbox: BBox;
  /** The length of its locational code. */
  depth: number;
  /** The page of its leaf block. */
  block: number;
  /** The polygons, lines and sets of points that meet it. */
  members: number;
  /** Their edges that do. */
  edges: number;
}

export function* cellsIn({ tree, space, lists }: ShapesIndex, window: WindowArea): Generator<ShapesCell> {
  const { grid, extent } = space;
  const reader = new PieceReader();
  const cursor = tree.cursor();
  const cell = new Cell();
  const rectangles = window.drawn.filter((rectangle) => overlaps(rectangle, extent));
  for (const [index, rectangle] of rectangles.entries()) {
    for (const walk = new Walk(windowStream(grid, rectangle), cursor.reset()); walk.nextLeaf(); ) {
      const { west, south, east, north, length, isVoid } = grid.placeCode(cell, cursor.code);
      if (isVoid || rectangles.findIndex((each) => overlaps(each, cell)) !== index) continue;
      let members = 0;
      let edges = 0;
      lists.read(cursor.list(), cell, (pieces) => {
        for (reader.open(pieces); reader.next(); members++) edges += reader.countEdges();
      });
      yield { bbox: [west, south, east, north], depth: length, block: tree.find(cursor.code).pages[0], members, edges };
    }
  }
}
