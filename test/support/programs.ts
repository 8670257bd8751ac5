/** Outside programs that some tests compare with or drive, found on PATH. */
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { test } from 'vitest';

export function findProgram(...names) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path));
}

/** A `test` that is skipped, with the reason in its name, unless the program was found. */
export function testWith(program, what) {
  return program ? test : (name, body) => test.skip(`${name} (skipped: ${what} is not on PATH)`, body);
}

export const gdalTest = testWith(findProgram('gdalinfo') && findProgram('ogr2ogr'), 'GDAL');

/** The output of one of GDAL's tools, which must not so much as warn. */
export function gdal(tool, ...words) {
  const { status, stdout, stderr } = spawnSync(tool, words, { encoding: 'utf8', maxBuffer: 1 << 26 });
  if (status !== 0 || stderr !== '') throw new Error(`${tool} ${words.join(' ')}: ${stderr}`);
  return stdout;
}
