/**
 * An import has two halves. The first is asynchronous: it streams each file into a spool and learns what its layer
 * must be. The second is synchronous: one transaction that creates the layers and loads them from the spools. So memory
 * is bounded, and no transaction is open across an await.
 */
import { Q0Error, type Store } from '../../engine/index.js';
import { quoted } from '../words.js';
import { Input, type Source } from './input/input.js';
import { stemOf, withoutSideFiles } from './input/side-files.js';
import { createJob } from './job.js';
import { FeatureLayerImport, type LayerImport, RasterLayerImport } from './layer-import.js';
import { openFormat } from './open-format.js';
import type { ImportOptions, ImportResult } from './options.js';
import { readImportOptions } from './settings.js';

function requireSource(value: unknown): void {
  const isPath = typeof value === 'string' && value !== '' && !value.includes('\0');
  if (isPath || (typeof value === 'object' && value !== null && Symbol.asyncIterator in value)) return;
  throw new Q0Error('INVALID_ARGUMENT', `The file must be a path or a stream, not ${quoted(value)}.`);
}

function distinct(sources: readonly Source[]): Source[] {
  if (sources.length === 0) throw new Q0Error('INVALID_ARGUMENT', 'The list of files is empty.');
  for (const source of sources) requireSource(source);
  const paths = new Set(withoutSideFiles(sources.filter((source) => typeof source === 'string')));
  return sources.filter((source) => typeof source !== 'string' || paths.delete(source));
}

/**
 * Loads each file into the layer that it would go to alone, or with `isOneLayer` all into that of the first.
 * @internal
 */
export async function importLayers(
  store: Store,
  sources: readonly Source[],
  given: ImportOptions | undefined,
  isOneLayer: boolean,
): Promise<ImportResult[]> {
  if (typeof store?.transaction !== 'function') {
    throw new Q0Error('INVALID_ARGUMENT', `The store must be what open() returns, not ${quoted(store)}.`);
  }
  const files = distinct(sources);
  const options = readImportOptions(given);
  // A store that cannot be written to says so now, rather than after the whole file has been read.
  store.transaction(() => {});
  const layers = new Map<string, LayerImport>();
  const inputs: Input[] = [];
  try {
    for (const source of files) {
      const job = createJob({ ...options });
      const input = new Input(job);
      inputs.push(input);
      await input.open(source);
      const own =
        job.options.layer ?? job.options.sourceLayer ?? (input.tiles?.map || stemOf(input.fileName) || 'features');
      const name = isOneLayer ? (layers.keys().next().value ?? own) : own;
      const opened = await openFormat(input, job);
      const layer =
        layers.get(name) ??
        (opened.read
          ? new FeatureLayerImport(store, name, createJob(options), files.length > 1)
          : new RasterLayerImport(store, name, createJob(options)));
      layers.set(name, layer);
      await layer.add(input, opened, job);
    }
    for (const layer of layers.values()) await layer.prepare();
    return store.transaction(() => {
      const results = Array.from(layers.values(), (layer) => layer.store());
      createJob(options).advance('committing', 1, 1);
      return results;
    });
  } finally {
    for (const layer of layers.values()) await layer.close();
    for (const input of inputs) await input.close();
  }
}

/**
 * Loads a file, a folder, standard input ('-'), a stream of bytes or a list of them into one layer, which is created
 * if need be. It is atomic: if it fails, the store is as it was.
 */
export async function importFile(
  store: Store,
  source: string | AsyncIterable<Uint8Array | string> | readonly (string | AsyncIterable<Uint8Array | string>)[],
  options?: ImportOptions,
): Promise<ImportResult> {
  const [result] = await importLayers(store, Array.isArray(source) ? source : [source], options, true);
  return result;
}
