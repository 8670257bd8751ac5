/** Which layer staged features go to, and in what coordinates. */
import type { BBox, Box, PointsLayer, ShapesLayer, Store } from '../../../engine/index.js';
import { chooseLayer } from '../../choose-layer.js';
import { doubtAboutDegrees, loadProjection, type Projection } from '../../crs/projection.js';
import { quoted } from '../../words.js';
import { badFile } from '../errors.js';
import type { Job, SourceFacts } from '../reader.js';
import type { Stage } from './stage.js';

export interface Target {
  kind: 'shapes' | 'points';
  /** Undefined for longitude and latitude. */
  extent: Readonly<BBox> | undefined;
  /** Undefined if the file declares no system, or its coordinates are kept. */
  projection: Projection | undefined;
  /** Creates the layer if need be. To be called inside the transaction. */
  open(): ShapesLayer | PointsLayer;
}

/** The data's box with a margin of its longer side's tenth, which leaves room for later features nearby. */
function extentAround([west, south, east, north]: BBox): BBox {
  if (west > east) return [-1, -1, 1, 1];
  const margin = Math.max(east - west, north - south) / 10 || Math.max(1, Math.abs(west), Math.abs(south));
  const step = 10 ** Math.floor(Math.log10(margin));
  const outwards = (value: number, sign: number) => sign * Math.ceil((sign * value + margin) / step) * step;
  return [outwards(west, -1), outwards(south, -1), outwards(east, 1), outwards(north, 1)];
}

function flatten(extent: BBox | Box | null | undefined): BBox | undefined {
  if (!extent || Array.isArray(extent)) return extent ?? undefined;
  return [extent.min[0], extent.min[1], extent.max[0], extent.max[1]];
}

export async function chooseTarget(
  store: Store,
  name: string,
  stage: Stage,
  facts: SourceFacts,
  job: Job,
): Promise<Target> {
  const { options, warnings } = job;
  const isTaken = store.layers().some((layer) => layer.name === name);
  const kinds: Target['kind'][] = options.kind ? [options.kind] : ['shapes', 'points'];
  const existing = isTaken && !options.replace ? chooseLayer(store, name, kinds) : undefined;
  const kind =
    existing?.kind ?? options.kind ?? facts.kind ?? (stage.hasPoints && !stage.hasShapes ? 'points' : 'shapes');

  let { extent } = options;
  const keepsCoordinates = options.keepCrs || (!options.crs && (facts.isPlanar || facts.extent !== undefined));
  if (existing) extent ??= flatten(store[kind](name).info().extent);
  else if (keepsCoordinates) extent ??= flatten(facts.extent) ?? extentAround(stage.box);
  if (options.keepCrs && !extent) {
    throw badFile(
      `Layer ${quoted(name)}`,
      'is in longitude and latitude. For --keep-crs, use a new layer or --replace.',
    );
  }

  const system = options.crs ?? facts.crs;
  const projection = extent || system === undefined ? undefined : await loadProjection(system);
  if (projection?.caveat) warnings.add(projection.caveat);
  const doubt = projection && doubtAboutDegrees(projection, stage.box);
  if (doubt) warnings.add(doubt);
  if (extent && options.crs) warnings.add('Ignored --crs: a planar layer keeps coordinates as they are.');
  const open = (): ShapesLayer | PointsLayer => {
    if (isTaken && options.replace) store.drop(name);
    const defaults: SourceFacts = existing ? {} : facts;
    const common = { create: true, extent: existing ? options.extent : extent };
    // Only points can have an extent of more than two dimensions.
    if (kind === 'points')
      return store.points(name, { ...common, extent: options.extent ?? (extent && defaults.extent) ?? common.extent });
    const antimeridian = options.antimeridian ?? (extent ? undefined : defaults.antimeridian);
    return store.shapes(name, { ...common, antimeridian, precision: options.precision ?? defaults.precision });
  };
  return { kind, extent, projection, open };
}
