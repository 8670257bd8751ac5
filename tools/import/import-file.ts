/**
 * An import has two halves. The first is asynchronous: it streams the file into a spool and learns what the layer
 * must be. The second is synchronous: one transaction that creates the layer and loads it from the spool. So memory
 * is bounded, and no transaction is open across an await.
 */
import { Q0Error, type Store } from '../../engine/index.js';
import { quoted } from '../words.js';
import { detectBinary, detectText } from './detect.js';
import type { ByteStream } from './input/byte-stream.js';
import { Input, type Source } from './input/input.js';
import { stemOf } from './input/members.js';
import { openText } from './input/text.js';
import { createJob, type Job } from './job.js';
import type { ImportFormat, ImportOptions } from './options.js';
import type { Sink, SourceFacts } from './reader.js';
import { type FeatureFormat, isRaster, type RasterFormat, READERS } from './registry.js';
import { readImportOptions } from './settings.js';
import { Load } from './staging/load.js';
import { Stage } from './staging/stage.js';
import { chooseTarget } from './staging/target.js';

export interface ImportResult {
  layer: string;
  kind: 'shapes' | 'points' | 'raster';
  /** Features, or the cells of a raster. */
  loaded: number;
  /** Bad records that `skipInvalid` left out. */
  skipped: number;
  warnings: string[];
}

type Outcome = Omit<ImportResult, 'warnings'>;

interface OpenedFormat {
  format: ImportFormat;
  read(sink: Sink): Promise<SourceFacts>;
}

/** Options that mean something for only some formats. */
const NARROW_OPTIONS: [(keyof ImportOptions)[], (format: ImportFormat) => boolean][] = [
  [['x', 'y', 'wkt', 'delimiter', 'decimal'], (format) => format === 'csv'],
  [['nodata', 'band'], isRaster],
  [['id', 'kind', 'precision', 'antimeridian'], (format) => !isRaster(format)],
];

function noteIgnoredOptions(format: ImportFormat, { options, warnings }: Job): void {
  for (const name of NARROW_OPTIONS.flatMap(([names, applies]) => (applies(format) ? [] : names))) {
    if (options[name] !== undefined) warnings.add(`Ignored --${name}, which does not apply to ${format}.`);
  }
}

async function openFormat(input: Input, known: FeatureFormat | undefined, job: Job): Promise<OpenedFormat> {
  let text: ByteStream | undefined;
  const decoded = async () => (text ??= await openText(input, job));
  const format = known ?? (await detectText(input, await decoded()));
  const reader = READERS[format];
  const read = async (sink: Sink) =>
    'binary' in reader
      ? (await reader.binary())(input, sink, job)
      : (await reader.text())(input, await decoded(), sink, job);
  return { format, read };
}

async function importFeatures(
  store: Store,
  layer: string,
  input: Input,
  opened: OpenedFormat,
  job: Job,
): Promise<Outcome> {
  const stage = new Stage(input.name, opened.format === 'csv' ? undefined : job.options.id, job);
  try {
    const facts = await opened.read(stage);
    stage.finish();
    const target = await chooseTarget(store, layer, stage, facts, job);
    const loaded = new Load(store, stage, facts, target, job).run();
    return { layer, kind: target.kind, loaded, skipped: stage.skipped };
  } finally {
    stage.close();
  }
}

async function importCells(
  store: Store,
  layer: string,
  input: Input,
  format: RasterFormat,
  job: Job,
): Promise<Outcome> {
  const { importRaster } = await import('./raster/index.js');
  const { crs, extent, nodata, band, replace, temporaryFolder } = job.options;
  const settings = {
    layer,
    format,
    name: input.name,
    crs,
    extent,
    nodata,
    band,
    replace,
    temporaryFolder,
    onProgress: job.advance,
  };
  const { loaded, warnings } = await importRaster(store, await input.file(), settings);
  for (const warning of warnings) job.warnings.add(warning);
  return { layer, kind: 'raster', loaded, skipped: 0 };
}

function isSource(value: unknown): value is Source {
  if (typeof value === 'string') return value !== '' && !value.includes('\0');
  return typeof value === 'object' && value !== null && Symbol.asyncIterator in value;
}

/**
 * Loads a file, a folder, standard input ('-') or a stream of bytes into a layer, which is created if need be.
 * It is atomic: if it fails, the store is as it was.
 */
export async function importFile(
  store: Store,
  source: string | AsyncIterable<Uint8Array | string>,
  options?: ImportOptions,
): Promise<ImportResult> {
  if (typeof store?.transaction !== 'function') {
    throw new Q0Error('INVALID_ARGUMENT', `The store must be what open() returns, not ${quoted(store)}.`);
  }
  if (!isSource(source))
    throw new Q0Error('INVALID_ARGUMENT', `The file must be a path or a stream, not ${quoted(source)}.`);
  const job = createJob(readImportOptions(options));
  // A store that cannot be written to says so now, rather than after the whole file has been read.
  store.transaction(() => {});
  const input = new Input(job);
  try {
    await input.open(source);
    const layer = job.options.layer ?? job.options.sourceLayer ?? (stemOf(input.fileName) || 'features');
    const format = job.options.format ?? (await detectBinary(input));
    let outcome: Outcome;
    if (isRaster(format)) {
      noteIgnoredOptions(format, job);
      outcome = await importCells(store, layer, input, format, job);
    } else {
      const opened = await openFormat(input, format, job);
      noteIgnoredOptions(opened.format, job);
      outcome = await importFeatures(store, layer, input, opened, job);
    }
    return { ...outcome, warnings: job.warnings.list() };
  } finally {
    await input.close();
  }
}
