/**
 * What does a new process compile, and how long does it take, before its first answer? Set Q0DB_BASELINE to the
 * dist/index.js of another build to compare with it.
 */
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as Engine from '../engine/index.js';
import { countries } from './support/data.js';
import { race, scratchFolder, target } from './support/report.js';

const folder = scratchFolder();
/** The bundle compiles each of its deferred parts with `eval`, under the part's name. */
const NAME_PARTS = `data:text/javascript,const compile = eval;
  globalThis.eval = (source) => (console.log(source.split('/').pop()), compile(source));`;

/** Each build answers from a store of its own making. */
async function contender(name: string, bundle: string) {
  const url = pathToFileURL(resolve(bundle)).href;
  const [path, script] = [join(folder, `${name}.q0`), join(folder, `${name}.mjs`)];
  const store = ((await import(url)) as typeof Engine).open(path);
  store.shapes('zones', { create: true }).load(countries());
  store.close();
  writeFileSync(
    script,
    `import { open } from '${url}';
    console.log(open(${JSON.stringify(path)}, { readOnly: true }).shapes('zones').at([-104.99, 39.74]).length);`,
  );
  const start = (...flags: string[]) =>
    execFileSync(process.execPath, [...flags, script], { env: {}, encoding: 'utf8' });
  return { name, start, run: () => Number(start()) };
}

const contenders = [await contender('this build', 'dist/index.js')];
if (process.env.Q0DB_BASELINE) contenders.push(await contender('the baseline', process.env.Q0DB_BASELINE));
const [ours, baseline] = race('A new process opens countries and answers once', contenders, { passes: 5, rounds: 12 });
if (baseline) target('time against the baseline', ours.microseconds / baseline.microseconds, { atMost: 1 });
const parts = contenders[0].start('--import', NAME_PARTS).trim().split('\n').slice(0, -1);
target(`deferred parts compiled (${parts.join(', ') || 'none'})`, parts.length, { atMost: 0 }, '');
