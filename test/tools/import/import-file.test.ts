import { readdirSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { serialize } from 'flatgeobuf/lib/mjs/geojson.js';
import { PNG } from 'pngjs';
import { describe, expect, test } from 'vitest';
import { open, Q0Error } from '../../../engine/index.js';
import { importFile } from '../../../tools/import/index.js';
import { Spool } from '../../../tools/import/spool.js';
import { RepeatedIds } from '../../../tools/import/staging/repeated-ids.js';
import { openStore, temporaryFolder, temporaryPath } from '../../support/fixture.js';
import {
  collection,
  feature,
  imported,
  inChunks,
  point,
  refusal,
  ring,
  smallStore,
  square,
} from '../../support/importing.js';
import { seeded } from '../../support/random.js';
import { dbfFile, partsShape, shpFiles, zipFile } from '../../support/vector-files.js';

const file = (...features) => ({ 'zones.geojson': collection(features) });
const BOX = square(0, 0, 1, 1);

describe('importFile', () => {
  test('names the layer after the file, and makes it points only if every geometry is one', async () => {
    expect(
      await imported({ 'my.stops.json.gz': gzipSync(collection([feature(1, point(1, 1)), feature(2, null)])) }),
    ).toMatchObject({ name: 'my.stops', kind: 'points' });
    expect((await imported(file(feature(1, point(1, 1)), feature(2, BOX)))).kind).toBe('shapes');
    expect((await imported(file(feature(1, point(1, 1))), { kind: 'shapes' })).kind).toBe('shapes');
  });

  test('gives a missing or repeated id a fresh one that no later feature claims, and says so', async () => {
    const { features, said } = await imported(
      file(...[undefined, 'a', 'a', 1, 2, 3].map((id, n) => feature(id, BOX, { n }))),
    );
    const idOf = (n) => features.find(({ properties }) => properties.n === n).id;
    expect([1, 3, 4, 5].map(idOf)).toEqual(['a', 1, 2, 3]);
    expect(new Set(features.map(({ id }) => id)).size).toBe(6);
    expect(said).toMatch(
      /1 record with a missing id: feature 1\.\n.*1 record with a repeated id: feature 3 \(id "a"\)/,
    );
  });

  test('takes ids from a property, and lists the properties if there is no such one', async () => {
    const files = file(feature(1, BOX, { GEOID: '06075' }));
    expect((await imported(files, { id: 'geoid' })).features).toEqual([feature('06075', BOX, { GEOID: '06075' })]);
    expect((await refusal(files, { id: 'fips' })).message).toMatch(/no property "fips".*"GEOID"/);
  });

  test('adds to a layer, says what it replaced, and starts afresh on request', async () => {
    const { store } = await imported(file(feature(1, BOX), feature(2, BOX)));
    const again = await imported(file(feature(2, BOX), feature(3, BOX)), {}, store);
    expect([again.layer.at([0, 0]), again.said]).toEqual([
      [1, 2, 3],
      expect.stringMatching(/Replaced 1 stored feature/),
    ]);
    await expect(imported(file(feature(9, point(0, 99))), { replace: true }, store)).rejects.toThrow(/latitude/);
    expect(again.layer.at([0, 0])).toEqual([1, 2, 3]);
    expect((await imported(file(feature(9, BOX)), { replace: true }, store)).layer.at([0, 0])).toEqual([9]);
  });

  const nested = (depth) => (depth === 0 ? 1 : { in: nested(depth - 1) });
  const BAD = [
    ['INVALID_GEOMETRY', feature('bad', { type: 'Polygon', coordinates: [[[0, null]]] })],
    ['INVALID_GEOMETRY', feature('bad', { type: 'Polygon', coordinates: ring(0, 0, 1, 1) })],
    ['INVALID_GEOMETRY', feature('bad', square(0, 0, 1, 91))],
    ['INVALID_ARGUMENT', feature({}, BOX)],
    ['INVALID_ARGUMENT', feature('bad', BOX, 'text')],
    ['INVALID_ARGUMENT', 17],
    ['LIMIT', feature('bad', BOX, nested(70))],
    ['LIMIT', feature('x'.repeat(300), BOX)],
  ];

  test.each(BAD)('stops with %s at the bad record %#, naming its feature and line', async (code, bad) => {
    const text = `[\n${[feature(1, BOX), bad, feature(3, BOX)].map((each) => JSON.stringify(each)).join(',\n')}]`;
    expect(await refusal({ 'a.json': text })).toMatchObject({
      code,
      message: expect.stringContaining('feature 2 at line 3'),
    });
  });

  test('skips and counts each bad record once, whoever refuses it', async () => {
    const features = BAD.flatMap(([, bad], index) => [
      bad?.id === 'bad' ? { ...bad, id: `bad ${index}` } : bad,
      feature(index, index ? BOX : null),
    ]);
    const result = await imported(file(...features), { skipInvalid: true });
    expect(result.features.map(({ id }) => id)).toEqual([...BAD.keys()]);
    expect(result).toMatchObject({
      loaded: 8,
      skipped: 8,
      warnings: [expect.stringMatching(/^Skipped 8 records/), expect.stringMatching(/^Stored 1 record/)],
    });
  });

  test('fails if skipping leaves nothing', async () => {
    expect((await refusal(file(BAD[2][1]), { skipInvalid: true })).message).toMatch(/only bad records/);
  });

  test.each(['reading', 'storing', 'indexing', 'committing'])(
    'leaves nothing behind when aborted while %s',
    async (at) => {
      const [store, controller, folder] = [smallStore(), new AbortController(), temporaryFolder()];
      const options = {
        signal: controller.signal,
        temporaryFolder: folder,
        onProgress: ({ phase }) => phase === at && controller.abort(),
      };
      await expect(imported({ 'a.zip': zipFile(file(feature(1, BOX))) }, options, store)).rejects.toMatchObject({
        name: 'AbortError',
      });
      expect([store.layers(), readdirSync(folder)]).toEqual([[], []]);
    },
  );

  test('lets the store be written to while it reads, and keeps that write when it fails', async () => {
    const store = smallStore();
    async function* source() {
      yield '[';
      store.shapes('other', { create: true }).put(feature(1, BOX));
      yield 'nonsense]';
    }
    await expect(importFile(store, source(), { format: 'geojson' })).rejects.toThrow(/not valid JSON/);
    expect(store.layers()).toEqual([{ name: 'other', kind: 'shapes' }]);
  });

  test('takes a raster from an archive, with the file that places it', async () => {
    const image = Object.assign(new PNG({ width: 2, height: 1 }), { data: Buffer.from([7, 7, 7, 255, 9, 9, 9, 255]) });
    const files = {
      'a.zip': zipFile({
        'soil.png': PNG.sync.write(image, { colorType: 0 }),
        'soil.pgw': '1\n0\n0\n-1\n10.5\n51.5\n',
      }),
    };
    const { name, kind, loaded, layer, said } = await imported(files, { id: 'code' });
    expect([name, kind, loaded, layer.at([11.5, 51.5])]).toEqual(['soil', 'raster', 2, 9]);
    expect(said).toMatch(/Ignored --id/);
  });

  test('refuses bad arguments by name', async () => {
    expect((await refusal(file(), { layr: 'a' })).message).toMatch(/no option "layr"/);
    expect((await refusal(file(), { precision: 99 })).message).toMatch(/precision cannot be 99/);
    expect((await refusal(file(), { encoding: 'klingon' })).message).toMatch(/"klingon" is unknown/);
    expect((await refusal(temporaryPath())).code).toBe('NOT_FOUND');
    const path = temporaryPath();
    open(path).close();
    await expect(importFile(openStore({ readOnly: true }, path), 'unread.csv')).rejects.toMatchObject({
      code: 'READ_ONLY',
    });
  });

  const FEATURES = [
    feature(1, BOX, { name: 'a' }),
    feature(2, { type: 'MultiPolygon', coordinates: [BOX.coordinates] }, { name: 'b' }),
  ];
  const SHAPEFILE = {
    ...shpFiles([partsShape(5, [ring(0, 0, 9, 9), ring(1, 1, 2, 2).toReversed()])]),
    'a.dbf': dbfFile([['N', 'N', 4]], [[' ', '1']]),
  };
  const TOPOLOGY = {
    type: 'Topology',
    arcs: [ring(0, 0, 1, 1)],
    objects: { a: { type: 'MultiPolygon', arcs: [[[0], [-1]]] } },
  };

  test.each(
    Object.entries({
      GeoJSON: file(...FEATURES),
      TopoJSON: { 'a.json': JSON.stringify(TOPOLOGY) },
      CSV: { 'a.csv': 'id,wkt\n1,"POLYGON ((0 0,1 0,0 1))"\n2,POINT (1 2)\n' },
      FlatGeobuf: { 'a.fgb': serialize({ type: 'FeatureCollection', features: FEATURES }) },
      shapefile: SHAPEFILE,
      zip: { 'a.zip': zipFile(SHAPEFILE) },
    }),
  )('loads a damaged %s or refuses it with a typed error', async (_, files) => {
    const [random, store] = [seeded(5), smallStore()];
    let refused = 0;
    for (let round = 0; round < Number(process.env.Q0_FUZZ_ROUNDS ?? 60); round++) {
      const name = random.pick(Object.keys(files));
      const damaged = Buffer.from(files[name]);
      for (let left = random.integer(1, 3); left > 0; left--) {
        damaged[random.integer(0, damaged.length - 1)] = random.pick([
          0,
          255,
          127,
          random.pick(damaged),
          random.integer(0, 255),
        ]);
      }
      const error = await imported({ ...files, [name]: damaged }, { replace: true }, store).then(
        () => undefined,
        (thrown) => thrown,
      );
      if (error && !(error instanceof Q0Error)) throw error;
      if (error) refused++;
    }
    expect(refused).toBeGreaterThan(5);
  });

  const RUN = 400_000;

  test.each(
    Object.entries({
      'spaces.json': `{"features":[${' '.repeat(RUN)}1]}`,
      'quotes.jsonl': `{"a":NaN,"b":"${'\\"'.repeat(RUN)}\n{}`,
      'digits.csv': `x,y\n${'1'.repeat(RUN)}x,1`,
      'wkt.csv': `wkt\nPOINT${' '.repeat(RUN / 2)}x(${'1'.repeat(RUN)}x)\n`,
      'number.csv': `wkt\nPOINT(${'1'.repeat(RUN)}x)\n`,
    }),
  )('refuses the long run in %s without backtracking through it', { timeout: 20_000 }, async (name, content) => {
    expect((await refusal({ [name]: content })).message).toMatch(/line|feature/);
  });

  test('loads a stream that is larger than its buffers', async () => {
    const features = Array.from({ length: 3000 }, (_, id) =>
      feature(id, point(id / 100, 0), { text: 'é'.repeat(id === 7 ? 600_000 : 300) }),
    );
    expect(JSON.stringify((await imported(inChunks(collection(features), 50_001))).features)).toBe(
      JSON.stringify(features),
    );
  });
});

test('a spool gives back records of any size, and has no name in its folder', () => {
  const [random, folder] = [seeded(2), temporaryFolder()];
  const spool = new Spool(folder);
  const records = Array.from({ length: 40 }, (_, index) =>
    Buffer.alloc(random.pick([0, 3, 70_000, 2 ** 20 - 4, 2 ** 20 + 1]), index),
  );
  const offsets = records.map((record) => spool.append(record));
  expect(readdirSync(folder)).toEqual([]);
  expect(Array.from(spool.records(), (record, index) => record.equals(records[index]))).toEqual(
    records.map(() => true),
  );
  expect(records.every((record, index) => spool.read(offsets[index], record.length).equals(record))).toBe(true);
  spool.close();
});

test('repeated ids are found among more than are held in memory', () => {
  const random = seeded(3);
  const ids = Array.from({ length: 150_000 }, () => random.pick([Number, String])(random.integer(0, 400_000)));
  const finder = new RepeatedIds(undefined);
  for (const [index, id] of ids.entries()) finder.add(id, index);
  const bits = finder.find(ids.length);
  finder.close();
  const seen = new Set();
  expect(
    ids.filter((id, index) => (seen.size === seen.add(id).size) !== Boolean(bits[index >> 3] & (1 << (index & 7)))),
  ).toEqual([]);
});
