/** A file of timed positions as reports, in order of time. They wait in a spool, with 24 bytes of each in memory. */
import type { BBox, Id, PositionReport } from '../../engine/index.js';
import { loadProjection } from '../crs/projection.js';
import { findColumn, wordsOf } from '../import/csv/names.js';
import { BadRecord, badFile, badGeometry, badRecord } from '../import/errors.js';
import { Input } from '../import/input/input.js';
import { stemOf } from '../import/input/side-files.js';
import type { Job } from '../import/job.js';
import { openFormat } from '../import/open-format.js';
import type { Place } from '../import/reader.js';
import { Spool } from '../import/spool.js';
import { placeGeometry, type Space } from '../import/staging/placement.js';
import { Stage, type Staged } from '../import/staging/stage.js';
import { listed, quoted } from '../words.js';
import { Times, type TimeUnit } from './times.js';

export interface ColumnOptions {
  id?: string;
  time?: string;
  timeUnit?: TimeUnit;
}

export interface FiledReport extends PositionReport {
  time: number;
  place: Place;
}

const THINGS = 'vehicle|device|object|asset|unit|track|tracker|bus|car|truck|van|taxi|ship|vessel|driver|user|animal';
/** The likeliest names first. A column `id` comes last, as it often only numbers the rows. */
const OBJECT_NAMES = [
  new RegExp(`^(${THINGS}) ?id$|^(mmsi|icao24|imei)$`),
  new RegExp(`^(${THINGS})( ?(name|number|no))?$`),
  /^id$/,
  /^(name|callsign)$/,
];
const TIME_NAMES = [
  /^(time ?stamp|date ?time)$/,
  /^(time|ts|t|when)$/,
  /\b(time|timestamp|datetime|epoch)\b| at$/,
  /^date$/,
];

export class Reports {
  private readonly stage: Stage;
  private readonly spool = new Spool();
  private readonly times: number[] = [];
  private readonly offsets: number[] = [];
  private readonly lengths: number[] = [];

  constructor(
    private readonly options: ColumnOptions,
    private readonly job: Job,
  ) {
    this.stage = new Stage(job);
  }

  async read(file: string, extent: BBox | null): Promise<void> {
    const { job, stage } = this;
    const input = new Input(job);
    try {
      await input.open(file);
      const opened = await openFormat(input, job);
      if (!opened.read) throw badFile(input.name, 'is a raster, not a table of positions.');
      if (opened.format === 'gpx') job.options.sourceLayer ??= 'track_points';
      stage.begin(input.name, undefined, false);
      // Ids are meant to repeat here, and a table then keeps its id column among the properties.
      stage.end(await opened.read({ take: (place, read) => stage.take(place, read), hasRepeatedIds: () => true }));
    } finally {
      await input.close();
    }
    if (extent && job.options.crs !== undefined) throw badFile('--crs', 'needs fences of longitude and latitude.');
    const crs = extent ? undefined : (job.options.crs ?? stage.parts[0].facts.crs);
    const projection = crs === undefined ? undefined : await loadProjection(crs);
    if (projection?.caveat) job.warnings.add(projection.caveat);
    this.convert(stemOf(input.fileName), { kind: 'points', projection, extent: extent ?? undefined });
    if (this.times.length > 0) return;
    throw badFile(input.name, `has no timed positions.${stage.firstRefusal ? ` See ${stage.firstRefusal}.` : ''}`);
  }

  *inOrder(): Generator<FiledReport> {
    const { times, offsets, lengths, spool } = this;
    const order = Uint32Array.from(times.keys()).sort((a, b) => times[a] - times[b] || a - b);
    for (const index of order) yield JSON.parse(spool.read(offsets[index], lengths[index]).toString());
  }

  /** Stops the replay, or counts the record as skipped. */
  refuse(place: Place, fault: BadRecord): void {
    this.stage.refuse(0, place, undefined, fault);
  }

  close(): void {
    this.stage.close();
    this.spool.close();
  }

  private *features(): Generator<Staged> {
    for (const staged of this.stage.features()) {
      this.stage.parts[0].facts.finish?.(staged.feature);
      yield staged;
    }
  }

  private chooseColumn(names: string[], given: string | undefined, flag: string, patterns: RegExp[]) {
    const { file } = this.stage.parts[0];
    if (given !== undefined) {
      const named = names[findColumn(names, given)];
      if (named !== undefined || (flag === '--id' && given === 'id' && this.stage.hasIds)) return named;
      throw badFile(file, `has no column ${quoted(given)} for ${flag}. It has ${listed(names) || 'none'}.`);
    }
    for (const pattern of patterns) {
      const fitting = names.filter((name) => pattern.test(wordsOf(name)));
      if (fitting.length > 1) throw badFile(file, `has the columns ${listed(fitting)}. Choose one with ${flag}.`);
      if (fitting.length === 1) return fitting[0];
    }
    return undefined;
  }

  /** The first features tell the columns. In GPX and GeoJSON each has its own, so the very first may lack some. */
  private sampleNames(): string[] {
    const names = new Set<string>();
    for (const { feature, index } of this.features()) {
      for (const name of Object.keys(feature.properties ?? {})) names.add(name);
      if (index === 1000) break;
    }
    return [...names];
  }

  private convert(stem: string, space: Space): void {
    const { options, stage, job } = this;
    if (stage.count === 0) return;
    const names = this.sampleNames();
    const idColumn = this.chooseColumn(names, options.id, '--id', OBJECT_NAMES.slice(0, stage.hasIds ? -1 : undefined));
    const timeColumn = this.chooseColumn(names, options.time, '--time', TIME_NAMES);
    if (timeColumn === undefined) {
      throw badFile(
        stage.parts[0].file,
        `has no times among ${listed(names) || 'its columns'}. Name them with --time.`,
      );
    }
    if (idColumn === undefined && !stage.hasIds) {
      job.warnings.add(`Took all positions for one object, ${quoted(stem)}. If a column tells them apart, give --id.`);
    }
    const times = new Times(options.timeUnit);
    for (const { feature, place } of this.features()) {
      try {
        const properties = new Map(Object.entries(feature.properties ?? {}));
        const id = toId(idColumn === undefined ? (stage.hasIds ? feature.id : stem) : properties.get(idColumn));
        const time = times.read(properties.get(timeColumn));
        if (feature.geometry && feature.geometry.type !== 'Point') throw badGeometry('its geometry is not a point');
        const { geometry, isEmpty } = placeGeometry(feature.geometry, space);
        if (isEmpty || geometry?.type !== 'Point') throw badGeometry('it has no position');
        for (const column of [idColumn, timeColumn]) if (column !== undefined) properties.delete(column);
        const others = properties.size > 0 ? Object.fromEntries(properties) : undefined;
        this.add({ id, position: geometry.coordinates, time, properties: others, place });
      } catch (error) {
        if (!(error instanceof BadRecord)) throw error;
        this.refuse(place, error);
      }
    }
  }

  private add(report: FiledReport): void {
    const bytes = Buffer.from(JSON.stringify(report));
    this.times.push(report.time);
    this.offsets.push(this.spool.append(bytes));
    this.lengths.push(bytes.length);
  }
}

function toId(value: unknown): Id {
  if (typeof value === 'number') return Number.isSafeInteger(value) ? value : String(value);
  if (typeof value === 'string' && value !== '') return value;
  throw badRecord(value ? `its id is ${quoted(value)}, not a string or a number` : 'it has no id');
}
