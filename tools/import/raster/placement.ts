import type { RasterLayer } from '../../../engine/index.js';
import { RasterSite } from '../../count/site.js';

export type Converter = (longitude: number, latitude: number) => [number, number] | undefined;

/**
 * From longitude and latitude to a raster's own coordinates, or to undefined where its projection has no such place.
 * On a raster with no coordinate system, positions stay as they are.
 */
export async function lonLatToRaster(raster: RasterLayer): Promise<Converter> {
  if (raster.grid.crs === undefined) return (x, y) => [x, y];
  const site = await RasterSite.of(raster, false, true);
  return (longitude, latitude) => site.locate(longitude, latitude);
}
