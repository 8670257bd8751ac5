/** Which layer staged features go to, and in what coordinates. */
import { isDeepStrictEqual } from 'node:util';
import type { BBox, Box, PointsLayer, ShapesLayer, Store } from '../../../engine/index.js';
import { chooseLayer } from '../../choose-layer.js';
import { doubtAboutDegrees, loadProjection, type Projection } from '../../crs/projection.js';
import { quoted } from '../../words.js';
import { badFile } from '../errors.js';
import type { Job, SourceFacts } from '../reader.js';
import type { Part, Stage } from './stage.js';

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

/** What holds for the layer: whatever all its files agree on. */
function commonFacts(parts: Part[], { options }: Job): SourceFacts {
  const isPlanar = ({ facts }: Part) => !options.crs && Boolean(facts.isPlanar || facts.extent);
  const [planar, onGlobe] = [parts.find(isPlanar), parts.find((part) => !isPlanar(part))];
  if (planar && onGlobe && !options.keepCrs && !options.extent)
    throw badFile(
      planar.file,
      `is planar and ${onGlobe.file} is not. For one layer of both, give --crs or --keep-crs.`,
    );
  const agreed = <Key extends keyof SourceFacts>(key: Key) =>
    parts.every(({ facts }) => isDeepStrictEqual(facts[key], parts[0].facts[key])) ? parts[0].facts[key] : undefined;
  return {
    isPlanar: planar !== undefined,
    crs: agreed('crs'),
    kind: agreed('kind'),
    extent: agreed('extent'),
    precision: agreed('precision'),
    antimeridian: agreed('antimeridian'),
  };
}

function boxOf(parts: Part[]): BBox {
  const outermost = (side: number, pick: (a: number, b: number) => number) =>
    parts.map(({ box, reach }) => box[side] + (side < 2 ? -reach : reach)).reduce((a, b) => pick(a, b));
  return [outermost(0, Math.min), outermost(1, Math.min), outermost(2, Math.max), outermost(3, Math.max)];
}

async function projectionOf({ facts, box }: Part, { options, warnings }: Job): Promise<Projection | undefined> {
  const system = options.crs ?? facts.crs;
  const projection = system === undefined ? undefined : await loadProjection(system);
  if (projection?.caveat) warnings.add(projection.caveat);
  const doubt = projection && doubtAboutDegrees(projection, box);
  if (doubt) warnings.add(doubt);
  return projection;
}

/** One for each of the stage's parts. They differ only in their projections. */
export async function chooseTargets(store: Store, name: string, stage: Stage, job: Job): Promise<Target[]> {
  const facts = commonFacts(stage.parts, job);
  const { options, warnings } = job;
  const isTaken = store.layers().some((layer) => layer.name === name);
  const kinds: Target['kind'][] = options.kind ? [options.kind] : ['shapes', 'points'];
  const existing = isTaken && !options.replace ? chooseLayer(store, name, kinds) : undefined;
  const kind =
    existing?.kind ?? options.kind ?? facts.kind ?? (stage.hasPoints && !stage.hasShapes ? 'points' : 'shapes');

  let { extent } = options;
  const keepsCoordinates = options.keepCrs || facts.isPlanar;
  if (existing) extent ??= flatten(store[kind](name).info().extent);
  else if (keepsCoordinates) extent ??= flatten(facts.extent) ?? extentAround(boxOf(stage.parts));
  const offGlobe = stage.parts.find((part) => part.facts.isPlanar);
  if (offGlobe && !extent && !options.crs) {
    const advice = 'Use a new layer, or name its system with --crs.';
    throw badFile(offGlobe.file, `is planar, and the layer ${quoted(name)} is in longitude and latitude. ${advice}`);
  }
  if (options.keepCrs && !extent) {
    throw badFile(
      `Layer ${quoted(name)}`,
      'is in longitude and latitude. For --keep-crs, use a new layer or --replace.',
    );
  }

  if (extent && facts.crs === undefined && stage.parts.some((part) => part.facts.crs))
    warnings.add('The files do not all name one coordinate system, and their coordinates were kept as they are.');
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
  const targets: Target[] = [];
  for (const part of stage.parts)
    targets.push({ kind, extent, projection: extent ? undefined : await projectionOf(part, job), open });
  return targets;
}
