/** The grid of an overlay, and shapes laid on it. */
import type { Geometry } from 'geojson';
import { type BBox, Cover, type DrawingMode, type GridInfo, Q0Error } from '../../engine/index.js';
import { polygonsOf, ZoneProjector } from '../count/zone-projector.js';
import { loadProjection } from '../crs/projection.js';
import { forEachPart } from '../geometry-parts.js';
import { counted, quoted } from '../words.js';
import type { ChosenShapes } from './selection.js';

/** Cells along the longer side of a grid that is made for shapes alone, unless their size is given. */
const DEFAULT_CELLS = 4096;
const MAX_CELLS = 2 ** 31;
export const LON_LAT = 'EPSG:4326';

/** All zeros if there are no vertices. */
function boundsOf(geometries: Geometry[]): BBox {
  let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity];
  forEachPart({ type: 'GeometryCollection', geometries }, (_, paths) => {
    for (const [x, y] of paths.flat()) {
      west = Math.min(west, x);
      south = Math.min(south, y);
      east = Math.max(east, x);
      north = Math.max(north, y);
    }
  });
  return west > east ? [0, 0, 0, 0] : [west, south, east, north];
}

/** A grid of square cells around some shapes. Its lines are whole multiples of the size, so reruns agree. */
export function gridAround(shapes: ChosenShapes[], cellSize: number | undefined): GridInfo {
  const infos = shapes.map(({ layer }) => layer.info());
  const isLonLat = infos.some(({ extent }) => extent === null);
  const bounds = boundsOf(shapes.flatMap(({ geometries }) => geometries));
  const span = bounds[2] - bounds[0];
  // A wrapped shape may cross 180° or hold a pole, so its vertices do not bound it.
  const wraps = span > 180 && infos.some(({ antimeridian }) => antimeridian === 'wrap');
  const [west, south, east, north] = isLonLat && (wraps || span > 360) ? [-180, -90, 180, 90] : bounds;
  const size = cellSize ?? 2 ** Math.ceil(Math.log2((Math.max(east - west, north - south) || 1) / DEFAULT_CELLS));
  const [left, top] = [Math.floor(west / size), Math.ceil(north / size)];
  // One cell more takes in what lies on the east and south edges, but on the globe none may come round again.
  const width = Math.min(Math.floor(east / size) - left + 1, isLonLat ? Math.ceil(360 / size) : Infinity);
  const height = top - Math.ceil(south / size) + 1;
  if (!(size > 0) || Math.max(width, height) > MAX_CELLS || (isLonLat && size > 45)) {
    const range = `from ${Math.max(east - west, north - south) / (MAX_CELLS - 2)}${isLonLat ? ' to 45 degrees' : ''}`;
    throw new Q0Error('INVALID_ARGUMENT', `--cell-size must be above 0, and for these shapes ${range}, not ${size}.`);
  }
  const extent: BBox = [left * size, (top - height) * size, (left + width) * size, top * size];
  return Cover.fromBox({ width, height, extent, crs: isLonLat ? LON_LAT : undefined }, []).grid;
}

/** Whether a grid is known to be in degrees. */
export async function isLonLat({ extent, crs }: GridInfo): Promise<boolean> {
  if (!extent) return false;
  if (crs !== undefined) return (await loadProjection(crs)).isLonLat;
  return Math.abs(extent[2] - extent[0] - 360) < 0.01 && extent[1] > -135 && extent[3] < 135;
}

/** As in `q0 count`, a planar layer is taken to be in the grid's own coordinates, and any other is projected. */
export async function drawShapes(
  { layer, ids, geometries }: ChosenShapes,
  grid: GridInfo,
  mode: DrawingMode,
  warn: (text: string) => void,
): Promise<Cover> {
  const { extent, antimeridian } = layer.info();
  if (extent !== null) return Cover.fromShapes(grid, layer, ids, { mode });
  if (!grid.extent) {
    throw new Q0Error(
      'INVALID_ARGUMENT',
      `Nothing says where the grid lies, so ${quoted(layer.name)}, in longitude and latitude, cannot be laid on it. ` +
        'Load its raster again with --extent and --crs.',
    );
  }
  const projector = await ZoneProjector.of(grid);
  if (!projector) {
    return Cover.fromShapes({ ...grid, crs: grid.crs && LON_LAT }, layer, ids, { mode }).onGrid(grid);
  }
  if (projector.projection.caveat) warn(projector.projection.caveat);
  const skipped = geometries.filter((geometry) => polygonsOf(geometry).length === 0).length;
  if (skipped > 0) warn(`Left out ${counted(skipped, 'feature')} with no polygon, as only polygons are projected.`);
  const projected = geometries.map((geometry) => projector.project(geometry, antimeridian));
  return Cover.fromGeometry(grid, { type: 'GeometryCollection', geometries: projected }, { mode });
}
