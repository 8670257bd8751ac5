import { describe, expect, test } from 'vitest';
import { feature, imported, inChunks, point, refusal } from '../../support/importing.js';
import { seeded } from '../../support/random.js';

const table = (text, options) => imported({ 'a.csv': text }, options);
const near = (x, y) => [expect.closeTo(x, 9), expect.closeTo(y, 9)];
const positionsOf = ({ features }) => features.map(({ geometry }) => geometry?.coordinates);
const valuesOf = ({ features }, name) => features.map(({ properties }) => properties[name]);

describe('a position at 33.5° south and 70.51° west', () => {
  test.each([
    'Latitude (S),Longitude (W)\n33.5,70.51',
    'Latitude (°S),Longitude (deg W)\n-33.5,-70.51',
    'south_latitude,westLongitude\n33.5,70.51',
    'Lat S,Long\n33.5,-70.51',
    'lat_sign,lat,lon_sign,lon\n-,33.5,-,70.51',
    'LatS,LonW\n33.5,70.51',
    'lat,lon (positive west)\n-33.5,70.51',
    'lat (N/S),lon (west negative)\n-33.5,-70.51',
    'lat (N),lon (E)\n33.5 S,70.51 W',
    'lat,lon\ndegrees_south,degrees_west\n33.5,70.51',
    'lat,NS,lon,EW\n33.5,S,70.51,W',
    'latitude,longitude,lat_hem,lon_hem\n-33.5,70.51,South,west',
    'GPSLatitudeRef,GPSLatitude,GPSLongitudeRef,GPSLongitude\nS,33.5,W,70.51',
    'lat,dir,lon,dir\n33.5,S,70.51,W',
    'lat,,lon,\n33.5,S,70.51,W',
    'lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec\n-33,30,0,-70,30,36',
    'LatD,LatM,LatS,NS,LonD,LonM,LonS,EW\n33,30,0,S,70,30,36,W',
    'lat;lat_min;lon;lon_min\n33;30,0 S;70;30,6 W',
    'Lat Deg (S),Min,Sec,Long Deg (W),Min,Sec\n33,30,,70,30,36',
    'Latitude,,,Longitude,,\ndeg,min,sec,deg,min,sec\nS33,30,0,W70,30,36',
    'latitudeE7,longitudeE7\n-335000000,-705100000',
    `lat (radians),lon (radians)\n${(-33.5 * Math.PI) / 180},${(-70.51 * Math.PI) / 180}`,
    'lat,lon\n33°30’S,70°30’36’’W',
  ])('is read from %j, and leaves no property', async (text) => {
    const { features } = await table(text);
    expect(features).toEqual([feature(1, point(...near(-70.51, -33.5)))]);
  });

  test.each([
    'lat,lon,hemisphere\n33.5,70.51,SW',
    'lat,lon,hemisphere\n-33.5,-70.51,Northern',
    'lat,lon,direction\n-33.5,-70.51,N',
    'lat_deg,lat_min,lon_deg,lon_min,lat,lon\n33,30,70,31,-33.5,-70.51',
    'long_name,long_term_debt,stop_lat,stop_lon\na,5000000,-33.5,-70.51',
    'long_count,stop_lat,stop_lon\n5,-33.5,-70.51',
    'Lat,Long,x,y\nno,yes,-70.51,-33.5',
    'from_lat,from_lon,to_lat,to_lon\n,,-33.5,-70.51',
  ])('is found among the other columns of %j', async (text) => {
    expect(positionsOf(await table(text))).toEqual([near(-70.51, -33.5)]);
  });
});

test.each([
  ['lat,lon,lat_min,lat_max\n10,20,5,15', {}],
  ['lat,lon,hemisphere\n10,20,', {}],
  ['lat,lon,hemisphere\n10,20,-', {}],
  ['lat,direction,lon\n10,SW,20', {}],
  ['lat,lon,min\n10,20,30', {}],
  ['lats,longitude\n10,20', {}],
  ['lat,lon,heading\n10,20,S', {}],
  ['west_gate_lat,west_gate_lon\n10,20', {}],
  ['lat_s,lon_s\n10,20', {}],
  ['lat_s,lat_n,lon_w,lon_e\n10,11,20,21', { x: 'lon_w', y: 'lat_s' }],
  ['q0_id,longitude,latitude,NS\n1,20,10,S', {}],
])('the names of %j change no position', async (text, options) => {
  expect(positionsOf(await table(text, options))).toEqual([[20, 10]]);
});

