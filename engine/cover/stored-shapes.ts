import { Q0Error } from '../../storage/errors.js';
import { invalid, isIterable, show } from '../arguments.js';
import type { Feature } from '../features/feature.js';
import type { Antimeridian } from '../geometry/globe.js';
import type { Grid } from '../grid/grid.js';
import { describeGrid, fitsGlobe, isGeographic } from '../grid/info.js';
import { readId } from '../id.js';
import { FeatureLayer } from '../query/feature-layer.js';
import type { BBox, Id } from '../types.js';
import { Drawing, type DrawingMode } from './drawing.js';
import type { Recipe } from './recipe.js';

/** What a cover needs of a shapes layer. */
export interface StoredShapes {
  readonly name: string;
  info(): { kind: 'shapes'; extent: BBox | null; antimeridian: Antimeridian };
  get(id: Id): Feature<unknown, unknown> | undefined;
  features(): Iterable<Feature<unknown, unknown>>;
}

/** Reads features of a shapes layer now, and returns a way to draw their union. */
export function drawShapes(grid: Grid, layer: StoredShapes, ids: unknown, mode: DrawingMode): Recipe {
  const given = layer instanceof FeatureLayer ? layer.info() : undefined;
  if (given?.kind !== 'shapes') throw invalid('The shapes', 'a layer from store.shapes(name)', layer);
  const drawing = new Drawing(grid, mode);
  const { extent, antimeridian } = given;
  const isGlobe = extent === null;
  const { info } = grid;
  if (isGlobe && !isGeographic(info) && (info.crs !== undefined || !fitsGlobe(info))) {
    throw new Q0Error(
      'INVALID_ARGUMENT',
      `Layer ${show(layer.name)} is in longitude and latitude, but the grid has ${describeGrid(info)}. ` +
        "Project the geometries to the grid's coordinates and use Cover.fromGeometry.",
    );
  }
  const featureOf = (id: unknown) => {
    const feature = layer.get(readId(id));
    if (feature) return feature;
    throw new Q0Error('NOT_FOUND', `Layer ${show(layer.name)} has no feature ${show(id)}.`);
  };
  for (const { geometry } of ids === undefined
    ? layer.features()
    : Array.from(isIterable(ids) ? ids : [ids], featureOf)) {
    if (geometry) drawing.add(geometry, isGlobe ? antimeridian : undefined);
  }
  return drawing.recipe();
}
