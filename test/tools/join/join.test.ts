import { expect, test } from 'vitest';
import { joinTable } from '../../../tools/join/join.js';
import { feature, point, saved, smallStore, square } from '../../support/importing.js';
import { workbookFile } from '../../support/vector-files.js';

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
  for await (const piece of joinTable(
    store,
    saved(typeof text === 'string' ? { 'a.csv': text } : text),
    options,
    (each) => warnings.push(each),
  ))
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

function withStops(store = zones()) {
  const stops = [5, 6, 15].map((x) => feature(`s${x}`, point(x, 5), { name: `Stop ${x}`, open: x > 5 }));
  store.points('stops', { create: true }).load(stops);
  return store;
}

test('several layers join side by side, and a name that two have gets its layer before it', async () => {
  const options = { layer: ['zones', 'stops'], fields: ['name', 'open'] };
  const { output } = await joined('lon,lat\n15,5\n', options, withStops());
  expect(output).toBe(
    'lon,lat,zones_id,zones_name,stops_id,stops_distance,stops_name,open\n15,5,2,East,s15,0,Stop 15,true\n',
  );
  const store = withStops();
  store.shapes('plan', { create: true, extent: [0, 0, 9, 9] });
  await expect(joined('lon,lat\n1,1', { layer: ['zones', 'plan'] }, store)).rejects.toThrow(/"plan" is planar/);
});

test('a row joins the nearest feature, or all within a distance, among those that meet a condition', async () => {
  const store = withStops();
  const found = async (options) => {
    const { output } = await joined('lon,lat\n5.1,5\n-3,5\n', { json: true, ...options }, store);
    const { layer } = options;
    return JSON.parse(output).map((row) => `${row[`${layer}_id`]} ${Math.round(row[`${layer}_distance`] / 1000)}`);
  };
  expect(await found({ layer: 'stops' })).toEqual(['s5 11', 's5 886']);
  expect(await found({ layer: 'stops', maxDistance: 2e5, where: { open: true } })).toEqual(['s6 100', 'null 0']);
  expect(await found({ layer: 'stops', maxDistance: 2e5, all: true })).toEqual(['s5 11', 's6 100', 'null 0']);
  expect(await found({ layer: 'zones', nearest: true })).toEqual(['1 0', '1 332']);
  await expect(found({ layer: 'stops', all: true })).rejects.toThrow(/needs --max-distance/);
});

test('a workbook is a table too', async () => {
  const texts = ['lon', 'lat'].map((name) => `<c t="inlineStr"><is><t>${name}</t></is></c>`).join('');
  const rows = `<row>${texts}</row><row><c><v>15.5</v></c><c><v>5</v></c></row>`;
  const { output } = await joined(workbookFile({ Trips: rows }), { fields: ['name'] });
  expect(output).toBe('lon,lat,zones_id,name\n15.5,5,2,East\n');
});
