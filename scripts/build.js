// Bundles each entry point into dist/. Node takes about a millisecond to load each module, which would be most of
// the time from start to first answer. With --types, it also writes the declarations.
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { buildPromises } from './build-promises.js';
import { writeDeclarations } from './declarations.js';

const { dependencies, optionalDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const INLINED = ['lru-cache', 'robust-predicates'];

const shared = {
  bundle: true,
  platform: 'node',
  format: 'esm',
  target: 'node20',
  outdir: 'dist',
  sourcemap: true,
  logLevel: 'warning',
  external: Object.keys({ ...dependencies, ...optionalDependencies }).filter((name) => !INLINED.includes(name)),
};

/** The tools reach the engine through its public entry point, so there is one copy of it and of Q0Error. */
const engineByEntryPoint = {
  name: 'engine-by-entry-point',
  setup(bundler) {
    bundler.onResolve({ filter: /\/engine\/index\.js$/ }, () => ({ path: './index.js', external: true }));
  },
};

/** Runs the modules that digest other packages' files, and bundles their results in their place. */
const digests = {
  name: 'digests',
  setup(bundler) {
    bundler.onLoad({ filter: /(epsg-table|lock-addons)\.ts$/ }, async ({ path }) => {
      const outfile = resolve(`.cache/${basename(path, '.ts')}.mjs`);
      await build({ entryPoints: [path], outfile, bundle: true, platform: 'node', format: 'esm' });
      return { contents: JSON.stringify({ ...(await import(pathToFileURL(outfile).href)) }), loader: 'json' };
    });
  },
};

for (const file of existsSync('dist') ? readdirSync('dist') : []) {
  if (file !== 'types' || process.argv.includes('--types')) rmSync(`dist/${file}`, { recursive: true });
}
// Less text is less for every new process to parse. Run Node with --enable-source-maps for readable stacks.
await build({
  ...shared,
  entryPoints: { index: 'engine/index.ts' },
  plugins: [digests],
  minify: true,
  lineLimit: 120,
  banner: {
    js: '// Includes lru-cache (https://blueoakcouncil.org/license/1.0.0) and robust-predicates (public domain).',
  },
});
await build({
  ...shared,
  entryPoints: {
    import: 'tools/import/index.ts',
    export: 'tools/export/index.ts',
    q0: 'tools/cli/main.ts',
    'load-worker': 'tools/cli/load-worker.ts',
  },
  splitting: true,
  plugins: [engineByEntryPoint, digests],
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
if (process.argv.includes('--types')) writeDeclarations(resolve('dist/types'));
