import type { Point } from 'geojson';
import { invalid, isIterable, readInteger, readNonNegative, readOptions } from '../../arguments.js';
import type { Slot } from '../../catalog/slot.js';
import { readId } from '../../id.js';
import type { QueryExplanation } from '../../planner/explain.js';
import { QueriedLayer } from '../../query/feature-layer.js';
import { readCount } from '../../query/request.js';
import type { AnyProperties, BoundaryOption, Match, Narrowing, NearestOptions, Query } from '../../query/types.js';
import type { Area, BBox, Box, Id, Neighbour, Position, Positioned } from '../../types.js';
import { type PointsInfo, PointsLayer } from '../points/layer.js';
import type { NearestPair } from '../points/search/all-nearest.js';
import type { PointsCell } from '../points/search/outline.js';
import type { TrackerEngine } from './engine.js';
import type { FenceEvent } from './events.js';
import { inBatch, type PositionReport, readReport, readTime, type UpdateOptions } from './report.js';
import type { TrackerSettings } from './settings.js';
import { applyReport, removeObject } from './updates.js';
import { waitFor } from './waiting.js';

export interface EventsOptions {
  /** The last sequence that the caller has seen. Default 0. */
  after?: number;
  limit?: number;
}

export interface WaitOptions extends EventsOptions {
  /** In milliseconds. Default: no limit. */
  timeout?: number;
  signal?: AbortSignal;
}

export interface TrackerInfo extends Omit<PointsInfo, 'kind' | 'extent'>, TrackerSettings {
  kind: 'tracker';
  /** How many events are kept, and the sequence of the latest that there has been. */
  events: number;
  lastSequence: number;
}

/** Moving objects among fences. Its queries are those of a points layer, on the latest positions. */
export class Tracker<P = AnyProperties> extends QueriedLayer<P, Point> {
  readonly #slot: Slot<TrackerEngine>;
  /** Only for reading: its writes would give no events. */
  readonly #points: PointsLayer<P>;

  /** @internal */
  constructor(slot: Slot<TrackerEngine>) {
    super(slot);
    this.#slot = slot;
    this.#points = new PointsLayer(slot);
  }

  /** Returns its exits, then crosses, then enters, each by fence id. A report older than the last is ignored. */
  update(id: Id, position: Position | Positioned, options?: UpdateOptions<P>): FenceEvent[] {
    const slot = this.#slot;
    slot.database.requireWritable();
    const { time, properties } = readOptions(options, ['time', 'properties']);
    const report = readReport({ id, position, time, properties }, slot.held().space);
    const events: FenceEvent[] = [];
    slot.writeIf(
      ({ sightings }) => (sightings.get(report.id)?.time ?? -Infinity) <= report.time,
      (engine) => applyReport(engine.withFences(), report, events),
    );
    return events;
  }

