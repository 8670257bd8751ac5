import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { buildSync, transformSync } from 'esbuild';
import { expect, test } from 'vitest';
import { defer } from '../../scripts/build/deferral.js';
import { temporaryFolder } from '../support/fixture.js';

const MODULES = {
  'base.js': 'export const log = []; export const [ONE, TWO] = [1, 2];',
  'near.js': `import { log, TWO } from './base.js'; log.push('near');
    export class Scale { static of = () => new Scale(); apply = (value) => TWO * value; }`,
  'far.js': `import { log, ONE } from './base.js'; import { Scale } from './near.js'; log.push('far');
    export function grow(value) { return Scale.of().apply(value) + ONE; }`,
};

async function load(main) {
  const folder = temporaryFolder();
  for (const [name, text] of Object.entries({ ...MODULES, 'main.js': main })) writeFileSync(join(folder, name), text);
  const options = { absWorkingDir: folder, entryPoints: ['main.js'], bundle: true, format: 'esm', write: false };
  const code = await defer(buildSync(options).outputFiles[0].text, { near: /^near/, far: /^far/, base: /^base/ });
  const module = {};
  runInNewContext(transformSync(code, { format: 'cjs' }).code, { module, require: () => ({}) });
  return module.exports;
}

test('a part runs once, at its first use, and a local of the same name is left alone', async () => {
  const { log, use, shadow } = await load(`export { log } from './base.js'; import { grow } from './far.js';
    export const use = (value) => ({ grow }).grow(value); export const shadow = (grow) => grow;`);
  expect([shadow(5), log.join()]).toEqual([5, '']);
  expect([use(3), use(4), log.join()]).toEqual([7, 9, 'far,near']);
});

test('a part that is used while the bundle loads fails loudly', async () => {
  await expect(load("import { grow } from './far.js'; export const early = grow(1);")).rejects.toThrow(/undefined/);
});

test('functions and classes keep their names, inner ones too', async () => {
  const { names } = await load(`import { Scale } from './near.js'; class Plain {}
    export function names() { const visit = () => {}; return [Scale.name, Plain.name, visit.name].join(); }`);
  expect(names()).toBe('Scale,Plain,visit');
});
