/** Class totals for each polygon of a shapes layer. */
import { cutAtAntimeridian, type Id, type RasterLayer, type ShapesLayer } from '../../engine/index.js';
import { drawable } from '../geometry-parts.js';
import { counted } from '../words.js';
import { RasterSite } from './site.js';
import type { ClassTotal, Mode } from './tally.js';
import { polygonsOf } from './zone-projector.js';

export interface ZoneTotals {
  id: Id;
  properties: Record<string, unknown>;
  totals: ClassTotal[];
}

/** A planar layer of zones is taken to be in the raster's own coordinates. */
export async function countByZone(
  raster: RasterLayer,
  zones: ShapesLayer,
  mode: Mode,
  hasAreas: boolean,
  warn: (text: string) => void,
) {
  const { extent, antimeridian = 'literal' } = zones.info();
  const site = await RasterSite.of(raster, extent === null, extent === null || hasAreas);
  if (extent === null && site.caveat) warn(site.caveat);

  return function* (): Generator<ZoneTotals> {
    let [skipped, missed, total] = [0, 0, 0];
    for (const { id, geometry: stored, properties } of zones.features()) {
      const geometry = stored && drawable(stored, extent !== null);
      if (!geometry || polygonsOf(geometry).length === 0) {
        skipped++;
        continue;
      }
      const totals = site.total(extent === null ? cutAtAntimeridian(geometry, antimeridian) : geometry, mode, hasAreas);
      total++;
      if (totals.length === 0) missed++;
      yield { id, properties: properties ?? {}, totals };
    }
    if (skipped > 0) warn(`Left out ${counted(skipped, 'feature')} with no polygon.`);
    if (total > 0 && missed === total) {
      const advice = mode === 'centre' ? ' If they are smaller than its cells, use --mode touch or fraction.' : '';
      warn(`No zone has a cell of the raster. Check that the two lie in the same place.${advice}`);
    }
  };
}
