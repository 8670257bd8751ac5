import type { RasterLayer } from '../../../engine/index.js';
import { loadProjection } from '../../crs/projection.js';

export type Converter = (longitude: number, latitude: number) => [number, number] | undefined;

/**
 * From longitude and latitude to a raster's own coordinates, or to undefined where its projection has no such place.
 * On a raster with no coordinate system, positions stay as they are.
 */
export async function lonLatToRaster(raster: RasterLayer): Promise<Converter> {
  const { crs } = raster.grid;
  if (crs === undefined) return (x, y) => [x, y];
  const projection = await loadProjection(crs);
  return (longitude, latitude) => {
    const position = projection.fromLonLat(longitude, latitude);
    return position.every(Number.isFinite) ? position : undefined;
  };
}
