/** Where a raster lies, and so how positions and areas from elsewhere are laid on it. */
import type { Geometry, Position } from 'geojson';
import { Cover, type DrawingOptions, type GridInfo, Q0Error, type RasterLayer } from '../../engine/index.js';
import { LON_LAT, loadProjection, type Projection } from '../crs/projection.js';
import { quoted } from '../words.js';
import { type CellAreas, cellAreasOf } from './cell-areas.js';
import { type ClassTotal, type Mode, Tally } from './tally.js';
import { polygonsOf, ZoneProjector } from './zone-projector.js';

const MAX_ATTEMPTS = 3;

/** It may overshoot by a cell, as grids of samples at whole degrees do. */
function couldBeDegrees({ extent, width = 1, height = 1 }: GridInfo): boolean {
  if (!extent) return false;
  const [west, south, east, north] = extent;
  return (
    Math.max(-west, east) <= 360 + (east - west) / width && Math.max(-south, north) <= 90 + (north - south) / height
  );
}

function unplaced({ name, grid }: RasterLayer, consequence: string): Q0Error {
  const [lack, options] = grid.extent ? ['in what coordinate system', '--crs'] : ['where', '--extent and --crs'];
  const problem = `Nothing says ${lack} raster ${quoted(name)} lies, so ${consequence}.`;
  return new Q0Error('INVALID_ARGUMENT', `${problem} Load it again with ${options}.`);
}

export class RasterSite {
  private readonly grid: GridInfo;
  private cellAreas: CellAreas | undefined;

  private constructor(
    private readonly raster: RasterLayer,
    /** Whether areas come in longitude and latitude, rather than in the raster's own coordinates. */
    private readonly takesDegrees: boolean,
    private readonly projection: Projection | undefined,
    private readonly projector: ZoneProjector | undefined,
  ) {
    this.grid = raster.grid;
  }

  /** A raster that names no system is taken to be in degrees, if it could be. Its system is loaded only if it is needed. */
  static async of(raster: RasterLayer, takesDegrees: boolean, needsSystem = takesDegrees): Promise<RasterSite> {
    const { grid } = raster;
    const unnamed = couldBeDegrees(grid) ? LON_LAT : undefined;
    const projection = grid.crs === undefined ? unnamed : needsSystem ? await loadProjection(grid.crs) : undefined;
    if (takesDegrees && !projection) throw unplaced(raster, 'longitudes and latitudes cannot be laid on it');
    if (needsSystem && !projection) throw unplaced(raster, 'its cells have no area on the ground');
    return new RasterSite(raster, takesDegrees, projection, takesDegrees ? await ZoneProjector.of(grid) : undefined);
  }

  get caveat(): string | undefined {
    return this.projection?.caveat;
  }

  locate(longitude: number, latitude: number): [number, number] | undefined {
    const { projection = LON_LAT, grid } = this;
    const [x, y] = projection.fromLonLat(longitude, latitude);
    if (!Number.isFinite(x + y)) return undefined;
    // A grid of angles may run from 0 to 360, or across 180°.
    const [west, , east] = grid.extent ?? [x, y, x];
    const turns = projection.isProjected ? [] : [0, 360, -360].map((turn) => turn / projection.unit);
    const turn = turns.find((each) => x + each >= west && x + each < east);
    return [turn ? Number((x + turn).toPrecision(14)) : x, y];
  }

  /** A geometry in degrees must have been cut at 180°. */
  cover(geometry: Geometry, mode: DrawingOptions['mode']): Cover {
    const { grid, projector } = this;
    if (!this.takesDegrees) return Cover.fromGeometry(grid, geometry, { mode });
    if (!projector) return Cover.fromGeometry({ ...grid, crs: 'EPSG:4326' }, geometry, { mode }).onGrid(grid);
    this.requirePolygons(geometry, 'laid on a projected raster');
    return Cover.fromGeometry(grid, projector.project(geometry), { mode });
  }

  /** With no geometry, of the whole raster. Unless it `hasAreas`, only the cells are counted. */
  total(geometry: Geometry | undefined, mode: Mode, hasAreas: boolean): ClassTotal[] {
    const { raster, grid } = this;
    const { width = 1, height = 1, extent } = grid;
    if (hasAreas && extent && this.projection)
      this.cellAreas ??= cellAreasOf({ width, height, extent }, this.projection);
    return readingOneCommit(raster, () => {
      const tally = new Tally(raster, grid, hasAreas ? this.cellAreas : undefined);
      if (geometry && mode === 'fraction') return tally.addFractions(this.polygonsOn(geometry)).list();
      return tally.add(geometry && this.cover(geometry, mode as DrawingOptions['mode'])).list();
    });
  }

  private polygonsOn(geometry: Geometry): Position[][][] {
    const { grid, projector } = this;
    this.requirePolygons(geometry, 'weighed by the fraction that they cover');
    if (projector) return projector.project(geometry).coordinates;
    const [west, , east] = grid.extent ?? [0, 0, 0];
    const shifts = this.takesDegrees ? [-360, 0, 360].filter((shift) => shift + 180 > west && shift - 180 < east) : [0];
    return shifts.flatMap((shift) =>
      polygonsOf(geometry).map((rings) => rings.map((ring) => ring.map(([x, y]) => [x + shift, y]))),
    );
  }

  /** The lines and points of a collection are passed over. */
  private requirePolygons(geometry: Geometry, purpose: string): void {
    if (!/Polygon$|Collection$/.test(geometry.type)) {
      throw new Q0Error('INVALID_ARGUMENT', `Only polygons can be ${purpose}, not a ${geometry.type}.`);
    }
  }
}

/** A total may take many queries. A step of any iterator throws `SNAPSHOT_EXPIRED` once the layer has changed. */
function readingOneCommit<Result>(raster: RasterLayer, read: () => Result): Result {
  for (let attempts = 1; ; attempts++) {
    try {
      const witness = raster.select({ min: [0, 0], max: [0, 0] }, [null]);
      witness.next();
      const result = read();
      witness.next();
      return result;
    } catch (error) {
      if (attempts === MAX_ATTEMPTS || !(error instanceof Q0Error && error.code === 'SNAPSHOT_EXPIRED')) throw error;
    }
  }
}
