/** How long does a load take, and how soon does a new process answer from it? */
import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { counties, countries, type Zone } from './support/data.js';
import { GEOPOLY_AT, loadGeopoly } from './support/geopoly.js';
import { loadStore } from './support/readers.js';
import { race, scratchFolder, target } from './support/report.js';

const folder = scratchFolder();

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
compareStart('countries', world);
compareStart('counties', compareLoad('counties', counties()));