  /** Applies reports in the order given, in one commit. One that is refused undoes them all. */
  updateMany(reports: Iterable<PositionReport<P>>): FenceEvent[] {
    if (!isIterable(reports)) throw invalid('The reports', 'a synchronous iterable', reports);
    return this.#slot.write((engine) => {
      const parts = engine.withFences();
      const events: FenceEvent[] = [];
      let ordinal = 0;
      for (const report of reports) {
        ordinal++;
        try {
          applyReport(parts, readReport(report, engine.space), events);
        } catch (error) {
          throw inBatch(error, ordinal);
        }
      }
      return events;
    });
  }

  /** Forgets an object, which exits its fences. */
  remove(id: Id): FenceEvent[] {
    const key = readId(id);
    const events: FenceEvent[] = [];
    this.#slot.writeIf(
      (engine) => engine.table.has(key),
      (engine) => removeObject(engine.withFences(), key, Date.now(), false, events),
    );
    return events;
  }

  /** Forgets the objects whose last report is `ttl` old or more, the oldest first. Each exits its fences and expires. */
  expire(now?: number): FenceEvent[] {
    const time = readTime('now', now);
    const next = ({ sightings, settings }: TrackerEngine) => sightings.silentSince(time - (settings.ttl ?? Infinity));
    const events: FenceEvent[] = [];
    this.#slot.writeIf(
      (engine) => next(engine) !== undefined,
      (engine) => {
        for (let id = next(engine); id !== undefined; id = next(engine)) {
          removeObject(engine.withFences(), id, time, true, events);
        }
      },
    );
    return events;
  }

  /** The fences that an object has entered and not exited. */
  fencesOf(id: Id): Id[] {
    const key = readId(id);
    return this.#slot.read(({ sightings }) => sightings.get(key)?.fences ?? []);
  }

  /** The objects that have entered a fence and not exited. */
  inside(fence: Id): Id[] {
    const key = readId(fence);
    return this.#slot.read(({ sightings }) => sightings.membersOf(key));
  }

  /** The time of an object's last report. */
  timeOf(id: Id): number | undefined {
    const key = readId(id);
    return this.#slot.read(({ sightings }) => sightings.get(key)?.time);
  }

  /** In order of sequence, from those that have not been trimmed. */
  events(options?: EventsOptions): FenceEvent[] {
    const { after = 0, limit = Infinity } = readOptions(options, ['after', 'limit']);
    const [seen, most] = [readInteger('after', after, 0, Number.MAX_SAFE_INTEGER), readCount('limit', limit)];
    return this.#slot.read(({ log }) => [...log.after(seen, most)]);
  }

  /** Like `events`, but it waits for a commit, by this process or another, that has some. Empty after `timeout`. */
  async waitForEvents(options?: WaitOptions): Promise<FenceEvent[]> {
    const { after, limit, timeout, signal } = readOptions(options, ['after', 'limit', 'timeout', 'signal']);
    if (signal !== undefined && !(signal instanceof AbortSignal)) throw invalid('signal', 'an AbortSignal', signal);
    const patience = limit === 0 ? 0 : readNonNegative('timeout', timeout ?? Infinity);
    return waitFor(this.#slot.database, () => this.events({ after, limit } as EventsOptions), patience, signal);
  }

  /** Frees the events up to and including a sequence, and returns how many those were. */
  trim(upToSequence: number): number {
    const wanted = readCount('The sequence', upToSequence);
    this.#slot.database.requireWritable();
    const { trimmed, last } = this.#slot.held().log.state;
    const end = Math.min(wanted, last);
    if (end > trimmed) this.#slot.write(({ log }) => log.trimTo(end));
    return Math.max(0, end - trimmed);
  }

  intersecting(area: Area | Box, options?: BoundaryOption & Narrowing<P>): Id[] {
    return this.#points.intersecting(area, options);
  }

  allNearest(): IterableIterator<NearestPair> {
    return this.#points.allNearest();
  }

  explain(query: 'intersecting', area: Area | Box, options?: BoundaryOption & Narrowing<P>): QueryExplanation<Id[]>;
  explain(query: 'nearest', position: Position, options?: NearestOptions<P>): QueryExplanation<Neighbour[]>;
  explain(query: 'around', position: Position, radius: number, options?: Narrowing<P>): QueryExplanation<Neighbour[]>;
  explain(query: 'find', asked?: Query<P>): QueryExplanation<Match<P, Point>[]>;
  explain(query: 'count', asked?: Query<P>): QueryExplanation<number>;
  explain(...given: unknown[]): QueryExplanation<unknown> {
    return Reflect.apply(this.#points.explain, this.#points, given);
  }

  positions(window?: Readonly<BBox>): IterableIterator<Float64Array> {
    return this.#points.positions(window);
  }

  cells(window?: Readonly<BBox>): IterableIterator<PointsCell> {
    return this.#points.cells(window);
  }

  info(): TrackerInfo {
    return this.#slot.read(({ settings, log: { state } }) => ({
      ...this.#points.info(),
      kind: 'tracker',
      ...structuredClone(settings),
      events: state.last - state.trimmed,
      lastSequence: state.last,
    }));
  }
}
