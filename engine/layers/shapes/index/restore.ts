import { corrupt } from '../../../../storage/errors.js';
import { EDGE_COUNT, INSIDE, MEMBER, ROW_HEADER } from '../../../geometry/edge-rows.js';
import { Figure } from '../../../geometry/figure.js';
import type { Cell } from '../../../grid/plane-grid.js';
import type { Space } from '../space.js';
import type { Contents } from './contents.js';
import { CIRCLE, INSIDE_BIT } from './piece-format.js';
import type { PieceReader } from './piece-reader.js';
import { cornerParity } from './piece-writer.js';
import type { TrueEdges } from './true-edges.js';

/** The way back from `PieceWriter`: adds the pieces of a cell, which must not lie in the pool, to its content. */
export function restorePieces(
  piece: PieceReader,
  cell: Cell,
  edges: TrueEdges,
  space: Space,
  contents: Contents,
): void {
  while (piece.next()) {
    const id = piece.readLabel();
    const { place, part, isArea } = piece;
    if (piece.form === CIRCLE) {
      const figure = space.frameCircle(piece.circle(), new Figure());
      if (part >= figure.partCount) throw corrupt('a circle has too many pieces');
      contents.addFigure({ id, place }, figure, cell, part, part + 1);
      continue;
    }
    const row = contents.top;
    let inside = piece.flags & INSIDE_BIT;
    contents.reserveRows(ROW_HEADER);
    contents.top += ROW_HEADER;
    while (piece.nextChain()) {
      const first = contents.addVertices(piece.firstVertex, piece.edges + 1);
      const last = edges.read(piece, contents.xy, first);
      const rows = contents.reserveRows(piece.edges);
      for (let edge = first; edge < last; edge += 2) {
        inside ^= cornerParity(contents.xy, edge, cell);
        rows[contents.top++] = edge;
      }
    }
    const { rows } = contents;
    rows[row + MEMBER] = contents.addMember({ id, place, part, isArea, circle: undefined });
    rows[row + INSIDE] = isArea ? inside : 0;
    rows[row + EDGE_COUNT] = contents.top - row - ROW_HEADER;
  }
}
