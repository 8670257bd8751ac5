/** Streams a table of points, and adds to each row what some layers have there. */
import type { BBox, Store } from '../../engine/index.js';
import { doubtAboutDegrees, loadProjection } from '../crs/projection.js';
import { uniqueNames } from '../import/csv/header.js';
import { RowGeometry } from '../import/csv/row-geometry.js';
import { openTable, type Row, type Table } from '../import/csv/table.js';
import { detectBinary } from '../import/detect.js';
import { BadRecord, badFile, badGeometry } from '../import/errors.js';
import { isRecord } from '../import/formats/exact-json.js';
import { Input } from '../import/input/input.js';
import { openText } from '../import/input/text.js';
import { createJob, type Job } from '../import/job.js';
import type { CsvOptions } from '../import/options.js';
import { placeGeometry, type Space } from '../import/staging/placement.js';
import { type Lookup, type LookupOptions, openLookups } from './lookup.js';
import { csvWriter, type JoinedRow, jsonWriter } from './writers.js';

export interface JoinOptions extends CsvOptions, LookupOptions {
  sourceLayer?: string;
  crs?: string;
  skipInvalid?: boolean;
  json?: boolean;
}

const PLANE = [-Infinity, -Infinity, Infinity, Infinity] as const;
const NO_POSITION = 'Joined nothing to {records} with no position: {examples}.';
const SEVERAL =
  'Found several features at {records}, and took the first by id: {examples}. For a row for each, give --all.';

/** `box` grows to hold the position as the table gives it. */
function positionOf(row: Row, geometries: RowGeometry, space: Space, box: BBox): number[] | undefined {
  const geometry = geometries.read(row);
  if (geometry === null) return undefined;
  const coordinates = isRecord(geometry) && geometry.type === 'Point' && geometry.coordinates;
  if (!Array.isArray(coordinates) || coordinates.length === 1 || !coordinates.every(Number.isFinite)) {
    throw badGeometry('its geometry is not a point');
  }
  for (const [axis, value] of coordinates.slice(0, 2).entries()) {
    box[axis] = Math.min(box[axis], value);
    box[axis + 2] = Math.max(box[axis + 2], value);
  }
  return placeGeometry({ type: 'Point', coordinates }, space).isEmpty ? undefined : coordinates;
}

/** A name that the table or another layer has too gets its layer's name before it. */
function joinedNames(own: string[], lookups: Lookup[]): string[] {
  const added = lookups.flatMap((lookup) => {
    const others = lookups.flatMap((each) => (each === lookup ? [] : each.columns));
    const taken = new Set([...own, ...others].map((name) => name.toLowerCase()));
    return lookup.columns.map((name) => (taken.has(name.toLowerCase()) ? `${lookup.layer}_${name}` : name));
  });
  return uniqueNames([...own, ...added]).slice(own.length);
}

/** Every way to take one match from each layer. A layer with none gives empty cells. */
function combinations(lookups: Lookup[], matches: unknown[][][]): unknown[][] {
  return matches
    .map((own, layer) => (own.length > 0 ? own : [lookups[layer].columns.map(() => null)]))
    .reduce((rows, own) => rows.flatMap((row) => own.map((values) => row.concat(values))));
}

async function tableOf(input: Input, job: Job): Promise<Table> {
  const format = await detectBinary(input);
  if (format === undefined) return openTable(input.name, await openText(input, job), job);
  if (format === 'xlsx') return (await import('../import/formats/xlsx.js')).openSheet(input, job);
  throw badFile(input.name, `is in the format ${format}, and join reads a table: CSV, TSV or Excel.`);
}

async function* joinInput(
  store: Store,
  lookups: Lookup[],
  input: Input,
  options: JoinOptions,
  job: Job,
): AsyncGenerator<string> {
  const { warnings } = job;
  const [{ isLonLat }] = lookups;
  const table = await tableOf(input, job);
  const geometries = new RowGeometry(table, job);
  const projection = options.crs === undefined ? undefined : await loadProjection(options.crs);
  if (projection && !isLonLat)
    throw badFile('--crs', 'needs a layer that takes longitude and latitude, and this one is planar.');
  if (projection?.caveat) warnings.add(projection.caveat);
  const space: Space = { kind: 'points', projection, extent: isLonLat ? undefined : PLANE };
  const own = table.header.cells;
  const added = joinedNames(own, lookups);
  const writer = options.json
    ? jsonWriter(own, added)
    : csvWriter(own, added, table.delimiter, () => options.decimal ?? geometries.seenMark);

  const box: BBox = [Infinity, Infinity, -Infinity, -Infinity];
  const locate = (row: Row): number[] | undefined => {
    try {
      const position = positionOf(row, geometries, space, box);
      if (!position) warnings.tally(NO_POSITION, () => `line ${row.line}`);
      return position;
    } catch (error) {
      if (!(error instanceof BadRecord)) throw error;
      const reason = `line ${row.line}: ${error.message}`;
      if (!options.skipInvalid)
        throw badFile(`${input.name},`, `${reason}. To go on past bad rows, give --skip-invalid.`);
      warnings.tally('Joined nothing to {records} with a fault: {examples}.', () => reason);
      return undefined;
    }
  };

  yield writer.start;
  for await (const rows of table.batches) {
    const positions = rows.map(locate);
    if (isLonLat && !projection && (geometries.srid ?? 4326) !== 4326) {
      throw badFile(input.name, `has geometry with the SRID ${geometries.srid}. Give --crs EPSG:${geometries.srid}.`);
    }
    const found = store.snapshot(() =>
      positions.map((position) => lookups.map((lookup) => (position ? lookup.at(position) : []))),
    );
    const joined = rows.flatMap(({ cells, line }, index): JoinedRow[] => {
      const matches = options.all ? found[index] : found[index].map((own) => own.slice(0, 1));
      if (!options.all && found[index].some((own) => own.length > 1)) warnings.tally(SEVERAL, () => `line ${line}`);
      return combinations(lookups, matches).map((values) => ({ cells, values }));
    });
    yield writer.rows(joined);
  }
  geometries.finish(input.name);
  const doubt = projection && doubtAboutDegrees(projection, box);
  if (doubt) warnings.add(doubt);
  yield writer.end;
}

/** Yields the joined table in pieces. `onWarning` is called at its end. */
export async function* joinTable(
  store: Store,
  file: string,
  options: JoinOptions,
  onWarning: (warning: string) => void,
): AsyncGenerator<string> {
  const lookups = await openLookups(store, options);
  const job = createJob({ ...options, layer: undefined });
  const input = new Input(job);
  try {
    await input.open(file);
    yield* joinInput(store, lookups, input, options, job);
    for (const warning of job.warnings.list()) onWarning(warning);
  } finally {
    await input.close();
  }
}
