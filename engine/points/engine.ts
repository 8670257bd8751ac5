import type { AnyLayerKind } from '../catalog/layer-kind.js';

export const pointsKind = { name: 'points' } as AnyLayerKind;
