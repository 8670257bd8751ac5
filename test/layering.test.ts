import { execFileSync } from 'node:child_process';
import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { expect, test } from 'vitest';
import { open } from '../engine/index.js';
import { ROOT, temporaryFolder } from './support/fixture.js';
import { box } from './support/shapes.js';

/** Each may import only itself and those before it. */
const FOLDERS = ['storage', 'wal', 'engine', 'tools', 'promises'];
const SPECIFIER = /(?:^(?:import|export|\}).* from |^import |\bimport\(|\brequire\(|createRequire\(.*?\)\()'(.+?)'/gm;

const folderOf = (path) => path.split('/')[0];

/** Every import in the source, as { file, target }. A relative target is given from the root. */
const imports = FOLDERS.flatMap((folder) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .map((name) => `${folder}/${name.replaceAll('\\', '/')}`)
    .filter((file) => file.endsWith('.ts'))
    .flatMap((file) =>
      Array.from(readFileSync(join(ROOT, file), 'utf8').matchAll(SPECIFIER), ([, specifier]) => {
        const isLocal = specifier.startsWith('.');
        return { file, isLocal, target: isLocal ? posix.join(posix.dirname(file), specifier) : specifier };
      }),
    ),
);

test('imports run one way: promises, tools, engine, wal, storage', () => {
  const local = imports.filter(({ isLocal, target }) => isLocal && target !== 'package.json');
  const allowed = ({ file, target }) =>
    FOLDERS.slice(0, FOLDERS.indexOf(folderOf(file)) + 1).includes(folderOf(target));
  expect(local.length).toBeGreaterThan(200);
  expect(local.filter((each) => !allowed(each))).toEqual([]);
});

test("the engine's foundations import one way, and never a layer", () => {
  const order = 'btree catalog geometry grid planner q0 sort features query cover layers'.split(' ');
  const rankOf = (path) => order.indexOf(path.startsWith('engine/') && path.split('/')[1]);
  const within = imports.filter(({ file }) => rankOf(file) >= 0);
  expect(new Set(within.map(({ file }) => rankOf(file))).size).toBe(order.length);
  expect(within.filter(({ file, target }) => rankOf(target) > rankOf(file))).toEqual([]);
});

test('no file imports itself by way of others, even for a type', () => {
  const targets = new Map();
  for (const { file, target } of imports.filter(({ isLocal }) => isLocal)) {
    targets.set(file, [...(targets.get(file) ?? []), target.replace(/\.js$/, '.ts')]);
  }
  const circles = [];
  const seen = new Set();
  const follow = (file, path) => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(' → '));
    if (seen.has(file)) return;
    seen.add(file);
    for (const target of targets.get(file) ?? []) follow(target, [...path, file]);
  };
  for (const file of targets.keys()) follow(file, []);
  expect(targets.get('engine/index.ts')).toContain('engine/store.ts');
  expect(circles).toEqual([]);
});

test('the tools reach the engine only through its public entry point', () => {
  const below = imports.filter(
    ({ file, target }) => folderOf(file) === 'tools' && FOLDERS.slice(0, 3).includes(folderOf(target)),
  );
  expect([...new Set(below.map(({ target }) => target))]).toEqual(['engine/index.js']);
});

test('the engine has two packages, and four files that reach the disk', () => {
  const outside = imports.filter(({ file, isLocal }) => !isLocal && FOLDERS.slice(0, 3).includes(folderOf(file)));
  // geojson has only types.
  const packages = outside
    .map(({ target }) => target)
    .filter((name) => !/^(node|bun):/.test(name) && name !== 'geojson');
  expect([...new Set(packages)].sort()).toEqual(['robust-predicates']);
  expect(outside.filter(({ target }) => target.startsWith('node:fs')).map(({ file }) => file)).toEqual([
    'storage/lock-addons.ts',
    'storage/node-access.ts',
    'storage/node-file-system.ts',
    'storage/node-locks.ts',
  ]);
});

test('a read-only lookup through the built package loads no other package and no native code', () => {
  const folder = temporaryFolder();
  const store = open(join(folder, 'test.q0'));
  store.shapes('a', { create: true }).put(box('square', 0, 0, 2, 2));
  store.close();
  // The copy is out of reach of node_modules, so loading zod or any other package would fail.
  copyFileSync(join(ROOT, 'dist/index.js'), join(folder, 'q0db.mjs'));
  const program = `
    import { open } from './q0db.mjs';
    const store = open('test.q0', { readOnly: true });
    const ids = store.shapes('a').at([1, 1]);
    console.log(JSON.stringify([ids, store.check().ok, await import('zod').then(() => 'zod', () => 'no zod')]));`;
  const flags = ['--no-addons', '--input-type=module', '--eval', program];
  const output = execFileSync(process.execPath, flags, { cwd: folder, encoding: 'utf8' });
  expect(JSON.parse(output)).toEqual([['square'], true, 'no zod']);
});
