/** How long does a load take, how large is the file, and how soon does a new process answer from it? */
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type FeatureInput, open } from '../engine/index.js';
import { counties, countries, sharedFile, type Zone } from './support/data.js';
import { GEOPOLY_AT, loadGeopoly } from './support/geopoly.js';
import { race, scratchFolder, target } from './support/report.js';

const folder = scratchFolder();

function loadStore(path: string, features: FeatureInput[]): number {
  const store = open(path);
  const count = store.shapes('zones', { create: true }).load(features);
  store.close();
  return count;
}

function reportSize(path: string, megabytes: number): void {
  const store = open(path, { readOnly: true });
  const { entries, height, fill } = store.shapes('zones').info();
  const shape = `${entries.toLocaleString('en')} entries, height ${height}, ${Math.round(100 * fill)}% full`;
  target(`file size (${shape})`, statSync(path).size / 1e6, { atMost: megabytes }, ' MB');
  store.close();
}

function compareLoad(name: string, zones: Zone[]) {
  const [store, database] = [join(folder, `${name}.q0`), join(folder, `${name}.db`)];
  const geopoly = (as: 'blobs' | 'text') => ({
    name: `SQLite R*Tree and geopoly, from ${as}`,
    prepare: () => rmSync(database, { force: true }),
    run(): number {
      loadGeopoly(database, zones, as);
      return zones.length;
    },
  });
  const [ours, sqlite] = race(`Loading ${name}`, [
    { name: 'q0db', prepare: () => rmSync(store, { force: true }), run: () => loadStore(store, zones) },
    geopoly('blobs'),
    geopoly('text'),
  ]);
  return { store, database, ratio: ours.microseconds / sqlite.microseconds };
}

function compareStart(name: string, { store, database }: { store: string; database: string }): void {
  const programs = {
    q0db: `import { open } from 'q0db';
      console.log(open(process.argv[2], { readOnly: true }).shapes('zones').at([-104.99, 39.74]).length);`,
    'better-sqlite3': `import Sqlite from 'better-sqlite3';
      const [x, y] = [-104.99, 39.74];
      console.log(new Sqlite(process.argv[3], { readonly: true }).prepare(\`${GEOPOLY_AT}\`).all(x, x, y, y, x, y).length);`,
  };
  // The environment is empty because NODE_EXTRA_CA_CERTS, for one, adds 100 ms to both and hides the difference.
  const contenders = Object.entries(programs).map(([label, source]) => {
    const script = `.cache/bench/start-${label}.mjs`;
    writeFileSync(script, source);
    return { name: label, run: () => Number(execFileSync(process.execPath, [script, store, database], { env: {} })) };
  });
  const [ours, sqlite] = race(`A new process opens ${name} and answers once`, contenders, { passes: 5, rounds: 8 });
  target('time against better-sqlite3', ours.microseconds / sqlite.microseconds, { atMost: 1.25 });
}

const world = compareLoad('countries', countries());
target('time against geopoly', world.ratio, { atMost: 4 });
reportSize(world.store, 27);
compareStart('countries', world);
compareStart('counties', compareLoad('counties', counties()));

const census = sharedFile('vectors/us_counties.json');
if (census) {
  console.log('\nus_counties.json');
  loadStore(join(folder, 'census.q0'), JSON.parse(readFileSync(census, 'utf8')).features);
  reportSize(join(folder, 'census.q0'), 3.6);
}
