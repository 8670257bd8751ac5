/** Replays a file of timed positions through a tracker, in one transaction. */
import { type FenceEvent, Q0Error, type Store, type Tracker, type TrackerOptions } from '../../engine/index.js';
import { chooseLayer } from '../choose-layer.js';
import { badRecord } from '../import/errors.js';
import { createJob, type Job } from '../import/job.js';
import type { CsvOptions } from '../import/options.js';
import { describePlace } from '../import/reader.js';
import { Spool } from '../import/spool.js';
import { csvWriter } from '../join/writers.js';
import { type ColumnOptions, Reports } from './reports.js';

export interface ReplayOptions extends CsvOptions, ColumnOptions, Omit<TrackerOptions, 'create'> {
  layer?: string;
  crs?: string;
  sourceLayer?: string;
  skipInvalid?: boolean;
  dryRun?: boolean;
  json?: boolean;
}

const UNDO = Symbol('undo');
const LATE = 'Ignored {records} older than what the tracker had already: {examples}.';
const NOT_KEPT = 'The store has no tracker, so nothing was kept. To make one, name it with --layer.';
const COLUMNS = ['sequence', 'time', 'type', 'id', 'fence', 'x', 'y'];

/** With no name and no tracker in the store, one is made for the replay and undone with it. */
function chooseTracker(store: Store, { layer, fences }: ReplayOptions) {
  const layers = store.layers();
  const isTaken = (name: string): boolean => layers.some((each) => each.name === name);
  if (layer === undefined ? layers.some(({ kind }) => kind === 'tracker') : isTaken(layer)) {
    const { name } = chooseLayer(store, layer, ['tracker']);
    return { name, fences: fences ?? store.tracker(name).info().fences, isBrief: false };
  }
  let name = layer ?? 'replay';
  while (isTaken(name)) name += '_';
  return { name, fences: chooseLayer(store, fences, ['shapes'], '--fences').name, isBrief: layer === undefined };
}

function* eventsOf(tracker: Tracker, reports: Reports, { warnings }: Job): Generator<FenceEvent> {
  for (const { id, position, time, properties, place } of reports.inOrder()) {
    yield* tracker.expire(time);
    try {
      if ((tracker.timeOf(id) ?? time) > time) warnings.tally(LATE, () => describePlace(place, id));
      yield* tracker.update(id, position, { time, properties });
    } catch (error) {
      if (!(error instanceof Q0Error && /^INVALID|LIMIT/.test(error.code))) throw error;
      reports.refuse(place, badRecord(error.message.replace(/\.$/, '')));
    }
  }
}

function* asJson(events: Iterable<FenceEvent>): Generator<string> {
  let count = 0;
  yield '[';
  for (const event of events) yield `${count++ > 0 ? ',' : ''}\n${JSON.stringify(event)}`;
  yield '\n]\n';
}

function* asCsv(events: Iterable<FenceEvent>): Generator<string> {
  const writer = csvWriter([], COLUMNS, ',', () => '.');
  yield writer.start;
  for (const { sequence, time, type, id, fence, position } of events) {
    yield writer.rows([{ cells: [], values: [sequence, new Date(time).toISOString(), type, id, fence, ...position] }]);
  }
}

/** Yields the events as text, once they are committed. `onWarning` is called at the end. */
export async function* replay(
  store: Store,
  file: string,
  options: ReplayOptions,
  onWarning: (warning: string) => void,
): AsyncGenerator<string> {
  const { layer, id, time, timeUnit, fences: _, where, margin, ttl, dryRun, json, ...reading } = options;
  const { name, fences, isBrief } = chooseTracker(store, options);
  const job = createJob(reading);
  const reports = new Reports({ id, time, timeUnit }, job);
  const output = new Spool();
  try {
    await reports.read(file, store.shapes(fences).info().extent);
    try {
      store.transaction(() => {
        const events = eventsOf(store.tracker(name, { create: true, fences, where, margin, ttl }), reports, job);
        for (const text of json ? asJson(events) : asCsv(events)) output.append(Buffer.from(text));
        if (dryRun || isBrief) throw UNDO;
      });
    } catch (error) {
      if (error !== UNDO) throw error;
    }
    for (const text of output.records()) yield text.toString();
    if (isBrief && !dryRun) job.warnings.add(NOT_KEPT);
    for (const warning of job.warnings.list()) onWarning(warning);
  } finally {
    reports.close();
    output.close();
  }
}
