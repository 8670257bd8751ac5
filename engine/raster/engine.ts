import type { AnyLayerKind } from '../catalog/layer-kind.js';

export const rasterKind = { name: 'raster' } as AnyLayerKind;
