// A second copy of the bundles, for what cannot `require` an ES module: Jest, and Node before 20.19 and 22.12.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { transform } from 'esbuild';

const NEVER_REQUIRED = ['q0.js', 'load-worker.js', 'remote.js'];
/** These two are compact already, and stay so. */
const COMPACT = ['index.js', 'remote-named.js'];

export function markAsCommonJs(folder) {
  writeFileSync(`${folder}/package.json`, '{ "type": "commonjs" }\n');
}

export async function writeCommonJs(from, to) {
  mkdirSync(to);
  markAsCommonJs(to);
  const names = readdirSync(from).filter((name) => name.endsWith('.js') && !NEVER_REQUIRED.includes(name));
  const convert = async (name) => {
    const source = readFileSync(`${from}/${name}`, 'utf8');
    const url = source.includes('import.meta.url')
      ? 'var $url = require("node:url").pathToFileURL(__filename).href;'
      : '';
    const { code } = await transform(source, {
      format: 'cjs',
      platform: 'node',
      supported: { 'dynamic-import': false },
      define: { 'import.meta.url': '$url' },
      banner: `"use strict";${url}`,
      ...(COMPACT.includes(name) && { minifyWhitespace: true, lineLimit: 120 }),
    });
    writeFileSync(`${to}/${name}`, code);
  };
  await Promise.all(names.map(convert));
}
