import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { markAsCommonJs } from './commonjs.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const TSC = join(ROOT, 'node_modules/typescript/bin/tsc');

/** The entry point asks for Node's types, because a dependent's own settings may not. */
export function writeDeclarations(folder) {
  execFileSync(process.execPath, [TSC, '-p', join(ROOT, 'tsconfig.build.json'), '--outDir', folder], {
    stdio: 'inherit',
  });
  // An ES module may import the types of a CommonJS one, but not the other way round, so this one set serves both.
  markAsCommonJs(folder);
  const entry = join(folder, 'engine/index.d.ts');
  writeFileSync(entry, `/// <reference types="node" />\n${readFileSync(entry, 'utf8')}`);
}
