import { constants } from 'node:os';
import { PassThrough } from 'node:stream';
import { type Command, Option } from 'commander';
import { Q0Error, type Store } from '../../../engine/index.js';
import { type ExportOptions, type ExportProgress, FORMATS } from '../../export/options.js';
import { counted, quoted } from '../../words.js';
import { type CommonOptions, command, layerOption } from '../command.js';
import { note, printStream, report, warn } from '../output.js';
import { readingPinned } from '../pinned-store.js';
import { showProgress } from '../progress-bar.js';
import { type StopSignal, stoppable } from '../stop-signal.js';

type Options = CommonOptions & ExportOptions;

async function toFile(store: Store, file: string, { json, ...options }: Options, signal: AbortSignal): Promise<void> {
  const { exportFile } = await import('../../export/index.js');
  let progress: ExportProgress = { phase: 'writing', done: 0, total: 1 };
  const onProgress = (latest: ExportProgress): void => {
    progress = latest;
  };
  const hideProgress = showProgress(() => progress);
  try {
    const result = await exportFile(store, file, { ...options, signal, onProgress }).finally(hideProgress);
    const count = counted(result.exported, result.kind === 'raster' ? 'cell' : 'feature');
    result.warnings.forEach(warn);
    report({ json }, result, () => `Wrote ${count} of ${quoted(result.layer)} to ${result.files.join(' and ')}.`);
  } catch (error) {
    if (!signal.aborted) throw error;
    note('Stopped. Nothing was written.');
    process.exitCode = 128 + constants.signals[signal.reason as StopSignal];
  }
}

/** The text goes by way of `printStream`, which keeps stored escape sequences from a terminal. */
async function toStandardOutput(store: Store, { json, ...options }: Options): Promise<void> {
  if (json && options.format === 'csv') {
    throw new Q0Error('INVALID_ARGUMENT', '--json and CSV cannot both have standard output. Name a file.');
  }
  const { exportFile } = await import('../../export/index.js');
  const text = new PassThrough({ encoding: 'utf8' });
  const [result] = await Promise.all([exportFile(store, text, options).finally(() => text.end()), printStream(text)]);
  result.warnings.forEach(warn);
}

export function exportCommand(): Command {
  return command(
    'export',
    'Write a layer as GeoJSON, GeoPackage, GeoParquet or CSV, or a raster as GeoTIFF or PNG.',
    'city.q0 zones.gpkg --layer zones',
    'city.q0 - --layer stops --format geojsonl | gzip > stops.geojsonl.gz',
  )
    .argument('<store>', 'the store file')
    .argument('[file]', 'the file to write or replace, or - for standard output', '-')
    .addOption(layerOption())
    .addOption(new Option('--format <format>', 'the format (default: by the extension, or geojson)').choices(FORMATS))
    .action((path: string, file: string, options: Options) =>
      readingPinned(path, (store) =>
        file === '-' ? toStandardOutput(store, options) : stoppable((signal) => toFile(store, file, options, signal)),
      ),
    );
}
