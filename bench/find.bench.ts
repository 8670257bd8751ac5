/** How fast are lookups of points that have not been asked before, with properties, and beside writes? */
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { open, type ShapesLayer } from '../engine/index.js';
import { boxIndexes } from './support/boxes.js';
import { cities, counties, countries, fence, seeded, type Zone } from './support/data.js';
import { loadStore, reopen } from './support/readers.js';
import { formatTime, onUnseen, race, scratchFolder, speedup, target } from './support/report.js';

type Point = [number, number];
type Ask = (layer: ShapesLayer, point: Point) => number;

const folder = scratchFolder();
const LOOKUPS_PER_PUT = 1000;
const ASKS: Record<string, Ask> = {
  at: (layer, point) => layer.at(point).length,
  'find({ at })': (layer, at) => layer.find({ at }).length,
};

/** The time of the lookups alone, in the writer or in a reader that refreshes after each put. */
function besideWrites(path: string, points: Point[], ask: Ask, inReader: boolean, puts: boolean): number {
  const copy = `${path}.copy`;
  const random = seeded(3);
  const times = Array.from({ length: 7 }, () => {
    copyFileSync(path, copy);
    const writer = open(copy, { durability: 'normal' });
    const store = inReader ? open(copy, { readOnly: true }) : writer;
    const layer = store.shapes('zones');
    globalThis.gc?.();
    const half = points.length >> 1;
    for (let index = 0; index < half; index++) ask(layer, points[index]);
    let total = 0;
    for (let first = half; first < points.length; first += LOOKUPS_PER_PUT) {
      const [x, y] = points[Math.floor(random() * points.length)];
      if (puts) writer.shapes('zones').put(fence(1e6 + first, x, y, 0.01, 16, random));
      store.refresh();
      layer.info();
      const end = Math.min(points.length, first + LOOKUPS_PER_PUT);
      const start = performance.now();
      for (let index = first; index < end; index++) ask(layer, points[index]);
      total += performance.now() - start;
    }
    for (const each of [store, writer]) each.close();
    return (1e3 * total) / (points.length - half);
  });
  return times.sort((a, b) => a - b)[times.length >> 1];
}

/** A service that has run for a while. Each round moves every point by up to 5 km, so that none is asked twice. */
function compareAtLength(name: string, path: string, zones: Zone[], points: Point[]): void {
  const random = seeded(2);
  const strays = points.map(([x, y]): Point => [x, y]);
  const prepare = (): void => {
    for (const [index, [x, y]] of points.entries()) {
      strays[index][0] = x + 0.1 * (random() - 0.5);
      strays[index][1] = y + 0.1 * (random() - 0.5);
    }
  };
  const layer = reopen(path).shapes('zones');
  const over = (label: string, ask: (point: Point) => number) => {
    const run = (): number => strays.reduce((hits, point) => hits + ask(point), 0);
    return { name: label, operations: points.length, prepare, run };
  };
  for (let asked = 0; asked < 1e6; asked += points.length) {
    prepare();
    for (const point of strays) layer.at(point);
  }
  const [at, find, ...boxes] = race(`The same in ${name}, after a million other lookups`, [
    ...Object.entries(ASKS).map(([label, ask]) => over(`q0db ${label}`, (point) => ask(layer, point))),
    ...boxIndexes(zones).map(({ label, index }) => over(label, (p) => index.search(p[0], p[1], p[0], p[1]).length)),
  ]);
  const [flatbush] = boxes.sort((a, b) => a.microseconds - b.microseconds);
  speedup(at, flatbush, 1.5);
  target('find against the same', flatbush.microseconds / find.microseconds, { atLeast: 1 });
}

function compare(name: string, zones: Zone[], points: Point[]): void {
  const path = join(folder, `${name}.q0`);
  loadStore(path, zones);
  const ours = (label: string, ask: Ask) =>
    onUnseen(`q0db ${label}`, points, () => {
      const layer = reopen(path).shapes('zones');
      return (point) => ask(layer, point);
    });
  const [at, find, withWhere, ...boxes] = race(
    `Lookups in ${name}, of points not asked before`,
    [
      ...Object.entries(ASKS).map(([label, ask]) => ours(label, ask)),
      ours('find({ at, where })', (layer, at) => layer.find({ at, where: { name: 'France' } }).length),
      ...boxIndexes(zones).map(({ label, index }) =>
        onUnseen(label, points, () => (p) => index.search(p[0], p[1], p[0], p[1]).length),
      ),
    ],
    { rounds: points.length < 50_000 ? 9 : 3 },
  );
  const [flatbush] = boxes.sort((a, b) => a.microseconds - b.microseconds);
  speedup(at, flatbush, 1.5);
  target('find against the same', flatbush.microseconds / find.microseconds, { atLeast: 1 });
  target('time of find with a where', withWhere.microseconds / find.microseconds, { atMost: 1.3 });
  for (const [label, ask] of Object.entries(ASKS)) {
    for (const inReader of [false, true]) {
      const [quiet, busy] = [false, true].map((puts) => besideWrites(path, points, ask, inReader, puts));
      const side = inReader ? 'a reader' : 'the writer';
      target(`time of ${label} in ${side}, with a put every 1,000 (${formatTime(busy)})`, busy / quiet, {
        atMost: 1.3,
      });
    }
  }
  compareAtLength(name, path, zones, points);
}

compare('countries', countries(), cities());
compare('counties', counties(), cities('US'));
