import type { BBox, Id, RasterInfo, RasterLayer } from '../../engine/index.js';
import { type Colour, parseColour } from '../colours.js';
import type { Canvas } from './canvas.js';
import { GridSpace } from './grid-space.js';
import type { LegendItem, Painting, Scene, TreeCell } from './scene.js';
import { cssOf, distinctColour } from './theme.js';
import type { Viewport } from './viewport.js';

/** Reading a box costs far less a cell than a lookup does. Past this many cells a pixel, lookups win. */
const MAX_CELLS_PER_PIXEL = 16;
const STRIP_CELLS = 1 << 22;

/** Each pixel shows the cell at its centre, so the work is bounded by the picture, however large the raster. */
export class RasterScene implements Scene {
  readonly info: RasterInfo;
  readonly space: GridSpace;
  private readonly colours: Map<number | null, Colour>;

  constructor(private readonly layer: RasterLayer) {
    this.info = layer.info();
    this.space = new GridSpace(layer.grid);
    const { classes, palette } = this.info;
    this.colours = new Map(
      classes.map((value, index) => [value, palette?.[value] ? parseColour(palette[value]) : distinctColour(index)]),
    );
  }

  bounds(): BBox {
    return this.space.frame;
  }

  paint({ canvas, eachCopy }: Painting): void {
    eachCopy(({ viewport }) => this.paintCopy(canvas, viewport));
  }

  private paintCopy(canvas: Canvas, viewport: Viewport): void {
    const { space, layer, colours } = this;
    const { left, top, right, bottom } = canvas.snap(viewport.rectangle(space.frame));
    if (left === right) return;
    const xs = Array.from({ length: right - left }, (_, index) => viewport.x(left + index + 0.5));
    const columns = xs.map((x) => space.column(x));
    const rowAt = (line: number) => space.row(viewport.y(line + 0.5));
    const [firstColumn, lastColumn, lastRow] = [columns[0], columns[columns.length - 1], rowAt(bottom - 1)];
    const across = lastColumn - firstColumn + 1;
    const looksUp = across * (lastRow - rowAt(top) + 1) > MAX_CELLS_PER_PIXEL * xs.length * (bottom - top);
    let strip: ArrayLike<number> = [];
    let [stripTop, stripBottom] = [0, -1];
    for (let line = top; line < bottom; line++) {
      const [y, row] = [viewport.y(line + 0.5), rowAt(line)];
      if (!looksUp && row > stripBottom) {
        [stripTop, stripBottom] = [row, Math.min(lastRow, row + Math.floor(STRIP_CELLS / across))];
        strip = layer.read({ min: [firstColumn, stripTop], max: [lastColumn, stripBottom] }).values;
      }
      const start = (row - stripTop) * across - firstColumn;
      for (let index = 0; index < xs.length; index++) {
        const colour = colours.get(looksUp ? layer.at([xs[index], y]) : strip[start + columns[index]]);
        if (colour) canvas.mix(line * canvas.width + left + index, colour);
      }
    }
  }

  *cells(window: BBox): Generator<TreeCell> {
    for (const cell of this.layer.cells(this.space.cellsUnder(window))) {
      yield { bbox: this.space.placeOf(cell), block: cell.block };
    }
  }

  pick(position: [number, number]) {
    const plan = this.layer.explain('at', position);
    return { ...plan, answer: [plan.answer] };
  }

  /** The commonest class comes first. */
  search(window: BBox) {
    const plan = this.layer.explain('count', this.space.cellsUnder(window));
    const answer = [...plan.answer].sort(([, a], [, b]) => b - a).map(([value]) => value);
    return { ...plan, answer, counts: plan.answer };
  }

  properties(value: Id | null) {
    const name = this.info.names?.[value as number];
    return name === undefined ? null : { name };
  }

  legend(): LegendItem[] {
    return this.info.classes.map((value) => ({
      value,
      name: this.info.names?.[value] ?? null,
      colour: cssOf(this.colours.get(value) as Colour),
    }));
  }
}
