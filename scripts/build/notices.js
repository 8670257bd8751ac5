// Gathers the licence of every package that the bundles include, so that the list cannot fall behind them.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';

/** These come in through digests.js, which the bundler does not see into. */
const DIGESTED = ['fs-native-extensions', 'epsg-index', '@esri/proj-codes'];
const LICENCE_FILE = /^(un)?licen[cs]e|^copying|^notice/i;

const INTRODUCTION = `q0db's own code is under the MIT licence, in LICENSE. Its bundles also include the work below.

The table of coordinate systems is derived from the EPSG Geodetic Parameter Dataset, which is owned by the International
Association of Oil and Gas Producers (IOGP), by way of epsg-index and @esri/proj-codes. It is an abridged and converted
extract, not the Dataset itself, and comes with no warranty. Its use is subject to the Dataset's terms of use,
https://epsg.org/terms-of-use.html, of which you must inform anyone to whom you pass it on.`;

function noticeOf(folder) {
  const { name, version, license, author } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  const files = readdirSync(folder).filter((file) => LICENCE_FILE.test(file));
  if (!license && files.length === 0) throw new Error(`${name} states no licence, so it cannot be bundled.`);
  const texts = files.map((file) => readFileSync(`${folder}/${file}`, 'utf8').trim());
  const credit = `${author ? `By ${author.name ?? author}. ` : ''}The package names its licence but has no copy of it.`;
  return [`${name} ${version}${license ? ` (${license})` : ''}`, ...(texts.length > 0 ? texts : [credit])].join('\n\n');
}

/** `inputs` are the paths of the files that were bundled. */
export function writeNotices(path, inputs) {
  const bundled = inputs.flatMap((input) => input.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []);
  const folders = new Set([...bundled, ...DIGESTED.map((name) => `node_modules/${name}`)]);
  writeFileSync(path, `${[INTRODUCTION, ...[...folders].map(noticeOf).sort()].join(`\n\n${'-'.repeat(80)}\n`)}\n`);
}
