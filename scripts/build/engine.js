// The engine is one file, because Node takes about a millisecond to load each module.
import { readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { defer } from './deferral.js';
import { digests } from './digests.js';
import { portableBuiltins } from './portable-builtins.js';

const modules = (...starts) => new RegExp(`^(${starts.join('|')})`);

/**
 * What a process that only looks up shapes never runs. Any choice of modules gives the same answers, but a call from
 * one part to another costs two property loads, so keep each hot loop with what it calls.
 */
const PARTS = {
  raster: modules('engine/layers/raster/'),
  regions: modules('engine/layers/regions/'),
  points: modules('engine/layers/points/'),
  tracker: modules('engine/layers/tracker/'),
  cover: modules('engine/cover/', 'engine/grid/(info|frame|cell-count)'),
  format1: modules('engine/layers/format1/'),
  sort: modules('engine/sort/(?!heap)'),
  writer: modules(
    'wal/(writer|transaction|log-writer|spill-file|store-file|new-file|page-runs)',
    'storage/(checker|temporary-file|memory-|free-list|lock-addons)',
  ),
  changes: modules(
    'engine/(layers/shapes|q0|btree)/(updates|editor|check|coalescer|entry-list|walk)',
    'engine/layers/shapes/index/(contents|restore|split-rule|piece-writer)',
    'engine/geometry/(edge-rows|stretches)',
    'engine/features/(load|draft|table-edits)',
  ),
  windows: modules(
    'engine/geometry/window-area',
    'engine/layers/shapes/search/(area-|local-area)',
    'engine/planner/(?!explain)',
  ),
  figures: modules('engine/geometry/(clip-to-world|covers|cut|disc|edge-tree|interiors|sweep)'),
  sketches: modules('engine/layers/shapes/search/sketcher'),
  distances: modules('engine/layers/shapes/search/(distances|nearest)'),
  filters: modules('engine/query/(where|index-choice)', 'engine/features/(property-index|value-keys)'),
  joins: modules('engine/query/join', 'engine/layers/shapes/search/joins'),
};

const BANNER =
  '/*! q0db, under the MIT licence. NOTICES.txt, in this folder of its package, credits what it includes. */\n';

/** A part that the top level of an eager module uses cannot wait, and loading the bundle shows which that is. */
async function deferWhatCanWait(bundle, parts) {
  const trial = await defer(bundle, parts, { isTrial: true });
  try {
    await import(`data:text/javascript;base64,${Buffer.from(trial).toString('base64')}`);
  } catch ({ message, stack }) {
    const line = trial.split('\n')[stack.match(/:(\d+):\d+\)?$/m)?.[1] - 1]?.trim();
    const early = Object.keys(parts).find((name) => message.includes(`undefined (reading '${name}')`));
    if (!early) throw new Error(`The engine's bundle does not load: ${message}`);
    console.warn(`The engine's part "${early}" is used as the engine loads, which slows every start: ${line}`);
    return deferWhatCanWait(bundle, Object.fromEntries(Object.entries(parts).filter(([name]) => name !== early)));
  }
  return defer(bundle, parts);
}

/** Returns the paths of the files that went into it. */
export async function buildEngine(shared) {
  const { outputFiles, metafile } = await build({
    ...shared,
    entryPoints: { index: 'engine/index.ts' },
    plugins: [digests, portableBuiltins],
    write: false,
    metafile: true,
  });
  const inputs = Object.keys(metafile.inputs);
  const mutable = inputs.find((path) => path.endsWith('.ts') && /^export let /m.test(readFileSync(path, 'utf8')));
  if (mutable) throw new Error(`${mutable} exports a variable, but a deferred part would see only its first value.`);
  writeFileSync(outputFiles[0].path, BANNER + (await deferWhatCanWait(outputFiles[0].text, PARTS)));
  return inputs;
}
