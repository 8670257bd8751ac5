/** Runs code against the built package in a process with a small heap, which a test's own process could not survive. */
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'vitest';
import { ROOT, temporaryPath } from './fixture.js';

const HEAP_MEGABYTES = 256;
/** Of processor time, which other work on the machine does not stretch. */
const REFUSAL_SECONDS = 2;

/**
 * `body` goes to the child as text, so it can use nothing from around it. It is given the package's exports, a new
 * `store`, and `input`, which must be JSON. Returns what it returns, as JSON.
 */
export function inSmallHeap(body, input = null, storeOptions = {}) {
  const program = `
    import * as q0db from ${JSON.stringify(pathToFileURL(join(ROOT, 'dist/index.js')).href)};
    const store = q0db.open(${JSON.stringify(temporaryPath())}, ${JSON.stringify({ durability: 'normal', ...storeOptions })});
    console.log(JSON.stringify(await (${body})({ ...q0db, store, input: ${JSON.stringify(input)} })));`;
  const flags = [`--max-old-space-size=${HEAP_MEGABYTES}`, '--expose-gc', '--input-type=module', '--eval', program];
  const { status, stdout, stderr } = spawnSync(process.execPath, flags, { encoding: 'utf8' });
  if (status !== 0) throw new Error(`The child process failed: ${stderr.slice(0, 2000)}`);
  return JSON.parse(stdout);
}

/** `prepare` is a body for `inSmallHeap`, and returns the call that must be refused. Only that call is timed. */
export function expectQuickLimit(prepare, input = null) {
  const attempt = `(given) => {
    const call = (${prepare})(given);
    const before = process.cpuUsage();
    let code = 'no error';
    try {
      call();
    } catch (error) {
      code = error.code ?? error.message;
    }
    const { user, system } = process.cpuUsage(before);
    return { code, seconds: (user + system) / 1e6, isSound: given.store.check().ok };
  }`;
  const { code, seconds, isSound } = inSmallHeap(attempt, input);
  expect({ code, isSound }).toEqual({ code: 'LIMIT', isSound: true });
  expect(seconds).toBeLessThan(REFUSAL_SECONDS);
}
