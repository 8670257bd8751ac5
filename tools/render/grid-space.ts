import type { BBox, Box, GridInfo } from '../../engine/index.js';
import type { Space } from './scene.js';

const DEGREES = /^(EPSG:(4326|4269|4258)|(OGC:)?CRS:?84)$|^GEOGC(S|RS)\[|\+proj=longlat/i;

/**
 * Where a grid's cells lie. One that is on no map has its columns and rows for coordinates. Only the first two axes
 * are shown, and a grid of one dimension is drawn as stripes.
 */
export class GridSpace implements Space {
  readonly frame: BBox;
  readonly system: string | null;
  readonly yGoesDown: boolean;
  private readonly columns: number;
  private readonly rows: number;

  constructor(private readonly grid: GridInfo) {
    const { dimensions, resolution, width, height, extent, crs } = grid;
    this.columns = width ?? 2 ** resolution;
    this.rows = dimensions === 1 ? 1 : (height ?? 2 ** resolution);
    this.frame = extent ? [...extent] : [0, 0, this.columns, dimensions === 1 ? this.columns / 8 : this.rows];
    this.system = crs === undefined || !extent ? null : DEGREES.test(crs) ? 'degrees' : crs;
    this.yGoesDown = !extent;
  }

  column(x: number): number {
    const [west, , east] = this.frame;
    return Math.max(0, Math.min(this.columns - 1, Math.floor(((x - west) / (east - west)) * this.columns)));
  }

  row(y: number): number {
    const [, south, , north] = this.frame;
    const down = (this.yGoesDown ? y - south : north - y) / (north - south);
    return Math.max(0, Math.min(this.rows - 1, Math.floor(down * this.rows)));
  }

  /** The cells under a window, through the whole of any further axes. */
  cellsUnder([west, south, east, north]: BBox): Box {
    const { dimensions, resolution } = this.grid;
    const [top, bottom] = this.yGoesDown ? [south, north] : [north, south];
    const corner = (x: number, y: number, further: number) =>
      Array.from({ length: dimensions }, (_, axis) => [this.column(x), this.row(y)][axis] ?? further);
    return { min: corner(west, top, 0), max: corner(east, bottom, 2 ** resolution - 1) };
  }

  placeOf({ min, max }: Box): BBox {
    const [west, south, east, north] = this.frame;
    const x = (column: number) => west + ((east - west) * column) / this.columns;
    const down = (row: number) => ((north - south) * row) / this.rows;
    const [from, to] = [down(min[1] ?? 0), down((max[1] ?? 0) + 1)];
    return this.yGoesDown ? [x(min[0]), from, x(max[0] + 1), to] : [x(min[0]), north - to, x(max[0] + 1), north - from];
  }
}
