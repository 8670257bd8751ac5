/** The built command, as a user runs it. */
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { ROOT } from './fixture.js';

export const Q0 = join(ROOT, 'dist/q0.js');

export function q0(words, options = {}) {
  return spawnSync(process.execPath, [Q0, ...words.map(String)], { encoding: 'utf8', ...options });
}

export function q0Json(...words) {
  const { status, stdout, stderr } = q0([...words, '--json']);
  if (status !== 0) throw new Error(stderr);
  return JSON.parse(stdout);
}
