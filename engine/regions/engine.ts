import type { AnyLayerKind } from '../catalog/layer-kind.js';

export const regionsKind = { name: 'regions' } as AnyLayerKind;
