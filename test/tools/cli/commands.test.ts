import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { open } from '../../../engine/index.js';
import { parseNumber, respellNegativeNumber } from '../../../tools/cli/command.js';
import { createProgram } from '../../../tools/cli/program.js';
import { Q0, q0, q0Json } from '../../support/command.js';
import { openStore, temporaryFolder, temporaryPath } from '../../support/fixture.js';
import { collection, feature, point, saved, square } from '../../support/importing.js';

const HOSTILE = 'west\x1b]0;title\x07\x9b2J\u202e';
const folder = mkdtempSync(join(tmpdir(), 'q0db-'));
const STORE = join(folder, 'all.q0');
afterAll(() => rmSync(folder, { recursive: true }));
beforeAll(() => {
  const store = open(STORE, { durability: 'normal' });
  store
    .shapes('zones', { create: true })
    .load([feature('w', square(-10, -10, 0, 0), { name: HOSTILE }), feature(2, square(0, -10, 10, 0), null)]);
  store
    .points('stops', { create: true })
    .load([feature('a', point(177, 0)), feature('b', point(-177, 0)), feature('c', point(0, 1))]);
  store
    .raster('cover', { create: true, width: 2, height: 1, extent: [-10, -10, 10, 0], names: { 4: 'forest' } })
    .load(Uint8Array.of(4, 5));
  store
    .regions('rooms', { create: true, dimensions: 3, resolution: 4 })
    .put('hall', { min: [0, 0, 1], max: [3, 3, 1] });
  store.close();
});

const idsOf = (...words) => q0Json(...words).map(({ id }) => id);

describe('every command', () => {
  test('has --json and an example in its help', () => {
    const { commands } = createProgram('0');
    expect(commands.length).toBeGreaterThan(9);
    for (const command of commands) {
      let help = '';
      command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
      expect(help).toMatch(new RegExp(`--json[^]*Examples?:\n  q0 ${command.name()} `));
    }
  });

  test.each([['at', 0, 0], ['check'], ['vacuum'], ['join', 'a.csv']])(
    '%s fails on a missing store, and does not create it',
    (name, ...rest) => {
      const path = temporaryPath();
      expect(q0([name, path, ...rest])).toMatchObject({
        status: 1,
        stdout: '',
        stderr: expect.stringMatching(/^error: There is no store.*\n$/),
      });
      expect(readdirSync(dirname(path))).toEqual([]);
    },
  );

  test('exits with 2 for a wrong command line', () => {
    expect(q0(['at', STORE, '48,5', '2'])).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(/'48,5'.*a point for decimals/),
    });
  });

  test.each([
    ['-5.', -5],
    ['-1E1', -10],
    ['-.5,', -0.5],
    ['−3', -3],
  ])('takes %s for a number', (text, value) => {
    expect(parseNumber(respellNegativeNumber(text))).toBe(value);
  });
});

describe('queries', () => {
  test('at prints ids and properties as JSON, with negative numbers unescaped', () => {
    expect(q0Json('at', STORE, '-0', '-5.', '--layer', 'zones')).toEqual([
      { id: 2, properties: null },
      { id: 'w', properties: { name: HOSTILE } },
    ]);
    expect(q0Json('at', STORE, 0, -5, '-l', 'zones', '--boundary', 'exclude')).toEqual([]);
  });

  test('at asks every layer of areas, beside a writer, and lets no stored escape reach the terminal', () => {
    openStore({}, STORE);
    expect(q0(['at', STORE, -5, -5]).stdout).toBe(
      'cover  4  {"class":4,"name":"forest"}\nzones  w  {"name":"west\\u001b]0;title\\u0007\\u009b2J\\u202e"}\n',
    );
  });

  test('at takes a cell of a regions layer, and as many coordinates as it has', () => {
    expect(idsOf('at', STORE, 2, 2, 1, '-l', 'rooms')).toEqual(['hall']);
    expect(q0(['at', STORE, 2, 2, '-l', 'rooms']).stderr).toMatch(/takes 3 coordinates, not 2/);
  });

  test('window meets, holds, is held by and explains', () => {
    const zones = (...rest) => ['window', STORE, ...rest, '-l', 'zones'];
    expect(idsOf(...zones(-11, -11, 1, 1, '--within'))).toEqual(['w']);
    expect(idsOf(...zones(0, -2, 1, -1, '--enclosing'))).toEqual([2]);
    expect(q0Json(...zones(-1, -2, 1, -1, '--explain'))).toMatchObject({
      query: 'intersecting',
      answer: [{ id: 2 }, { id: 'w' }],
      pageReads: expect.any(Number),
    });
    expect(idsOf('window', STORE, 175, -5, -175, 5, '-l', 'stops')).toEqual(['a', 'b']);
  });

  test('nearest gives metres, and asks which layer is meant', () => {
    expect(q0Json('nearest', STORE, 0, 0, '-k', 2, '-l', 'stops')).toMatchObject([
      { id: 'c', distance: expect.closeTo(111_195, 0) },
      { id: 'a' },
    ]);
    expect(q0(['nearest', STORE, 0, 0]).stderr).toMatch(/"stops", "zones".*--layer/);
  });

  test('info covers all four kinds of layer', () => {
    const headings = q0(['info', STORE]).stdout.match(/^\w+: .*/gm);
    expect(headings).toEqual([
      'cover: raster, 2 cells',
      'rooms: regions, 1 object',
      'stops: points, 3 points',
      'zones: shapes, 2 features',
    ]);
  });
});

