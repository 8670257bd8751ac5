/** A layer's features in batches, from the commit at which the source was made. */
import type { Geometry } from 'geojson';
import {
  type Feature,
  type PointsInfo,
  type PointsLayer,
  polygonOfCircle,
  type ShapesInfo,
  type ShapesLayer,
  type Tracker,
} from '../../../engine/index.js';
import { isCircle } from '../../geometry-parts.js';
import { quoted } from '../../words.js';
import type { Job } from '../job.js';
import type { ExportProgress } from '../options.js';
import { hasStrayRing, measure } from './measure.js';
import { wellFormed } from './well-formed.js';

const MAX_BATCH = 1024;
/** Time stands in for size: a batch of huge features ends early, which bounds memory and the wait for a signal. */
const BATCH_MS = 5;

const CIRCLES =
  'Wrote polygons for the circles of {records}: {examples}. Only from GeoJSON does q0 load them as circles again.';
const JUMPS =
  'Edges cross 180° in {records}: {examples}. They were written as they are stored, so most other programs will ' +
  'draw them straight across the map.';
const STRAY_RINGS =
  'A polygon has a ring that is not inside its first ring in {records}: {examples}. It was written as it is stored, ' +
  'but other programs will take that ring for a misplaced hole.';

export function describeId({ id }: Feature): () => string {
  return () => `id ${quoted(id)}`;
}

export class FeatureSource {
  readonly info: ShapesInfo | PointsInfo;
  /** Both passes are opened at once, so that a change between them ends the second with `SNAPSHOT_EXPIRED`. */
  private readonly passes: Record<ExportProgress['phase'], Iterable<Feature>>;

  constructor(
    layer: ShapesLayer | PointsLayer | Tracker,
    private readonly job: Job,
  ) {
    const info = layer.info();
    // Of a tracker, only the latest positions are written.
    this.info = info.kind === 'tracker' ? { ...info, kind: 'points' } : info;
    this.passes = { surveying: layer.features(), writing: layer.features() };
  }

  /** What the importer needs to make the same layer again. */
  get settings(): object {
    const { info } = this;
    const own = info.kind === 'shapes' && { antimeridian: info.antimeridian, precision: info.precision ?? undefined };
    return { kind: info.kind, extent: info.extent ?? undefined, ...own };
  }

  private get wraps(): boolean {
    return this.info.kind === 'shapes' && this.info.antimeridian === 'wrap';
  }

  /** The feature in a form that other programs can read. */
  private portable(feature: Feature, warns: boolean): Feature {
    if (!feature.geometry || feature.geometry.type === 'Point') return feature;
    const circle: unknown = feature.geometry;
    if (isCircle(circle)) {
      if (warns) this.job.warnings.tally(CIRCLES, describeId(feature));
      // GeoJSON keeps this foreign member, from which the importer restores the circle.
      const geometry = { ...polygonOfCircle(circle, { planar: this.info.extent !== null }), circle };
      return { ...feature, geometry: geometry as Geometry };
    }
    const remarks = new Set<string>();
    const geometry = wellFormed(feature.geometry, remarks);
    if (warns) {
      if (this.wraps && measure(geometry).jumps) remarks.add(JUMPS);
      else if (hasStrayRing(geometry)) remarks.add(STRAY_RINGS);
      for (const remark of remarks) this.job.warnings.tally(remark, describeId(feature));
    }
    return { ...feature, geometry };
  }

  /** Each phase can be read once. */
  async *batches(phase: ExportProgress['phase']): AsyncGenerator<Feature[]> {
    const { job, info } = this;
    let batch: Feature[] = [];
    let done = 0;
    let deadline = performance.now() + BATCH_MS;
    for (const stored of this.passes[phase]) {
      const feature = this.portable(stored, phase === 'writing');
      done++;
      if (batch.push(feature) < MAX_BATCH && performance.now() < deadline) continue;
      yield batch;
      batch = [];
      await job.advance(phase, done, info.count);
      deadline = performance.now() + BATCH_MS;
    }
    if (batch.length > 0) yield batch;
    await job.advance(phase, done, info.count);
  }

  /** For a format that cannot hold `settings`. `hasShapes` is whether any geometry is more than a point. */
  warnOfSettings(format: string, hasShapes: boolean): void {
    const { info, job } = this;
    const flags = [
      hasShapes || (info.kind === 'points' && info.count > 0) ? '' : `--kind ${info.kind}`,
      Array.isArray(info.extent) ? `--extent=${info.extent.join()}` : '',
      this.wraps ? '--antimeridian wrap' : '',
      info.kind === 'shapes' && info.precision !== null ? `--precision ${info.precision}` : '',
    ].filter(Boolean);
    const lack = `${format} has no place for the layer's settings.`;
    if (info.kind === 'points' && info.dimensions > 2) {
      job.warnings.add(`${lack} To keep its ${info.dimensions} dimensions, use a GeoJSON collection.`);
    } else if (flags.length > 0) job.warnings.add(`${lack} To get the same layer back, load with ${flags.join(' ')}.`);
  }
}
