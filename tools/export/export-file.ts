import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { Q0Error, type Store } from '../../engine/index.js';
import { chooseLayer } from '../choose-layer.js';
import { replaceFile, unwritable } from '../draft-file.js';
import { quoted } from '../words.js';
import { removeStale, requireNoLog } from './features/side-files.js';
import { FeatureSource } from './features/source.js';
import { createJob, type Job } from './job.js';
import type { ExportFormat, ExportOptions } from './options.js';
import { formatOfPath, readExportOptions } from './settings.js';

export interface ExportResult {
  layer: string;
  kind: 'shapes' | 'points' | 'raster';
  format: ExportFormat;
  /** Features, or the cells of a raster. */
  exported: number;
  /** The files written: none for a stream, and two for a raster that needs an `.aux.xml`. */
  files: string[];
  /** What the format could not hold. */
  warnings: string[];
}

type Destination = string | NodeJS.WritableStream;
type Outcome = Omit<ExportResult, 'format' | 'warnings'>;

const TEXT_WRITERS = {
  geojson: async () => (await import('./features/geojson.js')).geoJsonCollection,
  geojsonl: async () => (await import('./features/geojson.js')).geoJsonLines,
  csv: async () => (await import('./features/csv.js')).csvText,
};

function readDestination(value: Destination): Destination {
  if (value === '-') return process.stdout;
  if (typeof value === 'string' ? value !== '' && !value.includes('\0') : typeof value?.write === 'function') {
    return value;
  }
  throw new Q0Error('INVALID_ARGUMENT', `The file must be a path or a writable stream, not ${quoted(value)}.`);
}

function requirePath(destination: Destination, format: ExportFormat): string {
  if (typeof destination === 'string') return destination;
  throw new Q0Error('INVALID_ARGUMENT', `Only GeoJSON and CSV can be streamed. Name a file for ${format}.`);
}

async function writeText(destination: Destination, pieces: AsyncIterable<string>): Promise<void> {
  if (typeof destination === 'string') {
    await replaceFile(destination, (draft) => writeFile(draft, pieces));
    return;
  }
  await pipeline(pieces, destination, { end: false }).catch((error) => {
    throw unwritable('The output', error);
  });
}

async function exportFeatures(
  store: Store,
  layer: string | undefined,
  destination: Destination,
  format: 'geopackage' | 'geoparquet' | keyof typeof TEXT_WRITERS,
  job: Job,
): Promise<Outcome> {
  const source = store.snapshot(() => {
    const { name, kind } = chooseLayer(store, layer, ['shapes', 'points', 'tracker']);
    return new FeatureSource(store[kind](name), job);
  });
  const wasReplaced = typeof destination === 'string' && existsSync(destination);
  if (format === 'geopackage') {
    const path = requirePath(destination, format);
    const { writeGeoPackage } = await import('./features/geopackage.js');
    await replaceFile(path, async (draft) => {
      // SQLite would apply the old file's log to the new one. A program may also open it while the draft is written.
      requireNoLog(path);
      await writeGeoPackage(draft, source, job);
      requireNoLog(path);
    });
  } else if (format === 'geoparquet') {
    const { writeGeoParquet } = await import('./features/geoparquet.js');
    await replaceFile(requirePath(destination, format), (draft) => writeGeoParquet(draft, source, job));
  } else {
    await writeText(destination, (await TEXT_WRITERS[format]())(source, job));
  }
  if (typeof destination === 'string') await removeStale(destination, format, wasReplaced, job);
  const { name, kind, count } = source.info;
  return { layer: name, kind, exported: count, files: typeof destination === 'string' ? [destination] : [] };
}

/**
 * Writes a layer, as of one commit, to a file, to standard output ('-') or to a stream, which is left open. A file
 * that is already there is replaced only once the new one is whole, and never if it is a store.
 */
export async function exportFile(
  store: Store,
  file: string | NodeJS.WritableStream,
  options?: ExportOptions,
): Promise<ExportResult> {
  if (typeof store?.snapshot !== 'function') {
    throw new Q0Error('INVALID_ARGUMENT', `The store must be what open() returns, not ${quoted(store)}.`);
  }
  const destination = readDestination(file);
  const settings = readExportOptions(options);
  settings.signal?.throwIfAborted();
  const format = settings.format ?? (typeof destination === 'string' ? formatOfPath(destination) : 'geojson');
  const job = createJob(settings);
  let outcome: Outcome;
  if (format === 'geotiff' || format === 'png') {
    const path = requirePath(destination, format);
    const { name, kind } = chooseLayer(store, settings.layer, ['raster']);
    const { exportRaster } = await import('./raster/export-raster.js');
    outcome = { layer: name, kind, ...(await exportRaster(store, name, path, format, job)) };
  } else {
    outcome = await exportFeatures(store, settings.layer, destination, format, job);
  }
  return { ...outcome, format, warnings: job.warnings.list() };
}
