/** Areas on the map as cells of a grid. */
import { Q0Error } from '../../storage/errors.js';
import { isList, readChoice, readOptions } from '../arguments.js';
import type { Antimeridian } from '../geometry/globe.js';
import { readArea } from '../geometry/read-area.js';
import type { Rectangle } from '../geometry/segment.js';
import { WindowArea } from '../geometry/window-area.js';
import { Frame, type Ruler, turnedBy } from '../grid/frame.js';
import type { Grid } from '../grid/grid.js';
import { fitsGlobe, isGeographic } from '../grid/info.js';
import type { BlockStream } from '../planner/block-stream.js';
import { BoxStream } from '../planner/box-stream.js';
import { BoxesStream } from '../planner/boxes-stream.js';
import { intersectionOf, unionOf } from './algebra.js';
import { Compaction } from './compaction.js';
import { type DrawingMode, FigureStream, FramedFigure, MAX_FIGURE_NODES } from './figure-stream.js';
import { Recipe } from './recipe.js';

export type { DrawingMode };

/** A bintree has about two and a half grey nodes for each cell that an outline crosses. */
const NODES_PER_CELL = 4;

export interface DrawingOptions {
  /** Take the cells whose centres the area covers, or with 'touch' all that it meets. Default 'centre'. */
  mode?: DrawingMode;
}

export function readDrawingMode(options: unknown): DrawingMode {
  return readChoice('mode', readOptions(options, ['mode']).mode ?? 'centre', ['centre', 'touch']);
}

/** The first and last cell that a closed interval takes. The last is the smaller if there is none. */
function cellsBetween(ruler: Ruler, from: number, to: number, mode: DrawingMode): [number, number] {
  const first = Math.max(0, ruler.cellAt(from));
  const last = Math.min(ruler.cells - 1, ruler.cellAt(to));
  if (mode === 'touch' || first > last) return [first, last];
  return [ruler.at(first + 0.5) < from ? first + 1 : first, ruler.at(last + 0.5) > to ? last - 1 : last];
}

/** Collects areas, and then draws their union as often as it is asked. */
export class Drawing {
  private readonly frame: Frame;
  /** The least and greatest cell of each window. */
  private readonly boxes: number[] = [];
  private readonly figure = new FramedFigure();
  /** By shift: figures that run off the map, and are right only on it. */
  private readonly cropped = new Map<number, FramedFigure>();

  constructor(
    private readonly grid: Grid,
    private readonly mode: DrawingMode,
  ) {
    if (grid.dimensions !== 2) {
      throw new Q0Error('INVALID_ARGUMENT', `An area needs a grid of 2 dimensions, not ${grid.dimensions}. Use boxes.`);
    }
    this.frame = new Frame(grid);
  }

  /** `antimeridian` is given for an area that is known to be in longitude and latitude. */
  add(value: unknown, antimeridian?: Antimeridian): this {
    const { frame } = this;
    const reading = antimeridian ?? (this.isOnGlobe(value) ? 'literal' : undefined);
    const area = readArea(value, reading);
    const { from, to } = frame.columns;
    // A grid may run from 0 to 360, and one that starts at -180 owns the meridian of 180.
    const shifts = reading ? [-360, 0, 360].filter((shift) => shift + 180 >= from && shift - 180 < to) : [0];
    for (const shift of shifts) {
      if (area instanceof WindowArea) {
        for (const window of area.drawn) this.boxes.push(...this.boxOf(window, shift));
      } else if (!reading || (area.figure.west >= -180 && area.figure.east <= 180)) {
        this.figure.add(area.figure, shift, frame);
      } else {
        const figure = this.cropped.get(shift) ?? new FramedFigure();
        this.cropped.set(shift, figure);
        figure.add(area.figure, shift, frame);
      }
    }
    return this;
  }

  /**
   * If it `takesPadding`, a block may reach past the grid's width and height. A reader that ignores those cells is then
   * spared a block for each cell along the grid's edge.
   */
  recipe(takesPadding = false): Recipe {
    const hasFigures = this.figure.partCount > 0 || this.cropped.size > 0;
    const recipe = new Recipe(this.grid, () => this.stream(takesPadding), hasFigures ? MAX_FIGURE_NODES : undefined);
    const figures = [this.figure, ...this.cropped.values()];
    if (this.boxes.length === 0) recipe.roughSize = NODES_PER_CELL * figures.reduce((sum, { cells }) => sum + cells, 0);
    return recipe;
  }

  private stream(takesPadding: boolean): BlockStream {
    const { grid, frame, boxes, mode } = this;
    const draw = (figure: FramedFigure): BlockStream =>
      new Compaction(new FigureStream(grid, frame, figure, mode, takesPadding));
    const drawBoxes = (cells: number[]): BlockStream =>
      cells.length === 4 ? new BoxStream(grid, cells.slice(0, 2), cells.slice(2)) : new BoxesStream(grid, cells);
    const streams = Array.from(this.cropped, ([shift, figure]) => {
      const map = this.boxOf({ west: -180, south: -Infinity, east: 180, north: Infinity }, shift);
      return intersectionOf(draw(figure), drawBoxes(map));
    });
    if (boxes.length > 0) streams.push(drawBoxes(boxes));
    if (this.figure.partCount > 0) streams.push(draw(this.figure));
    return unionOf(streams);
  }

  private isOnGlobe(value: unknown): boolean {
    const { info } = this.grid;
    if (!isList(value) || !info.extent) return isGeographic(info);
    // What is no number is refused later, by name.
    const [west, south, east, north] = [0, 1, 2, 3].map((at) => (typeof value[at] === 'number' ? value[at] : 0));
    if (west > east) return isGeographic(info) || (info.crs === undefined && fitsGlobe(info));
    // The extent itself is a fair window, though its outer cells may reach past a pole.
    const overshoots = (south < -90 && south >= info.extent[1]) || (north > 90 && north <= info.extent[3]);
    return isGeographic(info) && !overshoots;
  }

  /** Empty if the window takes no cell. */
  private boxOf({ west, south, east, north }: Rectangle, shift: number): number[] {
    const { columns, rows, ySign } = this.frame;
    const [left, right] = cellsBetween(columns, turnedBy(west, shift), turnedBy(east, shift), this.mode);
    const [from, to] = ySign > 0 ? [south, north] : [-north, -south];
    const [top, bottom] = cellsBetween(rows, from, to, this.mode);
    return left <= right && top <= bottom ? [left, top, right, bottom] : [];
  }
}
