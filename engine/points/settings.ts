import type { LayerRequest } from '../catalog/catalog.js';

export interface PointsOptions {
  create?: boolean;
}

export function requestPoints(_options: unknown): LayerRequest<unknown> {
  throw new Error('Not built yet');
}
