/** Class totals for each polygon of a shapes layer. */
import { Cover, type Id, Q0Error, type RasterLayer, type ShapesLayer } from '../../engine/index.js';
import { counted, quoted } from '../words.js';
import { polygonsOf, ZoneProjector } from './zone-projector.js';

export type Mode = 'centre' | 'touch';

export interface ZoneTotals {
  id: Id;
  properties: Record<string, unknown>;
  totals: Map<number | null, number>;
}

/** A planar layer of zones is taken to be in the raster's own coordinates. */
export async function countByZone(raster: RasterLayer, zones: ShapesLayer, mode: Mode, warn: (text: string) => void) {
  const { grid } = raster;
  const { extent, antimeridian } = zones.info();
  if (extent === null && grid.extent === undefined) {
    throw new Q0Error(
      'INVALID_ARGUMENT',
      `Nothing says where raster ${quoted(raster.name)} lies, so zones in longitude and latitude cannot be laid on ` +
        'it. Load it again with --extent and --crs.',
    );
  }
  const projector = extent === null ? await ZoneProjector.of(grid) : undefined;
  if (projector?.projection.caveat) warn(projector.projection.caveat);
  // With no projector, its system is longitude and latitude if it has one, under whatever name.
  const drawingGrid = extent === null && grid.crs !== undefined && !projector ? { ...grid, crs: 'EPSG:4326' } : grid;

  return function* (): Generator<ZoneTotals> {
    let [skipped, missed, total] = [0, 0, 0];
    for (const { id, geometry, properties } of zones.features()) {
      if (polygonsOf(geometry).length === 0) {
        skipped++;
        continue;
      }
      const totals = projector
        ? raster.count(projector.project(geometry, antimeridian), { mode })
        : raster.count(Cover.fromShapes(drawingGrid, zones, id, { mode }).onGrid(grid));
      total++;
      if (totals.size === 0) missed++;
      yield { id, properties: properties ?? {}, totals };
    }
    if (skipped > 0) warn(`Left out ${counted(skipped, 'feature')} with no polygon.`);
    if (total > 0 && missed === total) {
      const advice = mode === 'centre' ? ' If they are smaller than its cells, use --mode touch.' : '';
      warn(`No zone has a cell of the raster. Check that the two lie in the same place.${advice}`);
    }
  };
}
