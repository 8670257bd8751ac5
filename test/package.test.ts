/** The built package as a dependent sees it: outside the checkout, and with none of its own dependencies. */
import { execFileSync, spawnSync } from 'node:child_process';
import {
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { open } from '../engine/index.js';
import { TSC, writeDeclarations } from '../scripts/build/declarations.js';
import { ROOT, temporaryFolder } from './support/fixture.js';
import { feature, square } from './support/importing.js';

const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const ENTRY_POINTS = Object.keys(manifest.exports)
  .filter((path) => !path.endsWith('.json'))
  .map((path) => `q0db${path.slice(1)}`);
const WITHOUT_REQUIRE_OF_MODULES = process.features.require_module ? ['--no-experimental-require-module'] : [];
const READER = `import { open } from 'q0db';
  console.log(open('zones.q0', { readOnly: true }).shapes('zones').at([1, 1]).join());`;
const WRITER = `const store = open('zones.q0');
  store.shapes('zones').put({ type: 'Feature', id: 'new', geometry: { type: 'Point', coordinates: [1, 1] } });
  try { open('zones.q0'); } catch ({ code }) { console.log(code); }
  console.log(store.shapes('zones').at([1, 1]).join());`;
const WRITTEN = 'LOCKED\nhome,new\n';

function project(files) {
  const folder = temporaryFolder();
  for (const name of ['package.json', 'dist'])
    cpSync(join(ROOT, name), join(folder, 'node_modules/q0db', name), { recursive: true });
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  const store = open(join(folder, 'zones.q0'));
  store.shapes('zones', { create: true }).put(feature('home', square(0, 0, 2, 2)));
  store.close();
  return folder;
}

const node = (cwd, ...words) => execFileSync(process.execPath, words, { cwd, encoding: 'utf8' });

test('a read-only program needs no other package', () => {
  expect(node(project({ 'main.mjs': READER }), 'main.mjs')).toBe('home\n');
});

test.each([
  ['esm', 'bundle.mjs'],
  ['cjs', 'bundle.cjs'],
])('a writer runs when bundled as %s, with no package beside it', (format, outfile) => {
  const folder = project({ 'main.mjs': `import { open } from 'q0db'; ${WRITER}` });
  const { warnings } = buildSync({
    absWorkingDir: folder,
    entryPoints: ['main.mjs'],
    bundle: true,
    platform: 'node',
    format,
    outfile,
  });
  rmSync(join(folder, 'node_modules'), { recursive: true });
  expect([warnings, node(folder, outfile)]).toEqual([[], WRITTEN]);
});

test('a runtime that cannot require an ES module gets the CommonJS build, whose errors are Q0Errors to both', () => {
  const folder = project({
    'main.cjs': `const { open } = require('q0db'); ${WRITER}
      require('q0db/import').importFile(store, 'absent.csv').catch(async (error) => {
        console.log(require.resolve('q0db').includes('cjs'), error instanceof (await import('q0db')).Q0Error);
      });`,
  });
  expect(node(folder, ...WITHOUT_REQUIRE_OF_MODULES, 'main.cjs')).toBe(`${WRITTEN}true true\n`);
});

test('every entry point has the same exports by import and as CommonJS', () => {
  const folder = project({
    'main.cjs': `(async () => {
      const namesIn = (exports) => Object.keys(exports).sort().join();
      for (const name of ${JSON.stringify(ENTRY_POINTS)}) {
        const imported = namesIn(await import(name));
        console.log(name, imported !== '' && imported === namesIn(require(name)));
      }
    })();`,
  });
  expect(node(folder, ...WITHOUT_REQUIRE_OF_MODULES, 'main.cjs')).toBe(
    ENTRY_POINTS.map((name) => `${name} true\n`).join(''),
  );
});

test('the parts of the engine that are compiled late work where eval is forbidden', () => {
  const folder = project({ 'main.mjs': `import { open } from 'q0db'; ${WRITER}` });
  expect(node(folder, '--disallow-code-generation-from-strings', 'main.mjs')).toBe(WRITTEN);
});

describe.skipIf(process.platform !== 'linux')('on Linux, a writer without the package of its lock', () => {
  function openWith(env, path = 'new.q0') {
    const folder = project({
      'main.mjs': `import { open } from 'q0db';
        try { open('${path}').close(); } catch ({ code, message }) { console.log(code, message); }`,
    });
    const before = readdirSync(folder);
    const output = execFileSync(process.execPath, ['main.mjs'], { cwd: folder, env, encoding: 'utf8' });
    return [output, readdirSync(folder).filter((name) => !before.includes(name))];
  }

  test('needs no temporary folder', () => {
    expect(openWith({ TMPDIR: '/absent' })).toEqual(['', ['new.q0']]);
  });

  test('names the remedy where addons are forbidden, and leaves no file', () => {
    const refusal = expect.stringMatching(/^IO .*no file lock is available.*without --no-addons/);
    expect(openWith({ NODE_OPTIONS: '--no-addons' })).toEqual([refusal, []]);
  });

  test('names the remedy where it can unpack the lock nowhere', () => {
    expect(openWith({ TMPDIR: '/absent' }, 'absent/new.q0')[0]).toMatch(/^IO .*no file lock is available.*set TMPDIR/);
  });
});

test("a stack names the engine's functions, and reaches the caller's line from below ten of them", () => {
  const folder = project({
    'main.mjs': `import { open } from 'q0db';
      const store = open('zones.q0');
      const zones = store.shapes('zones');
      const put = () => zones.put({ type: 'Feature', id: 1, geometry: { type: 'Point', coordinates: [NaN, 0] } });
      try { store.transaction(put); } catch ({ stack }) { console.log(stack, Error.stackTraceLimit); }`,
  });
  const lines = node(folder, 'main.mjs').trim().split('\n');
  expect(lines.findIndex((line) => line.includes('main.mjs:5:'))).toBeGreaterThan(10);
  expect(lines.join('\n')).toMatch(/at ShapesLayer\.put .*main\.mjs:4:.*at Store\.transaction .* 10$/s);
  expect(lines.filter((line) => /at (new )?[\w$]{1,2}[. ]/.test(line))).toEqual([]);
});

test('in Node, the stack of an error from q0db/remote has readable names too', () => {
  const folder = project({
    'main.mjs': `import { openRemote } from 'q0db/remote';
      const fetch = async () => new Response('', { status: 404 });
      await openRemote('https://example.test/zones.q0', { fetch }).catch(({ stack }) => console.log(stack));`,
  });
  const lines = node(folder, 'main.mjs').trim().split('\n');
  expect(lines.join('\n')).toMatch(/at (async )?(Source|Exchange|Origin)\./);
  expect(lines.filter((line) => /at (async |new )?[\w$]{1,2}[. ]/.test(line))).toEqual([]);
});

test('the bundles import only packages that a dependent gets', () => {
  const files = readdirSync(join(ROOT, 'dist')).filter((name) => name.endsWith('.js'));
  const { metafile } = buildSync({
    entryPoints: files.map((name) => join(ROOT, 'dist', name)),
    bundle: true,
    external: ['*'],
    format: 'esm',
    outdir: 'unwritten',
    write: false,
    metafile: true,
    logLevel: 'error',
  });
  const names = Object.values(metafile.outputs).flatMap(({ imports }) => imports.map(({ path }) => path));
  const packages = new Set(names.filter((name) => !isBuiltin(name) && !name.startsWith('.')));
  expect([...packages]).toEqual(['node-sqlite3-wasm']);
  expect(manifest.dependencies).toHaveProperty('node-sqlite3-wasm');
});

test('the notices have the licences of what the bundles include, and the terms of the EPSG table', () => {
  const notices = readFileSync(join(ROOT, 'dist/NOTICES.txt'), 'utf8');
  for (const name of ['robust-predicates', 'proj4', 'wkt-parser', 'flatgeobuf', 'fs-native-extensions']) {
    expect(notices).toMatch(new RegExp(`^${name} \\d`, 'm'));
  }
  expect(notices).toMatch(/IOGP.*Redistribution and use in source and binary forms/s);
});

test('the declarations compile in a strict program with default settings', () => {
  const folder = project({
    'main.mts': `import { type Id, open } from 'q0db';
      import { importFile } from 'q0db/import';
      ${ENTRY_POINTS.map((name) => `import '${name}';`).join('')}
      const store = open('zones.q0');
      const { layer } = await importFile(store, 'zones.csv', { skipInvalid: true });
      export const ids: Id[] = store.shapes(layer).at([1, 1]);
      // @ts-expect-error
      importFile(store, 'zones.csv', { kind: 'lines' });`,
  });
  mkdirSync(join(folder, 'node_modules/@types'));
  for (const name of Object.keys(manifest.dependencies).filter((each) => each.startsWith('@types/'))) {
    symlinkSync(realpathSync(join(ROOT, 'node_modules', name)), join(folder, 'node_modules', name), 'junction');
  }
  writeDeclarations(join(folder, 'node_modules/q0db/dist/types'));
  const words = [TSC, '--strict', '--noEmit', '--module', 'nodenext', '--target', 'es2022', 'main.mts'];
  expect(spawnSync(process.execPath, words, { cwd: folder, encoding: 'utf8' })).toMatchObject({
    stdout: '',
    status: 0,
  });
});

test('nothing that an install fetches has a step that could compile', () => {
  const { packages } = JSON.parse(readFileSync(join(ROOT, 'package-lock.json'), 'utf8'));
  const scripted = Object.keys(packages).filter((path) => path !== '' && packages[path].hasInstallScript);
  // An install from git fetches the devDependencies too. These two only check a binary that they ship.
  expect(scripted.filter((path) => !/\/(esbuild|fsevents)$/.test(path))).toEqual([]);
});

test('the lock file names no registry', () => {
  expect(readFileSync(join(ROOT, 'package-lock.json'), 'utf8')).not.toContain('"resolved"');
});
