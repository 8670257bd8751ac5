import { expect, test } from 'vitest';
import { joinTable } from '../../../tools/join/join.js';
import { feature, saved, smallStore, square } from '../../support/importing.js';

function zones() {
  const store = smallStore();
  store
    .shapes('zones', { create: true })
    .load([
      feature(1, square(0, 0, 10, 10), { name: '=HYPERLINK("x")', rate: -1.5 }),
      feature(2, square(10, 0, 20, 10), { name: 'East', tags: ['a'] }),
    ]);
  return store;
}

async function joined(text, options = {}, store = zones()) {
  const warnings = [];
  let output = '';
  for await (const piece of joinTable(store, saved({ 'a.csv': text }), options, (each) => warnings.push(each)))
    output += piece;
  return { output, said: warnings.join('\n') };
}

test('each row keeps its cells and gains every property, with formulas kept as text', async () => {
  const { output, said } = await joined('Name,lon,lat\n"a, b",5,5\n007,15,5\nsea,-5,5\nlost,,\n');
  expect(output.split('\n')).toEqual([
    'Name,lon,lat,zones_id,zones_name,rate,tags',
    `"a, b",5,5,1,"'=HYPERLINK(""x"")",-1.5,`,
    '007,15,5,2,East,,"[""a""]"',
    'sea,-5,5,,,,',
    'lost,,,,,,',
    '',
  ]);
  expect(said).toMatch(/1 record with no position: line 5/);
});

test('the delimiter and decimal mark are kept', async () => {
  expect((await joined('lat;lon\n5,5;5,5', { fields: ['rate'] })).output).toBe(
    'lat;lon;zones_id;rate\n5,5;5,5;1;-1,5\n',
  );
});

test('a point in two features gets the first and a warning, or a row for each', async () => {
  const idsOf = ({ output }) => JSON.parse(output).map((row) => row.zones_id);
  const first = await joined('wkt\nPOINT (10 5)', { json: true });
  expect([idsOf(first), first.said]).toEqual([[1], expect.stringMatching(/line 2.*--all/)]);
  expect(idsOf(await joined('wkt\nPOINT (10 5)', { json: true, all: true }))).toEqual([1, 2]);
});

test('a bad row stops it by line, or passes through with nothing added', async () => {
  const text = 'lon,lat\n5,95\n15,5\n';
  await expect(joined(text)).rejects.toThrow(/line 2: .*latitude 95/);
  expect((await joined(text, { skipInvalid: true, fields: ['name'] })).output).toBe(
    'lon,lat,zones_id,name\n5,95,,\n15,5,2,East\n',
  );
  await expect(joined(text, { fields: ['nme'] })).rejects.toThrow(/no property "nme". It has "name", "rate", "tags"/);
});

test('projected rows meet a layer in degrees, and rows in degrees meet a projected raster', async () => {
  expect((await joined('x,y\n1600000,500000', { crs: 'EPSG:3857', fields: ['name'] })).output).toMatch(/,2,East\n$/);
  const store = smallStore();
  store
    .raster('cover', { create: true, width: 2, height: 1, extent: [0, 0, 2e6, 1e6], crs: 'EPSG:3857' })
    .load(Uint8Array.of(0, 9));
  expect((await joined('lon,lat\n8.9,5\n9,5\n-1,5', {}, store)).output).toBe('lon,lat,class\n8.9,5,0\n9,5,9\n-1,5,\n');
});

test('degrees that --crs calls projected bring a warning', async () => {
  expect((await joined('lon,lat\n15,5', { crs: 'EPSG:3857' })).said).toMatch(/looks like longitude and latitude/);
});
