import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { open } from '../../../engine/index.js';
import { REPEATABLE } from '../../../tools/cli/command.js';
import { createProgram } from '../../../tools/cli/program.js';
import { gatherWhere } from '../../../tools/cli/query-options.js';
import { q0, q0Json } from '../../support/command.js';
import { feature, point, saved, square } from '../../support/importing.js';

const folder = mkdtempSync(join(tmpdir(), 'q0db-'));
const STORE = join(folder, 'city.q0');
const WIDE = feature(7, square(0, 0, 10, 10), { name: 'Wide', rank: 1, code: '352' });
afterAll(() => rmSync(folder, { recursive: true }));
beforeAll(() => {
  const store = open(STORE, { durability: 'normal' });
  store
    .shapes('zones', { create: true })
    .load([
      WIDE,
      feature('7', square(0, 0, 5, 5), { name: 'Small', rank: 2, code: 352 }),
      feature('far', { type: 'Circle', coordinates: [50, 50], radius: 1000 }, { name: '=Far', rank: 3 }),
    ]);
  const stops = [1, 4, 8, 20].map((at) => feature(at, point(at, at), { name: `Stop ${at}`, open: at > 1 }));
  store.points('stops', { create: true }).load(stops);
  store.regions('rooms', { create: true, dimensions: 2, resolution: 4 });
  store.close();
});

const idsOf = (...words) => q0Json(...words).map(({ id }) => id);

test('a condition is JSON or a comparison, and several must all hold', () => {
  const store = open(STORE, { readOnly: true });
  const found = (...texts) =>
    store
      .shapes('zones')
      .find({ where: texts.reduce((before, text) => gatherWhere(text, before), undefined) })
      .map(({ id }) => id);
  expect([found('code=352'), found('code="352"'), found('code!=352')]).toEqual([[7, '7'], [7], ['far']]);
  expect([found('rank >= 2', 'rank<3'), found('{"rank":{"$lt":2}}'), found('name="=Far"')]).toEqual([
    ['7'],
    [7],
    ['far'],
  ]);
  expect([found('__proto__=1'), found(...Array(100).fill('name=Wide'))]).toEqual([[], [7]]);
  for (const text of ['open', '{rank:1}', 'rank<>1', 'rank=>1', "name='Wide'", 'rank>1 AND rank<3'])
    expect(() => gatherWhere(text), text).toThrow(/condition/);
  store.close();
});

test('at, window and nearest obey --where and --limit', () => {
  expect(idsOf('at', STORE, 1, 1, '--where', 'rank>1')).toEqual(['7']);
  expect(idsOf('at', STORE, 1, 1, '-l', 'stops', '-l', 'zones', '--limit', 2)).toEqual([1, 7]);
  expect(idsOf('window', STORE, 0, 0, 30, 30, '-l', 'stops', '--where', 'open=true', '--limit', 2)).toEqual([4, 8]);
  expect(idsOf('nearest', STORE, 0, 0, '-l', 'stops', '--where', 'open=true', '--limit', 2)).toEqual([4, 8]);
  expect(q0(['at', STORE, 1, 1, '-l', 'rooms', '--where', 'a=1']).stderr).toMatch(/no properties for --where/);
});

test('get prints features by id or by property', () => {
  expect(q0Json('get', STORE, '-l', 'zones', 7)).toEqual(WIDE);
  expect(idsOf('get', STORE, '-l', 'zones', 'far', '"7"')).toEqual(['far', '7']);
  const { stdout } = q0(['get', STORE, '-l', 'stops', '--where', 'open=true', '--limit', 2]);
  expect(stdout.split('\n').map((line) => line && JSON.parse(line).id)).toEqual([4, 8, '']);
  expect(q0(['get', STORE, '-l', 'zones', 7, 8])).toMatchObject({ status: 1, stdout: '' });
});

test('index adds and drops indexes, all or none, and warns of a property that nothing has', () => {
  const index = (...words) => q0(['index', STORE, '-l', 'stops', '--json', ...words]);
  expect(index('open', 'nmae').stderr).toBe('warning: No feature of "stops" has "nmae" yet.\n');
  expect(index('--drop', 'open', 'name').status).toBe(1);
  expect(JSON.parse(index('--drop', 'nmae').stdout)).toEqual({ layer: 'stops', indexes: ['open'] });
});

test('count gives the points of each zone, and join reads its flags', () => {
  const { stdout } = q0([
    'count',
    STORE,
    '--by',
    'zones',
    '--fields',
    'name',
    '--fields',
    'rank',
    '--where',
    'open=true',
  ]);
  expect(stdout).toBe("id,name,rank,count\n7,Wide,1,2\n7,Small,2,1\nfar,'=Far,3,0\n");
  const table = saved({ 'a.csv': 'lon,lat\n8,8\n' });
  expect(q0(['join', STORE, table, '-l', 'zones,stops', '--max-distance', 9, '--fields', 'open']).stdout).toBe(
    'lon,lat,zones_id,zones_distance,stops_id,stops_distance,open\n8,8,7,0,8,0,true\n',
  );
});

test('no command drops a repeated flag in silence', () => {
  let tried = 0;
  for (const [at, { options }] of createProgram('0').commands.entries()) {
    for (const { long, short, required, description, argChoices, parseArg } of options) {
      if (!required) continue;
      if (description.includes(REPEATABLE)) {
        expect(parseArg('b=text', parseArg('a=text', undefined)), long).not.toEqual(parseArg('b=text', undefined));
        continue;
      }
      const command = createProgram('0').commands[at].configureOutput({ outputError() {}, writeErr() {} });
      const [first, second] = argChoices ?? (long === '--where' ? ['a=1', 'a=2'] : ['1', '2']);
      const flag = long ?? short;
      expect(() => command.parseOptions([flag, first, flag, second]), flag).toThrow(/takes one value/);
      tried++;
    }
  }
  expect(tried).toBeGreaterThan(30);
  expect(q0(['nearest', STORE, 0, 0, '-l', 'zones', '--layer=stops'])).toMatchObject({ status: 2, stdout: '' });
});
