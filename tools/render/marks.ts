/** Paths and points, from map coordinates onto a canvas. */
import type { Colour } from '../colours.js';
import type { Canvas } from './canvas.js';
import type { Path } from './outline.js';
import { DOT_RIM } from './theme.js';
import type { Viewport } from './viewport.js';

export function addRing(canvas: Canvas, viewport: Viewport, { xy }: Path): void {
  let fromRow = viewport.row(xy[1]);
  for (let at = 2; at < xy.length; at += 2) {
    const row = viewport.row(xy[at + 1]);
    if (Math.round(row) !== Math.round(fromRow)) {
      canvas.addEdge(viewport.column(xy[at - 2]), fromRow, viewport.column(xy[at]), row);
    }
    fromRow = row;
  }
}

/** Whether the edge to this vertex lies on 180° or along a pole. */
function isAlongCut(xy: Float64Array, at: number): boolean {
  return (
    (Math.abs(xy[at]) === 180 && xy[at] === xy[at - 2]) || (Math.abs(xy[at + 1]) === 90 && xy[at + 1] === xy[at - 1])
  );
}

/** Vertices within a pixel of the last one drawn are passed over. A path that fits in one pixel still marks it. */
export function stroke(canvas: Canvas, viewport: Viewport, path: Path, thickness: number, colour: Colour): void {
  const { xy, isCut } = path;
  let fromColumn = viewport.column(xy[0]);
  let fromRow = viewport.row(xy[1]);
  let isSpeck = true;
  for (let at = 2; at < xy.length; at += 2) {
    const column = viewport.column(xy[at]);
    const row = viewport.row(xy[at + 1]);
    const isClose = Math.abs(column - fromColumn) < 1 && Math.abs(row - fromRow) < 1;
    const isHidden = isCut && isAlongCut(xy, at);
    if (isClose && !isHidden && (isSpeck || at + 2 < xy.length)) continue;
    if (!isHidden) canvas.line(fromColumn, fromRow, column, row, thickness * viewport.pen, colour);
    fromColumn = column;
    fromRow = row;
    isSpeck = false;
  }
  if (isSpeck) canvas.plot(Math.floor(fromColumn), Math.floor(fromRow), colour, 0.6);
}

export function dot(canvas: Canvas, viewport: Viewport, x: number, y: number, radius: number, colour: Colour): void {
  const [column, row] = [viewport.column(x), viewport.row(y)];
  if (radius >= 2) canvas.disc(column, row, (radius + 1) * viewport.pen, DOT_RIM);
  canvas.disc(column, row, radius * viewport.pen, colour);
}
