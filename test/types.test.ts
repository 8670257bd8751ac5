/** What users' programs may and may not compile, under `strict`. */
import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { transformSync } from 'esbuild';
import { expect, test } from 'vitest';
import { TSC } from '../scripts/build/declarations.js';
import { ROOT, temporaryFolder } from './support/fixture.js';

const PAGES = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)].filter((page) =>
  page.endsWith('.md'),
);
const { exports: ENTRY_POINTS } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

function examplesOf(page) {
  const text = readFileSync(join(ROOT, page), 'utf8');
  return [...text.matchAll(/```[jt]s\n(.*?)```/gs)].map(([, code]) => code);
}

/** Each example is in the scope of those before it, so it may use their names or declare them again. */
function programOf(page) {
  const scopes = examplesOf(page).map((code) =>
    code.replace(/^import (.*) from (.*);/gm, 'const $1 = await import($2);'),
  );
  return scopes.reduceRight((later, code) => `${code}{\n${later}}\n`, '');
}

/** Points each import of an entry point at its source. */
function fromSource(code) {
  return code.replace(/'q0db(\/\w+)?'/g, (_, entry = '') => {
    const source = ENTRY_POINTS[`.${entry}`].types.replace(/^\.\/dist\/types\/(.*)\.d\.ts$/, '$1.js');
    return JSON.stringify(join(ROOT, source));
  });
}

const TYPED = `
  import { open, type Match, type Query, type Where } from 'q0db';
  interface Zone { name: string; rank?: number; tags: string[]; owner: { age: number } }
  const store = open('a.q0');
  const zones = store.shapes<Zone>('zones');
  const stops = store.points<{ open: boolean }>('stops');
  const where: Where<Zone> = { tags: 'a', 'owner.age': { $gt: 3 }, $or: [{ rank: null }, { name: { $in: ['x'] } }] };
  const query: Query<Zone> = { where, orderBy: { 'owner.age': 'asc' }, near: stops.get(1) };
  const matches: Match<Zone>[] = zones.find(query);
  const x: number | undefined = stops.findOne({ geometry: true })?.geometry?.coordinates[0];
  const stop = stops.get(1);
  if (stop) zones.at(stop, { where: { rank: 1 } });
  zones.patch(1, { rank: undefined });
  stops.join(zones, { where: { open: true }, otherWhere: { name: 'a' } });
  for (const any of [store.shapes('a'), store.points('b')]) any.join(store.shapes('c'), { otherWhere: { any: 1 } });
  zones.join(store.points('b'));
  ${[
    'zones.find({ where: { nmae: "a" } })',
    'zones.find({ where: { rank: "high" } })',
    'zones.find({ where: { rank: { $gtt: 1 } } })',
    'zones.find({ where: { $or: [{ "owner.aeg": 1 }] } })',
    'zones.find({ orderBy: { rnak: "asc" } })',
    'zones.intersecting([0, 0, 1, 1], { where: { nmae: "a" } })',
    'zones.nearest([0, 0], { filter: async () => true })',
    'zones.findOne()?.properties?.nmae',
    'zones.get(1)?.properties?.nmae',
    'matches[0].properties!.name = "b"',
    'zones.patch(1, { nmae: "a" })',
    'zones.createIndex("nmae")',
    'stops.join(zones, { otherWhere: { open: true } })',
  ]
    .map((line) => `// @ts-expect-error\n${line};`)
    .join('\n')}
`;

/** Written before layers had types. */
const UNTYPED = `
  import type * as GeoJSON from ${JSON.stringify(join(ROOT, 'node_modules/@types/geojson/index.js'))};
  import { open, type Area, type AtOptions, type Feature, type FeatureInput, type Id, type NearestOptions,
    type PointsLayer, type Properties, type ShapesLayer, type Where } from 'q0db';
  const store = open('a.q0');
  const zones: ShapesLayer = store.shapes('zones');
  const stops: PointsLayer = store.points('stops');
  declare const collection: GeoJSON.FeatureCollection;
  declare const inputs: FeatureInput[];
  declare const areas: Area[];
  const options: [AtOptions, NearestOptions] = [{ boundary: 'exclude' }, { k: 2, filter: (id) => id !== 1 }];
  for (const layer of [zones, stops]) {
    layer.load(collection.features);
    layer.load(inputs);
    const all: Feature[] = [...layer.features()];
    const plain: GeoJSON.Feature<GeoJSON.Geometry | null> | undefined = layer.get(1);
    const properties: Properties | undefined = layer.properties(1);
    const name: string = layer.properties(1)?.name;
    const ids: Id[] = layer.intersecting(areas[0]);
    layer.put(all[0]);
    layer.nearest([0, 0], options[1]);
  }
  const geometry = zones.get(1)?.geometry;
  if (geometry) stops.intersecting(geometry);
  const scans: number = zones.explain('at', [0, 0], options[0]).scans;
  const part: Where = { min: [0, 0], max: [1, 1] };
  store.raster('soil').count(part);
`;

test('a misspelt key does not compile, and untyped programs and the examples of the manual do', () => {
  const folder = temporaryFolder();
  const programs = {
    typed: TYPED,
    untyped: UNTYPED,
    ...Object.fromEntries(PAGES.map((page) => [basename(page), programOf(page)])),
  };
  for (const [name, code] of Object.entries(programs)) writeFileSync(join(folder, `${name}.mts`), fromSource(code));
  const compilerOptions = { noUnusedLocals: false, rootDir: '/', typeRoots: [join(ROOT, 'node_modules/@types')] };
  const settings = { extends: join(ROOT, 'tsconfig.json'), compilerOptions, include: ['*.mts'] };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(settings));
  const { status, stdout } = spawnSync(process.execPath, [TSC, '--noEmit', '-p', folder], { encoding: 'utf8' });
  expect([status, stdout]).toEqual([0, '']);
});

test.each(['shapes', 'queries', 'points'])('the examples of docs/%s.md give what they say', (page) => {
  const checked = examplesOf(`docs/${page}.md`)
    .join('\n')
    .replace(/^(.*); +\/\/ → (.*)$/gm, 'assert.deepEqual($1, $2);')
    .replace("'q0db'", JSON.stringify(pathToFileURL(join(ROOT, 'dist/index.js'))));
  expect(checked).toContain('assert.deepEqual');
  const { code } = transformSync(`import assert from 'node:assert/strict';\n${checked}`, { loader: 'ts' });
  execFileSync(process.execPath, ['--input-type=module'], { input: code, cwd: temporaryFolder() });
});
