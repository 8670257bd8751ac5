import type { LayerRequest } from '../catalog/catalog.js';

export interface RegionsOptions {
  create?: boolean;
}

export function requestRegions(_options: unknown): LayerRequest<unknown> {
  throw new Error('Not built yet');
}
