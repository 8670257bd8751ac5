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
import { expect, test } from 'vitest';
import { open } from '../engine/index.js';
import { TSC, writeDeclarations } from '../scripts/build/declarations.js';
import { ROOT, temporaryFolder } from './support/fixture.js';
import { feature, square } from './support/importing.js';

const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const READER = `import { open } from 'q0db';
  console.log(open('zones.q0', { readOnly: true }).shapes('zones').at([1, 1]).join());`;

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
])('a read-only program runs when bundled as %s', (format, outfile) => {
  const folder = project({ 'main.mjs': READER });
  const { warnings } = buildSync({
    absWorkingDir: folder,
    entryPoints: ['main.mjs'],
    bundle: true,
    platform: 'node',
    format,
    outfile,
  });
  rmSync(join(folder, 'node_modules'), { recursive: true });
  expect([warnings, node(folder, outfile)]).toEqual([[], 'home\n']);
});

test('the bundles import only packages that a dependent gets', () => {
  const declared = Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies });
  const code = readdirSync(join(ROOT, 'dist'))
    .filter((name) => name.endsWith('.js'))
    .map((name) => readFileSync(join(ROOT, 'dist', name), 'utf8'));
  const names = Array.from(
    code.join('\n').matchAll(/(?:^(?:import|\}).*from |import\(|\.url\)\()"([^."][^/"]*)/gm),
    ([, name]) => name,
  );
  expect(names).toContain('proj4');
  expect(names.filter((name) => !isBuiltin(name) && !declared.includes(name))).toEqual([]);
});

test('the declarations compile in a strict program with default settings', () => {
  const folder = project({
    'main.mts': `import { type Id, open } from 'q0db';
      import { importFile } from 'q0db/import';
      import * as exporting from 'q0db/export';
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

test('the lock file names no registry', () => {
  expect(readFileSync(join(ROOT, 'package-lock.json'), 'utf8')).not.toContain('"resolved"');
});
