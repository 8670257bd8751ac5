// Bundles each entry point into dist/, with the libraries that it uses: whole, they would be several times the size
// to install. Only `dependencies` stay outside. With --types, it also writes the declarations.
import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'esbuild';
import { writeCommonJs } from './build/commonjs.js';
import { writeDeclarations } from './build/declarations.js';
import { digests } from './build/digests.js';
import { buildEngine } from './build/engine.js';
import { writeNotices } from './build/notices.js';
import { portableBuiltins } from './build/portable-builtins.js';
import { buildPromises } from './build-promises.js';

const withTypes = process.argv.includes('--types');

const shared = {
  bundle: true,
  platform: 'node',
  format: 'esm',
  target: 'node20',
  outdir: 'dist',
  logLevel: 'warning',
  external: Object.keys(JSON.parse(readFileSync('package.json', 'utf8')).dependencies),
};

/** The tools reach the engine through its public entry point, so there is one copy of it and of Q0Error. */
const engineByEntryPoint = {
  name: 'engine-by-entry-point',
  setup(bundler) {
    bundler.onResolve({ filter: /\/engine\/index\.js$/ }, () => ({ path: './index.js', external: true }));
  },
};

mkdirSync('dist', { recursive: true });
for (const file of readdirSync('dist')) {
  if (file !== 'types' || withTypes) rmSync(`dist/${file}`, { recursive: true });
}
const engineInputs = await buildEngine(shared);
const tools = await build({
  ...shared,
  entryPoints: {
    import: 'tools/import/index.ts',
    export: 'tools/export/index.ts',
    ground: 'tools/count/index.ts',
    q0: 'tools/cli/main.ts',
    'load-worker': 'tools/cli/load-worker.ts',
  },
  mainFields: ['module', 'main'],
  splitting: true,
  metafile: true,
  plugins: [engineByEntryPoint, digests, portableBuiltins],
});
await buildPromises(shared);
// The viewer's page runs in a browser.
await build({
  entryPoints: ['main.ts', 'style.css', 'index.html'].map((name) => `tools/view/page/${name}`),
  bundle: true,
  format: 'esm',
  loader: { '.html': 'copy' },
  outdir: 'dist/page',
  logLevel: 'warning',
});
await writeCommonJs('dist', 'dist/cjs');
writeNotices('dist/NOTICES.txt', [...engineInputs, ...Object.keys(tools.metafile.inputs)]);
if (withTypes) writeDeclarations(resolve('dist/types'));