test('less than a degree keeps its sign, and "positive west" makes a minus east', async () => {
  const parts = 'lat_deg,lat_min,lon_deg,lon_min\n-0,30,0,-15';
  expect(positionsOf(await table(parts))).toEqual([[-0.25, -0.5]]);
  expect(positionsOf(await table('lat,lon (+W)\n1,2\n1,-3'))).toEqual([near(-2, 1), near(3, 1)]);
});

test.each([
  ['lat,lon (W)\n1,2\n1,3\n1,-4', /line 4.*could be E or W/],
  ['lat,NS,lon\n-1,N,2', /"lat" is "-1", but its "NS" is "N"/],
  ['lat,lon,lon_dir\n1,2,O', /"O", which is not E or W/],
  ['lat,lon,EW\n1,2,W\n1,2,', /line 3: its "EW" is empty/],
  ['lat_deg,lat_min,lon_deg,lon_min\n1,60,2,3', /"60", which is not a number of minutes/],
  ['lat_deg,lat_min,lon_deg,lon_min\n1,5,2,3\n1.5,5,2,3', /line 3.*makes no angle/],
])('%j is refused rather than guessed at', async (text, message) => {
  expect((await refusal({ 'a.csv': text })).message).toMatch(message);
});

test('missing minutes are not taken as 0 in silence', async () => {
  expect((await table('lat_deg,lat_min,lon_deg,lon_min\n1,5,2,3\n1,n/a,2,3')).said).toMatch(/missing minutes.*line 3/);
});

describe('quotes', () => {
  const rows = (...names) => `name\tlat\tlon\tnote\n${names.map((name, at) => `${name}\t${at}\t20\tx\n`).join('')}`;

  test.each([
    [['"avel,x', 'brin', 'dune']],
    [['"avel', 'brin', 'dune"']],
    [['"avel', '"brin', '"dune']],
    [['avel', '"Big" Apple', '"']],
  ])('that stray in the tabbed rows %j are text', async (names) => {
    for (const text of [
      rows(...names),
      rows(...names).replaceAll('\n', '\r\n'),
      rows(...names).replaceAll('\t', '|'),
    ]) {
      const result = await imported(inChunks(text, 5));
      expect([valuesOf(result, 'name'), positionsOf(result)]).toEqual([names, names.map((_, at) => [20, at])]);
      expect(result.said).toMatch(/stray quote/);
    }
  });

  test('that stray do not join two cells, or upset the count of lines', async () => {
    const text = 'a\tb\tlat\tlon\n"p\tq"\t1\t2\n"r\ts\t3\t4\n';
    expect(valuesOf(await table(text), 'b')).toEqual(['q"', 's']);
    expect((await refusal({ 'a.tsv': `${text}t\tu\tnorth\t6` })).message).toMatch(/line 4/);
  });

  test('still enclose line breaks and delimiters', async () => {
    const tabbed = await table(rows('"a\nb"', '"c\td ""e"""'));
    expect([valuesOf(tabbed, 'name'), tabbed.said]).toEqual([['a\nb', 'c\td "e"'], expect.not.stringMatching(/quote/)]);
    const address = await table('id,address,lon,lat\n1,"1 Main St\nTown, State",3,4');
    expect([address.loaded, address.said]).toEqual([1, '']);
  });

  test('never merge tabbed rows, wherever they stray, and never split a cell that is rightly quoted', async () => {
    const random = seeded(7);
    const textOf = (pieces) => Array.from({ length: random.integer(0, 4) }, () => random.pick(pieces)).join('');
    const tableOf = (cell, delimiter) => {
      const lines = Array.from({ length: 400 }, (_, at) => [cell(), 20, at / 8, cell(), cell(), 7].join(delimiter));
      return `${['a', 'lon', 'lat', 'b', 'c', 'd'].join(delimiter)}\n${lines.join('\n')}`;
    };
    const stray = () => textOf(['"', '"', 'a', ' ', ',', '5']);
    const enclosed = () => `"${textOf(['""', 'a', '\n', ',', '5'])}"`;
    for (const text of [tableOf(stray, '\t'), tableOf(enclosed, '\t'), tableOf(enclosed, ',')]) {
      const result = await table(text);
      expect(positionsOf(result)).toEqual(Array.from({ length: 400 }, (_, at) => [20, at / 8]));
      expect(new Set(valuesOf(result, 'd'))).toEqual(new Set([7]));
    }
  });

  test('round what looks like rows between commas must be explained', async () => {
    const text = 'name,lat,lon\n"avel,10,20\nbrin,11,21\ndune",13,23\n';
    expect((await refusal({ 'a.csv': text })).message).toMatch(/quote at line 2.*line 4.*--quotes none/);
    expect(valuesOf(await table(text, { quotes: 'none' }), 'name')).toEqual(['"avel', 'brin', 'dune"']);
    expect((await table(text, { quotes: 'csv' })).loaded).toBe(1);
    expect((await table('lon,lat,note\n1,2,"as in\n3,4,x\nabove"')).said).toMatch(/rows inside the quotes.*line 2/);
  });
});

