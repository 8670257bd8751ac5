import type { LayerRequest } from '../catalog/catalog.js';

export interface RasterOptions {
  create?: boolean;
}

export function requestRaster(_options: unknown): LayerRequest<unknown> {
  throw new Error('Not built yet');
}
