// The engine is one file, because Node takes about a millisecond to load each module.
import { readFileSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { defer } from './deferral.js';
import { digests } from './digests.js';
import { portableBuiltins } from './portable-builtins.js';

/**
 * What a process that only looks up shapes never runs. Any choice of modules gives the same answers, but a call from
 * one part to another costs two property loads, so keep each hot loop with what it calls.
 */
const PARTS = {
  raster: /^engine\/raster\//,
  regions: /^engine\/regions\//,
  points: /^engine\/points\//,
  tracker: /^engine\/tracker\//,
  cover: /^engine\/cover\//,
  format1: /^engine\/format1\//,
  writer: /^wal\/(writer|transaction|log-writer|scratch|store-file|new-file|page-runs)\b|^storage\/(checker|memory-)/,
  sort: /^engine\/sort\/(?!heap)/,
  changes:
    /^engine\/(shapes|features|q0)\/(.*\/)?(indexer|updates|load|draft|contents|stretches|piles|restore|split-rule|editor|check|.*-writer)\.ts/,
};

const BANNER =
  '/*! q0db, under the MIT licence. NOTICES.txt, in this folder of its package, credits what it includes. */\n';

async function loads(code) {
  try {
    await import(`data:text/javascript;base64,${Buffer.from(code).toString('base64')}`);
    return true;
  } catch {
    return false;
  }
}

/** A part that the top level of an eager module uses cannot wait. */
async function deferWhatCanWait(bundle) {
  const code = await defer(bundle, PARTS);
  if (await loads(code)) return code;
  const waiting = {};
  for (const [name, pattern] of Object.entries(PARTS)) {
    if (await loads(await defer(bundle, { [name]: pattern }))) waiting[name] = pattern;
    else console.warn(`The engine's part "${name}" is used as the engine loads, which slows every start.`);
  }
  return defer(bundle, waiting);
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
  writeFileSync(outputFiles[0].path, BANNER + (await deferWhatCanWait(outputFiles[0].text)));
  return inputs;
}
