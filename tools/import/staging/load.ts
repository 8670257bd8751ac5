/** The synchronous half of an import: staged features go into their layer in one transaction. */
import { type FeatureInput, type PointsLayer, Q0Error, type ShapesLayer, type Store } from '../../../engine/index.js';
import { counted, quoted } from '../../words.js';
import { BadRecord, badFile } from '../errors.js';
import { describePlace, type Job } from '../reader.js';
import { RENUMBERED } from '../warnings.js';
import { Placement } from './placement.js';
import type { Stage, Staged } from './stage.js';
import type { Target } from './target.js';

const PROGRESS_STEP = 64;
const UNDO = Symbol('undo');
/** How a layer words the message about a feature that it will not take. */
const REFUSAL = /^(?:A feature|Feature .*?)(?: \(item \d+ of the load\))? was refused: (.*)\.$/s;

const NO_ID = `${RENUMBERED}{records} with a missing id: {examples}.`;
const NO_IDS = 'The features have no ids, so they were given fresh numbers. To take ids from a property, give --id.';
const REPEATED_ID = `${RENUMBERED}{records} with a repeated id: {examples}.`;
const NO_GEOMETRY = 'Stored {records} with no position or geometry, which no query will find: {examples}.';
const PROJECTED_CIRCLE =
  'Made polygons of the circles in {records}, whose radii are in the units of a projected map: {examples}. ' +
  'To keep them as circles, give --keep-crs.';
const LITERAL_JUMP =
  'Found edges wider than 180° in {records}, and drew them straight across the map: {examples}. ' +
  'If they cross the antimeridian, load into a new layer with --antimeridian wrap.';
const WRAPPED_JUMP =
  'Found edges wider than 180° in {records}, and took them across the antimeridian: {examples}. ' +
  'If they are meant as written, load into a new layer with --antimeridian literal.';

function asRefusal(error: unknown): Q0Error | undefined {
  const clause = error instanceof Q0Error ? error.message.match(REFUSAL)?.[1] : undefined;
  return clause === undefined ? undefined : new Q0Error((error as Q0Error).code, clause);
}

export class Load {
  /** The record that the layer was last given. */
  private current: Staged | undefined;
  /** The spool may be read more than once. Records up to here have been remarked on. */
  private remarked = -1;
  private readonly refusedByLayer = new Set<number>();
  private wraps = false;
  /** One for each of the stage's parts. */
  private placements: Placement[] = [];

  constructor(
    private readonly store: Store,
    private readonly stage: Stage,
    /** One for each of the stage's parts. */
    private readonly targets: Target[],
    private readonly job: Job,
  ) {}

  /** Returns how many features were loaded. To be called inside a transaction. */
  run(): number {
    const { stage } = this;
    const { options, warnings } = this.job;
    const layer = this.targets[0].open();
    const before = layer.info();
    this.wraps = before.kind === 'shapes' && before.antimeridian === 'wrap';
    this.placements = stage.parts.map(({ facts }, part) => {
      const rule = options.antimeridian ?? facts.antimeridian ?? (this.wraps ? 'wrap' : 'literal');
      return new Placement(this.targets[part], rule, options.antimeridian !== undefined);
    });

    const loaded = this.fill(layer);
    const files = stage.parts.length > 1 ? `Each of the ${stage.parts.length} files` : stage.parts[0].file;
    if (loaded === 0 && stage.skipped > 0)
      throw badFile(files, `has only bad records. The first is ${stage.firstRefusal}.`);
    if (loaded === 0) warnings.add(`${files} has no features.`);
    else if (!stage.hasIds && !options.freshIds) {
      warnings.add(NO_IDS);
      const stored = `${counted(before.count, 'feature')} that ${quoted(layer.name)} had`;
      if (before.count > 0)
        warnings.add(`They were added to the ${stored}, even if they are the same. To start afresh, give --replace.`);
    }
    const replaced = before.count + loaded - layer.info().count;
    if (replaced > 0) {
      const what = `${counted(replaced, 'stored feature')} of the same id in ${quoted(layer.name)}`;
      warnings.add(`Replaced ${what}. With --fresh-ids, features are added beside those that are stored.`);
    }
    return loaded;
  }

  private fill(layer: ShapesLayer | PointsLayer): number {
    try {
      return layer.load(this.features());
    } catch (error) {
      this.blameCurrent(error);
    }
    // Common faults never reach the layer. After a rare one, each feature is tried alone, so that one more load does.
    for (const feature of this.features()) {
      try {
        this.store.transaction(() => {
          layer.put(feature);
          throw UNDO;
        });
      } catch (error) {
        if (error !== UNDO) this.blameCurrent(error);
      }
    }
    return layer.load(this.features());
  }

  private blameCurrent(error: unknown): void {
    const refusal = asRefusal(error);
    if (!refusal || !this.current) throw error;
    this.refusedByLayer.add(this.current.index);
    this.stage.refuse(this.current.part, this.current.place, this.current.feature.id, refusal);
  }

  private *features(): Generator<FeatureInput> {
    const { stage, job } = this;
    for (const staged of stage.features()) {
      if (staged.index % PROGRESS_STEP === 0) job.advance('storing', staged.index, stage.count);
      if (this.refusedByLayer.has(staged.index) || !this.prepare(staged)) continue;
      this.current = staged;
      yield staged.feature;
    }
    job.advance('indexing', 0, undefined);
  }

  /** Returns false for a feature that is skipped. */
  private prepare({ part, feature, place, index, isRepeat }: Staged): boolean {
    const { stage, job, wraps } = this;
    const target = this.targets[part];
    const { facts } = stage.parts[part];
    const isNew = index > this.remarked;
    if (isNew) this.remarked = index;
    facts.finish?.(feature);
    const { id, geometry } = feature;
    const remark = (template: string | undefined): void => {
      if (isNew && template) job.warnings.tally(template, () => stage.inPart(part, describePlace(place, id)));
    };
    try {
      // A track's times are parallel to its positions, so it stays whole in a layer that reads it rightly.
      const isCut = !(wraps && Array.isArray(feature.properties?.times));
      const { isEmpty, jumps, jumpsFar, wasCircle, geometry: placed } = this.placements[part].place(geometry, isCut);
      feature.geometry = placed;
      if (isEmpty) remark(NO_GEOMETRY);
      if (wasCircle) remark(PROJECTED_CIRCLE);
      const isUsual = jumps === 'wrap' && facts.antimeridian === 'wrap' && !jumpsFar;
      if (jumps && !isUsual && !job.options.antimeridian) remark(jumps === 'wrap' ? WRAPPED_JUMP : LITERAL_JUMP);
    } catch (error) {
      if (!(error instanceof BadRecord)) throw error;
      if (isNew) this.stage.refuse(part, place, id, error);
      return false;
    }
    if (id === undefined && this.stage.hasIds) remark(NO_ID);
    if (isRepeat) remark(REPEATED_ID);
    if (isRepeat) feature.id = undefined;
    const { precision } = job.options;
    // A points layer has no precision of its own.
    if (precision !== undefined && target.kind === 'points' && geometry?.type === 'Point') {
      geometry.coordinates = geometry.coordinates.map((value) => Number(value.toFixed(precision)));
    }
    return true;
  }
}
