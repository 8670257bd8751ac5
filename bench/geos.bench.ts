/** Lookups beside GEOS's prepared index, in C and in memory. It needs a C compiler and libgeos-dev. */
import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { cities, counties, countries, polygonsOf, shuffled, type Zone } from './support/data.js';
import { loadStore, reopen } from './support/readers.js';
import { formatTime, onUnseen, race, scratchFolder } from './support/report.js';
import { buildings } from './support/town.js';

const folder = scratchFolder();
const program = join(folder, 'geos-lookup');

function inputOf(zones: Zone[], points: number[][]): Uint8Array {
  const polygons = zones.flatMap(polygonsOf).filter((rings) => rings.every((ring) => ring.length >= 4));
  const values = [polygons.length];
  const addList = (positions: number[][]): void => {
    values.push(positions.length);
    for (const [x, y] of positions) values.push(x, y);
  };
  for (const rings of polygons) {
    values.push(rings.length);
    rings.forEach(addList);
  }
  addList(points);
  return new Uint8Array(Float64Array.from(values).buffer);
}

function compare(name: string, zones: Zone[], points: [number, number][]): void {
  const path = join(folder, `${name}.q0`);
  loadStore(path, zones);
  const lookups = onUnseen('q0db at', points, () => {
    const layer = reopen(path).shapes('zones');
    return (point) => layer.at(point).length;
  });
  const [ours] = race(`Lookups in ${name}, of points not asked before`, [lookups], { rounds: 1 });
  const [time, hits] = execFileSync(program, { input: inputOf(zones, points), encoding: 'utf8' })
    .split(' ')
    .map(Number);
  const speed = (time / ours.microseconds).toPrecision(2);
  console.log(
    `  GEOS takes ${formatTime(time)}, with ${hits.toLocaleString('en')} hits. q0db has ${speed}× its speed.`,
  );
}

if (spawnSync('cc', ['-O2', '-o', program, 'bench/baselines/geos-lookup.c', '-lgeos_c']).status !== 0) {
  console.log('\nSkipped: GEOS cannot be compiled against here.');
} else {
  compare('countries', countries(), cities());
  compare('counties', counties(), cities('US'));
  const town = buildings(1e6 * Number(process.env.SCALE ?? 1));
  compare('buildings', town.features, shuffled(town.centres).slice(0, 200_000));
}
