// Compares q0db's coordinate systems with PROJ's, in every spelling. It fails if two spellings of one system differ,
// or if a position is further from PROJ's than docs/coordinates.md allows. Refusals are only counted.
//
//   npm run sweep:crs [-- --all]      needs a Python with pyproj and GDAL: python3, or what PYTHON names
//
// PROJ's answers take some minutes, and are kept in .cache. A sweep with no fault writes the sample that the tests use.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { fromArrayBuffer } from 'geotiff';

/** In metres: between spellings, on a round trip, and from PROJ on a modern datum and on a local one. */
const BOUNDS = { spelling: 0.25, roundTrip: 1, modern: 3, shifted: 250 };
const LARGEST_SHIFT = 3000;
/**
 * Esri has given up its codes from 20000, which EPSG came to use. PROJ takes Georgia's modern datum by way of an old
 * one, and GDAL writes Hermannskogel as MGI.
 */
const PASSED_OVER = /^ESRI:(200\d\d|104022|104102)$/;

const flags = process.argv.slice(2);
const answers = `.cache/crs-sweep${flags.join('')}.jsonl`;
mkdirSync('.cache', { recursive: true });
if (!existsSync(answers)) {
  const script = ['scripts/crs-sweep/cases.py', ...flags];
  writeFileSync(answers, execFileSync(process.env.PYTHON ?? 'python3', script, { maxBuffer: 2 ** 30 }));
}
const outfile = resolve('.cache/crs-sweep.mjs');
const contents = `export * from './tools/crs/projection.ts'; export * from './tools/import/raster/geo-keys.ts';`;
await build({
  stdin: { contents, resolveDir: '.' },
  outfile,
  bundle: true,
  format: 'esm',
  platform: 'node',
  packages: 'external',
});
const { loadProjection, crsOfKeys } = await import(pathToFileURL(outfile).href);

function metresBetween([x, y], [otherX, otherY]) {
  return 111_320 * Math.hypot((((x - otherX + 540) % 360) - 180) * Math.cos((y * Math.PI) / 180), y - otherY);
}

async function textOf(kind, text) {
  if (!kind.startsWith('GeoTIFF')) return text;
  const tiff = await fromArrayBuffer(new Uint8Array(Buffer.from(text, 'base64')).buffer);
  return (await crsOfKeys((await tiff.getImage()).getGeoKeys() ?? {})) ?? 'none';
}

/** A system with a caveat of either of these kinds promises nothing. */
const isGrave = ({ caveat }) => /No shift|kilometres/.test(caveat);

const counts = {};
const errors = { modern: [], shifted: [] };
const faults = [];
const refusals = [];
/** One system for each method, and for each unit or prime meridian, in a few of its spellings. */
const sample = new Map();
for (const line of readFileSync(answers, 'utf8').trim().split('\n')) {
  const { name, position, expected, texts, unshifted } = JSON.parse(line);
  if (PASSED_OVER.test(name)) continue;
  let first;
  for (const [kind, text] of Object.entries(texts)) {
    counts[kind] ??= { placed: 0, warned: 0, refused: 0 };
    const projection = await loadProjection(await textOf(kind, text)).catch((error) => {
      if (error.code !== 'INVALID_ARGUMENT') throw error;
      refusals.push(`${name}\t${kind}\t${error.message}`);
    });
    counts[kind][!projection ? 'refused' : isGrave(projection) ? 'warned' : 'placed']++;
    if (!projection || isGrave(projection)) continue;
    const found = projection.toLonLat(...position);
    const check = (what, other, bound) => {
      const metres = metresBetween(found, other);
      if (!(metres <= bound)) faults.push(`${name}, ${kind}: ${metres.toFixed(2)} m from ${what}`);
      return metres;
    };
    check('its round trip', projection.toLonLat(...projection.fromLonLat(...found)), BOUNDS.roundTrip);
    const group = projection.caveat && !name.startsWith('+proj') ? 'shifted' : 'modern';
    if (first) check(first.kind, first.found, BOUNDS.spelling);
    else if (unshifted && group === 'shifted') check('PROJ, unshifted', expected, LARGEST_SHIFT);
    else errors[group].push(check('PROJ', expected, BOUNDS[group]));
    first ??= { kind, found };
  }
  const traits = texts.WKT2_2019?.match(/(?<=METHOD\[")[^"]*|(?<=PRIMEM\[")[^"]*|(?<=UNIT\[")[^"]*/g) ?? [];
  const isNew = traits.some((trait) => !sample.has(trait));
  if (isNew && first?.kind === 'code' && metresBetween(first.found, expected) < 1) {
    const kinds = ['code', 'WKT1_ESRI', 'GeoTIFF keys', ['WKT1_GDAL', 'WKT2_2019', 'PROJJSON'][sample.size % 3]];
    const line = JSON.stringify({ name, position, expected, texts }, [
      'name',
      'position',
      'expected',
      'texts',
      ...kinds,
    ]);
    for (const trait of traits) if (!sample.has(trait)) sample.set(trait, line);
  }
}
writeFileSync('.cache/crs-sweep-refusals.tsv', refusals.join('\n'));
if (faults.length === 0)
  writeFileSync('test/fixtures/crs-sample.jsonl', `${[...new Set(sample.values())].join('\n')}\n`);
console.table(counts);
for (const [group, list] of Object.entries(errors)) {
  const at = (share) => list.sort((a, b) => a - b)[Math.floor(share * (list.length - 1))]?.toFixed(2);
  console.log(
    `${group}: ${list.length} systems, from PROJ ${at(0.5)} m at the median, ${at(0.95)} at 95%, ${at(1)} at most`,
  );
}
console.log(`${faults.join('\n')}\n${faults.length} faults`);
process.exitCode = faults.length > 0 ? 1 : 0;
