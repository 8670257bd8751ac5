// Builds q0db/async, its worker and q0db/remote. The engine and the tools must be in dist/ already.
import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { build, transform } from 'esbuild';
import { minify } from 'terser';
import { pruneMethods } from './prune-methods.js';
import { shortenableMembers } from './shorten-members.js';

const WORKER = 'promises/async/worker.ts';
const STAND_INS = resolve('promises/remote/stand-ins');
const TOOL = /\/tools\/(import|export)\/index\.js$/;
const ENGINE = /\/engine\/index\.js$/;

/** A plugin that answers for the imports that each pattern matches. */
function redirecting(...routes) {
  return {
    name: 'redirecting',
    setup(bundler) {
      for (const [filter, route] of routes) bundler.onResolve({ filter }, ({ path }) => route(path));
    },
  };
}

async function buildAsync(shared) {
  const besideTheOthers = redirecting(
    [ENGINE, () => ({ path: './index.js', external: true })],
    [TOOL, (path) => ({ path: `./${TOOL.exec(path)[1]}.js`, external: true })],
  );
  await build({ ...shared, entryPoints: { 'q0db-worker': WORKER }, plugins: [besideTheOthers] });

  // A program's bundler leaves that file behind, so async.js also has the worker and the engine as a string.
  const withTheEngine = redirecting(
    [ENGINE, () => ({ path: resolve('dist/index.js') })],
    [TOOL, (path) => ({ path, external: true })],
  );
  const { outputFiles } = await build({
    ...shared,
    entryPoints: [WORKER],
    format: 'cjs',
    minify: true,
    sourcemap: false,
    write: false,
    define: { 'import.meta.url': 'undefined' },
    plugins: [withTheEngine],
  });
  await build({
    ...shared,
    entryPoints: { async: 'promises/async/index.ts' },
    sourcemap: false,
    define: { BUNDLED_WORKER: JSON.stringify(outputFiles[0].text) },
  });
}

/** The bodies that the remote build gives to the methods that it lacks. */
async function refusals() {
  const { outputFiles } = await build({ entryPoints: ['promises/writes.ts'], format: 'esm', write: false });
  const lists = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
  const readOnly = 'throw new Q0Error("READ_ONLY", "A remote store is read-only. Change a local one, and upload it.");';
  const local = 'throw new Q0Error("INVALID_ARGUMENT", "Only a local store has this method. Download the file.");';
  return new Map([
    ...[...lists.SMALL_WRITES, ...lists.LARGE_WRITES].map((name) => [name, readOnly]),
    ...lists.LOCAL_READS.map((name) => [name, local]),
  ]);
}

/** One file for every runtime, so it has nothing of Node's. */
async function buildRemote({ outdir }) {
  const { outputFiles } = await build({
    entryPoints: ['promises/remote/index.ts'],
    bundle: true,
    platform: 'browser',
    format: 'esm',
    write: false,
    logLevel: 'warning',
    // Fields then need no declarations, which spares a kilobyte.
    tsconfigRaw: { compilerOptions: { useDefineForClassFields: false } },
    inject: [resolve(STAND_INS, 'buffer.ts')],
    define: { 'process.execPath': 'undefined' },
    plugins: [redirecting([/^node:/, () => ({ path: resolve(STAND_INS, 'modules.ts') })])],
  });
  const contents = await pruneMethods(outputFiles[0].text, await refusals());
  // Size does not matter in Node, and names in stacks do.
  writeFileSync(
    `${outdir}/remote-named.js`,
    (await transform(contents, { minifyWhitespace: true, lineLimit: 120 })).code,
  );
  const shortened = await transform(contents, { mangleProps: shortenableMembers(contents), target: 'es2022' });
  // Terser takes a few seconds longer than esbuild, and its output is 5 kB smaller once gzipped.
  const preamble = '// Includes robust-predicates (public domain).';
  const { code } = await minify(shortened.code, { module: true, format: { preamble } });
  writeFileSync(`${outdir}/remote.js`, code);
}

/** `shared` has the settings of the other builds for Node. */
export async function buildPromises(shared) {
  await buildAsync(shared);
  await buildRemote(shared);
}
