/** The area of a query as streams of blocks on a layer's grid. */
import { OUTSIDE, type QueryArea, WHOLLY } from '../../../geometry/query-area.js';
import { overlaps, type Rectangle } from '../../../geometry/segment.js';
import { WindowArea } from '../../../geometry/window-area.js';
import { Code } from '../../../grid/code.js';
import { Grid } from '../../../grid/grid.js';
import { AXIS_BITS, Cell, PLANE_CODE_BITS, type PlaneGrid, planeCode } from '../../../grid/plane-grid.js';
import type { BlockStream } from '../../../planner/block-stream.js';
import { BoxStream } from '../../../planner/box-stream.js';
import { BLACK, type Colour, Descent, GREY, WHITE } from '../../../planner/descent.js';

/** The first seek is to the root. */
export type AreaBlocks = Pick<BlockStream, 'code' | 'seek'>;

/** A geometry is drawn in blocks down to this share of its size. Finer would rarely spare an entry. */
const DRAWING_GRAIN = 2 ** -11;

/** A window is drawn in blocks down to 2^-this of its shorter side, for the same reason. */
const WINDOW_GRAIN_BITS = 6;
/** By resolution. A code on a coarser grid is a prefix of those on a finer one. */
const grids: Grid[] = [];

/** The maximal blocks of a window that meets the extent, after it has been widened to its grain. */
export function windowStream(grid: PlaneGrid, { west, south, east, north }: Rectangle): BlockStream {
  const { extent } = grid;
  const firstColumn = grid.column(Math.max(west, extent.west));
  const lastColumn = grid.column(Math.min(east, extent.east));
  const firstRow = grid.row(Math.max(south, extent.south));
  const lastRow = grid.row(Math.min(north, extent.north));
  const shift = Math.max(
    0,
    31 - Math.clz32(Math.min(lastColumn - firstColumn, lastRow - firstRow)) - WINDOW_GRAIN_BITS,
  );
  const resolution = AXIS_BITS - shift;
  grids[resolution] ??= new Grid({ dimensions: 2, resolution });
  return new BoxStream(
    grids[resolution],
    [firstColumn >> shift, firstRow >> shift],
    [lastColumn >> shift, lastRow >> shift],
  );
}

/**
 * A window's stream, for a walk that only seeks. It starts with the window's first cell, and draws maximal blocks only
 * if the walk goes on short of its last: most small windows lie in one leaf block.
 */
class CornerFirstStream implements AreaBlocks {
  code = new Code();
  private blocks: BlockStream | undefined;

  constructor(
    private readonly grid: PlaneGrid,
    private readonly window: Rectangle,
  ) {}

  seek(from: Code): boolean {
    const { grid, window } = this;
    const { extent } = grid;
    if (from.length === 0) {
      this.place(Math.max(window.west, extent.west), Math.max(window.south, extent.south));
      return true;
    }
    if (!this.blocks) {
      this.place(Math.min(window.east, extent.east), Math.min(window.north, extent.north));
      if (from.compare(this.code) > 0) return false;
      this.blocks = windowStream(grid, window);
      this.code = this.blocks.code;
    }
    return this.blocks.seek(from);
  }

  private place(x: number, y: number): void {
    planeCode(this.code, this.grid.column(x), this.grid.row(y), PLANE_CODE_BITS);
  }
}

/** The blocks that a geometry meets. Along its boundary they reach a little beyond it. */
class GeometryStream extends Descent {
  private readonly cells: Cell[] = [];
  private readonly grain: number;

  constructor(
    private readonly grid: PlaneGrid,
    private readonly area: QueryArea,
  ) {
    super();
    const { west, south, east, north } = area.bounds;
    const { extent } = grid;
    const width = Math.min(east, extent.east) - Math.max(west, extent.west);
    this.grain = DRAWING_GRAIN * Math.max(width, Math.min(north, extent.north) - Math.max(south, extent.south));
  }

  protected enter(length: number, bit: number): Colour {
    const { grid, cells } = this;
    cells[length] ??= new Cell();
    const cell = length === 0 ? grid.place(cells[0], 0, 0, 0) : grid.placeChild(cells[length], cells[length - 1], bit);
    const overlap = cell.isVoid ? OUTSIDE : this.area.overlap(cell);
    if (overlap === OUTSIDE) return WHITE;
    return overlap === WHOLLY || length === PLANE_CODE_BITS || grid.sideAt(length) <= this.grain ? BLACK : GREY;
  }
}

/** The blocks of several streams, for a walk that only seeks. */
class JoinedStream implements AreaBlocks {
  code = new Code();

  constructor(private streams: AreaBlocks[]) {}

  seek(from: Code): boolean {
    this.streams = this.streams.filter((stream) => stream.seek(from));
    for (const [index, { code }] of this.streams.entries()) {
      if (index === 0 || code.compare(this.code) < 0) this.code = code;
    }
    return this.streams.length > 0;
  }
}

/** The stream holds every cell that the area meets. */
export function blocksOf(area: QueryArea, grid: PlaneGrid): AreaBlocks {
  if (!(area instanceof WindowArea)) return new GeometryStream(grid, area);
  const streams: AreaBlocks[] = [];
  for (const rectangle of area.rectangles) {
    if (overlaps(rectangle, grid.extent)) streams.push(new CornerFirstStream(grid, rectangle));
  }
  return streams.length === 1 ? streams[0] : new JoinedStream(streams);
}
