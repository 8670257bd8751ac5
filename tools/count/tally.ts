/** Cells and ground area by class, in a place that is given in a raster's own coordinates. */
import type { Position } from 'geojson';
import { type Box, Cover, type GridInfo, type RasterLayer, type Where } from '../../engine/index.js';
import type { CellAreas } from './cell-areas.js';
import { coverageOf } from './coverage.js';

/** Take the cells whose centres an area covers, all that it meets, or of each cell the fraction that it covers. */
export type Mode = 'centre' | 'touch' | 'fraction';

export interface ClassTotal {
  /** Null for nodata. */
  class: number | null;
  cells: number;
  /** Square metres. */
  area: number;
  /** Of the area of all the classes, from 0 to 1. Nodata is no class, and has no share. */
  share: number | null;
}

/** Whole rows of a polygon are counted together, this many runs at a time. */
const BATCH_RUNS = 1 << 14;

export class Tally {
  private readonly totals = new Map<number | null, { cells: number; area: number }>();
  /** The raster's classes, and null if it has nodata. */
  private values: (number | null)[] | undefined;

  /** With no `areas`, every area and share is left at 0. */
  constructor(
    private readonly raster: RasterLayer,
    private readonly grid: GridInfo,
    private readonly areas?: CellAreas,
  ) {}

  /** With no place, the whole raster. */
  add(where: Where | undefined, weight = 1): this {
    const { raster, areas, grid } = this;
    if (!areas || areas.each !== undefined) {
      for (const [value, cells] of raster.count(where))
        this.addTo(value, weight * cells, weight * cells * (areas?.each ?? 0));
      return this;
    }
    const whole = { min: [0, 0], max: [grid.width as number, grid.height as number] };
    this.values ??= [...raster.count().keys()];
    for (const box of raster.select(where ?? whole, this.values)) {
      const cells = (box.max[0] - box.min[0] + 1) * (box.max[1] - box.min[1] + 1);
      this.addTo(box.value, weight * cells, weight * areas.of(box));
    }
    return this;
  }

  addFractions(polygons: Position[][][]): this {
    const { grid, raster, areas } = this;
    const { width = 1, height = 1 } = grid;
    const [west, south, east, north] = grid.extent ?? [0, height, width, 0];
    const [across, down] = [(east - west) / width, (north - south) / height];
    const inCells = ([x, y]: Position) => [(x - west) / across, (north - y) / down];
    let whole: Box[] = [];
    const flush = (): void => {
      if (whole.length > 0) this.add(Cover.fromBox(grid, whole));
      whole = [];
    };
    for (const { row, first, last, share } of coverageOf(
      polygons.map((rings) => rings.map((ring) => ring.map(inCells))),
      width,
      height,
    )) {
      const box = { min: [first, row], max: [last, row] };
      if (first === last) {
        const value = raster.at([west + (first + 0.5) * across, north - (row + 0.5) * down]);
        this.addTo(value, share, share * (areas?.of(box) ?? 0));
      } else if (share < 1) this.add(box, share);
      else if (whole.push(box) === BATCH_RUNS) flush();
    }
    flush();
    return this;
  }

  /** Ascending, with nodata last. */
  list(): ClassTotal[] {
    const rows = [...this.totals].sort(([a], [b]) => (a ?? Infinity) - (b ?? Infinity));
    const classified = rows.reduce((sum, [value, { area }]) => (value === null ? sum : sum + area), 0);
    return rows.map(([value, total]) => ({
      class: value,
      ...total,
      share: value === null ? null : total.area / (classified || 1),
    }));
  }

  private addTo(value: number | null, cells: number, area: number): void {
    const total = this.totals.get(value) ?? { cells: 0, area: 0 };
    total.cells += cells;
    total.area += area;
    this.totals.set(value, total);
  }
}