test('backup, drop and vacuum give a smaller sound store, and check finds a flipped bit', () => {
  const copy = temporaryPath();
  q0Json('backup', STORE, copy);
  q0Json('drop', copy, 'zones');
  const { bytes, bytesBefore } = q0Json('vacuum', copy);
  expect([bytes < bytesBefore, q0Json('check', copy)]).toEqual([true, { ok: true, problems: [] }]);
  const file = readFileSync(copy);
  file[file.length - 9] ^= 1;
  writeFileSync(copy, file);
  expect(q0(['check', copy])).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/page/),
    stderr: expect.stringMatching(/damaged/),
  });
});

describe('load', () => {
  const MANY = collection(Array.from({ length: 3000 }, (_, id) => feature(id, square(id / 100, 0, id / 100 + 1, 1))));

  test('reads gzip from standard input, warns on standard error, and leaves one file', () => {
    const path = temporaryPath();
    const { stdout, stderr } = q0(['load', path, '-', '--json'], { input: gzipSync('lon,lat\n1,2\n') });
    expect(JSON.parse(stdout)).toMatchObject({ layer: 'features', kind: 'points', loaded: 1, skipped: 0 });
    expect([stderr, readdirSync(dirname(path))]).toEqual([expect.stringMatching(/^warning: .*no ids/), ['test.q0']]);
  });

  test('leaves no new store behind when it fails', () => {
    const path = temporaryPath();
    expect(q0(['load', path, saved({ 'a.csv': 'lon,lat\n1,2\n1,99\n' })])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^error: .*line 3.*\n$/),
    });
    expect(readdirSync(dirname(path))).toEqual([]);
  });

  test('leaves both files alone when they are given in the wrong order', () => {
    const file = saved({ 'a.json': MANY });
    expect(q0(['load', file, STORE])).toMatchObject({ status: 1, stderr: expect.stringMatching(/not a q0db store/) });
    expect([readFileSync(file, 'utf8') === MANY, readdirSync(dirname(file))]).toEqual([true, ['a.json']]);
  });

  test.skipIf(process.platform === 'win32').each([true, false])(
    'is undone by Ctrl-C (the store is new: %s)',
    async (isNew) => {
      const [path, temporary] = [temporaryPath(), temporaryFolder()];
      if (!isNew) writeFileSync(path, readFileSync(STORE));
      const child = spawn(process.execPath, [Q0, 'load', path, '-'], { env: { ...process.env, TMPDIR: temporary } });
      child.stdin.on('error', () => {});
      // A write larger than the pipe returns only once the import is reading.
      await new Promise((written) => child.stdin.write(MANY.slice(0, -2) + ' '.repeat(1 << 21), written));
      child.kill('SIGINT');
      expect(await once(child, 'exit')).toEqual([130, null]);
      expect([readdirSync(dirname(path)), readdirSync(temporary)]).toEqual([isNew ? [] : ['test.q0'], []]);
      expect(existsSync(path) && readFileSync(path).equals(readFileSync(STORE))).toBe(!isNew);
    },
  );
});

test('join writes to a pipe, and stops quietly when its reader has had enough', async () => {
  const file = saved({ 'a.csv': `lon,lat\n${'5,-5\n'.repeat(60_000)}` });
  const child = spawn(process.execPath, [Q0, 'join', STORE, file, '-l', 'cover']);
  const [first] = await once(child.stdout, 'data');
  child.stdout.destroy();
  expect(String(first)).toMatch(/^lon,lat,class,class_name\n5,-5,5,\n/);
  expect([await child.stderr.toArray(), child.exitCode ?? (await once(child, 'exit'))[0]]).toEqual([[], 0]);
});