describe('a table with no header', () => {
  const GAZETTEER = '301\tAvel\tAvel\t"a,b,c,d,e,f,g\t42.5\t1.5\t6\t5\n302\tBrin\tBrin\t\t43.5\t2.5\t06\t\n';

  test('is read by the numbers of its columns', async () => {
    const result = await table(GAZETTEER, { x: '6', y: '5', id: '1' });
    expect(result.features.map(({ id }) => id)).toEqual([301, 302]);
    expect([positionsOf(result), valuesOf(result, 'column_2')]).toEqual([
      [near(1.5, 42.5), near(2.5, 43.5)],
      ['Avel', 'Brin'],
    ]);
    expect((await refusal({ 'a.txt': GAZETTEER })).message).toMatch(/If it has no header, give the numbers.*--y\.$/);
  });

  test('is told from one that has, by its first row or by an option', async () => {
    expect(positionsOf(await table('east,north\n3,4', { x: 1, y: 2 }))).toEqual([[3, 4]]);
    expect(positionsOf(await table('0,1,2\n9,3,4', { x: '1', y: '2' }))).toEqual([[3, 4]]);
    expect((await table('1,2\n3,4', { x: '1', y: '2', header: false })).loaded).toBe(2);
    expect((await table('a,POINT (1 2)\nb,POINT (3 4)', { wkt: '2' })).loaded).toBe(2);
  });
});

describe('types and ids', () => {
  const column = (cells, options) => table(`lon,lat,v\n${cells.map((cell) => `1,2,${cell}\n`).join('')}`, options);

  test.each([
    ['+1.5 -2.5', undefined, [1.5, -2.5]],
    ['+5 3', undefined, [5, 3]],
    ['1E5 2.5', undefined, [100000, 2.5]],
    ['+4930123456 30123456', undefined, ['+4930123456', '30123456']],
    ['+44 +1', undefined, ['+44', '+1']],
    ['1.1 1.10', 'text', ['1.1', '1.10']],
    ['007 "8" n/a', 'number', [7, 8, null]],
    ['Y 0', 'boolean', [true, false]],
  ])('%s as %s is %j', async (cells, type, values) => {
    expect(valuesOf(await column(cells.split(' '), type && { types: { v: type } }), 'v')).toEqual(values);
  });

  test('say what they cannot do', async () => {
    expect((await column(['1.1', '1.10'])).said).toMatch(/1\.1 and 1\.10.*--type v=text/);
    const files = { 'a.csv': 'lon,lat,v\n1,2,many' };
    expect((await refusal(files, { types: { v: 'number' } })).message).toMatch(/line 2: its "v" is "many"/);
    expect((await refusal(files, { types: { w: 'text' } })).message).toMatch(/no column "w" for --type/);
  });

  test.each([
    ['1.0 2.0', {}, [1, 2]],
    ['1.0 1.1 1.10', {}, ['1.0', '1.1', '1.10']],
    ['1 2', { types: { id: 'text' } }, ['1', '2']],
  ])('the ids %s with %j are %j', async (cells, options, ids) => {
    const { features } = await table(`id,lon,lat\n${cells.replace(/ |$/g, ',1,2\n')}`, options);
    expect(features.map(({ id }) => id)).toEqual(ids);
  });

  test('that are one number in two spellings are a repeat', async () => {
    const result = await table('id,lon,lat\n5,1,2\n5.0,3,4');
    expect([result.features.length, result.said]).toEqual([2, expect.stringMatching(/repeated id: line 3/)]);
  });

  test('come with the system from the .csvt and .prj beside a table', async () => {
    const files = {
      'a.csv': 'X,Y,code\n111319.49079327357,0,1.10',
      'a.csvt': 'CoordX,CoordY,String(4)',
      'a.prj': 'EPSG:3857',
    };
    expect((await imported(files)).features).toEqual([feature(1, point(...near(1, 0)), { code: '1.10' })]);
    const beside = { 'a.csv': 'x,y\n1,2', 'a.shp': '', 'a.prj': 'EPSG:3857' };
    expect(positionsOf(await imported(beside))).toEqual([[1, 2]]);
  });
});
