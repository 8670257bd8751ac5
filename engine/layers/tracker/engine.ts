import type { Checker } from '../../../storage/checker.js';
import { corrupt, hasCode } from '../../../storage/errors.js';
import type { Pager } from '../../../storage/pager.js';
import { show } from '../../arguments.js';
import { emptyTree } from '../../btree/tree.js';
import { copyBTree, destroyBTree } from '../../btree/walk.js';
import { hasShapeOf, type LayerContext, type LayerKind } from '../../catalog/layer-kind.js';
import { IdMap } from '../../features/id-map.js';
import type { FeatureChange, Follower } from '../../query/followers.js';
import { readWhere } from '../../query/where.js';
import { PointsEngine, type PointsState, pointsKind } from '../points/engine.js';
import type { ShapesEngine } from '../shapes/engine.js';
import { checkTracker } from './check.js';
import { EventLog, type EventsState } from './events.js';
import { Fences } from './fences.js';
import { isTrackerSettings, type TrackerSettings } from './settings.js';
import { emptySightings, Sightings, type SightingsState } from './sightings.js';
import { followFences, type TrackerParts } from './updates.js';

interface TrackerState extends PointsState {
  sightings: SightingsState;
  events: EventsState;
}

/** The encoding of the points within a tracker. */
const POINTS_VERSION = 2;

function emptyAdditions(): Omit<TrackerState, keyof PointsState> {
  return { sightings: emptySightings(), events: { ...emptyTree(), trimmed: 0, last: 0 } };
}

/** A points layer of the latest positions, with what is known of each object and a log of events. */
export class TrackerEngine extends PointsEngine implements Follower {
  readonly settings: TrackerSettings;
  readonly sightings: Sightings;
  readonly log: EventLog;
  private readonly neighbour: LayerContext<unknown, unknown>['neighbour'];
  private parts: TrackerParts | undefined;

  constructor(context: LayerContext<TrackerSettings, TrackerState>, earlier?: TrackerEngine) {
    super({ ...context, version: POINTS_VERSION }, earlier);
    const { pager, settings, state } = context;
    this.settings = settings;
    this.sightings = new Sightings(pager, state.sightings, settings.ttl !== null);
    this.log = new EventLog(pager, state.events);
    this.neighbour = context.neighbour;
  }

  /** Only writes and checks need the fences themselves. */
  withFences(): TrackerParts {
    if (this.parts) return this.parts;
    const { sightings, log, settings } = this;
    const layer = this.neighbour(settings.fences, 'shapes') as { held(): ShapesEngine };
    try {
      const fences = new Fences(layer, readWhere(settings.where ?? undefined), settings.margin);
      this.parts = { points: this, sightings, log, fences };
      return this.parts;
    } catch (error) {
      throw hasCode(error, 'INVALID_ARGUMENT') ? corrupt(`a tracker has the where ${show(settings.where)}`) : error;
    }
  }

  follow(change: FeatureChange): void {
    followFences(this.withFences(), change);
  }

  override check(checker: Checker): void {
    super.check(checker);
    checkTracker(this.withFences(), checker);
  }

  override destroy(): void {
    const { rows, members, ages } = this.sightings;
    for (const tree of [rows.tree, members, ages, this.log.tree]) destroyBTree(tree);
    super.destroy();
  }

  override copyTo(target: Pager): TrackerState {
    const { log } = this;
    const { rows, members, ages, state } = this.sightings;
    const sightings = {
      ...state,
      rows: emptyTree(),
      members: copyBTree(members, target),
      ages: copyBTree(ages, target),
    };
    rows.copyTo(new IdMap(target, sightings.rows));
    return { sightings, events: { ...log.state, ...copyBTree(log.tree, target) }, ...super.copyTo(target) };
  }
}

export const trackerKind: LayerKind<TrackerSettings, TrackerState, TrackerEngine> = {
  name: 'tracker',
  version: 1,
  create: (pager, settings) => ({ ...pointsKind.create(pager, settings), ...emptyAdditions() }),
  isValid: (settings, state) =>
    isTrackerSettings(settings) &&
    pointsKind.isValid(settings, state, POINTS_VERSION) &&
    hasShapeOf(state, emptyAdditions()),
  open: (context, earlier) => new TrackerEngine(context, earlier),
  follows: (settings) => settings.fences,
};
