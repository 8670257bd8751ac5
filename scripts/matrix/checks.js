// The checks that are one command each: installing, Jest and the compiler.
import assert from 'node:assert/strict';
import { copyFileSync, lstatSync, mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { TSC } from '../build/declarations.js';
import { filesUnder, PROJECT, QUIET_INSTALL, run, SCRATCH, tool, writeFiles } from './workshop.js';

const MAX_INSTALLED_BYTES = 30e6;
const TYPED = `import { type Id, open } from 'q0db';
  import { openAsync } from 'q0db/async';
  import { openRemote } from 'q0db/remote';
  import { exportFile } from 'q0db/export';
  import { importFile } from 'q0db/import';
  const store = open('zones.q0', { lockTimeout: 1 });
  export const ids: Id[] = store.shapes('zones').at([1, 1]);
  export const done = [importFile(store, 'zones.csv'), exportFile(store, 'zones.csv')];
  export const others = [openAsync('zones.q0'), openRemote('zones.q0')];
  // @ts-expect-error
  importFile(store, 'zones.csv', { kind: 'lines' });`;

/** Counts whole blocks, as `du` does. */
function install(project, source) {
  writeFiles(project, { 'package.json': '{ "private": true }' });
  const start = Date.now();
  const output = run(project, 'npm', ...QUIET_INSTALL, '--foreground-scripts', source);
  const seconds = (Date.now() - start) / 1000;
  const bytes = filesUnder(join(project, 'node_modules')).reduce((sum, path) => sum + 512 * lstatSync(path).blocks, 0);
  assert.doesNotMatch(output, /gyp/);
  assert.ok(bytes <= MAX_INSTALLED_BYTES, `it takes ${bytes} bytes`);
  assert.match(run(project, join(project, 'node_modules/.bin/q0'), '--version'), /^\d+\.\d+\.\d+/);
  return `${seconds.toFixed(0)} s, ${(bytes / 1e6).toFixed(1)} MB`;
}

/** Makes the project that everything else uses. */
export function installFromTarball() {
  const tarball = run('.', 'npm', 'pack', '--silent', '--pack-destination', SCRATCH).trim().split('\n').at(-1);
  const figures = install(PROJECT, join(SCRATCH, tarball));
  for (const name of ['program.mjs', 'serve.mjs', 'first-release.mjs']) {
    copyFileSync(resolve('scripts/matrix', name), join(PROJECT, name));
  }
  writeFiles(PROJECT, {
    'main.mjs': "import { act } from './program.mjs'; import { serve } from './serve.mjs'; serve(act);",
  });
  return figures;
}

function jest(version) {
  const folder = join(SCRATCH, `jest-${version}`);
  mkdirSync(folder);
  const program = { entryPoints: [join(PROJECT, 'program.mjs')], outfile: join(PROJECT, 'program.js') };
  buildSync({ ...program, format: 'cjs' });
  writeFiles(PROJECT, {
    'store.test.js': `test('q0db works', async () => {
      expect(await require('./program.js').act('exercise', ${JSON.stringify(folder)})).toBe('passed');
    }, 120_000);`,
  });
  run(PROJECT, process.execPath, join(tool('jest', version), 'bin/jest.js'));
}

function compile(compiler, file, module) {
  writeFiles(PROJECT, { [file]: TYPED });
  run(PROJECT, process.execPath, compiler, '--strict', '--noEmit', '--target', 'es2022', '--module', module, file);
}

const typescript5 = () => join(tool('typescript', '5.9.3'), 'bin/tsc');

export const CHECKS = [
  {
    name: 'Install from git',
    check: () => install(join(SCRATCH, 'from-git'), `git+${pathToFileURL('.').href}#${head()}`),
  },
  { name: 'Jest 30', quick: true, check: () => jest('30.5.2') },
  { name: 'Jest 29', check: () => jest('29.7.0') },
  { name: 'TypeScript 7, node16', quick: true, check: () => compile(TSC, 'typed.cts', 'node16') },
  { name: 'TypeScript 7, commonjs', quick: true, check: () => compile(TSC, 'typed.ts', 'commonjs') },
  { name: 'TypeScript 5, node16', check: () => compile(typescript5(), 'typed.cts', 'node16') },
  { name: 'TypeScript 5, commonjs', quick: true, check: () => compile(typescript5(), 'typed.ts', 'commonjs') },
];

function head() {
  return run('.', 'git', 'rev-parse', 'HEAD').trim();
}
