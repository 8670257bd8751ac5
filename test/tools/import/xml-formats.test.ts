import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { feature, imported, inChunks, point, refusal, ring } from '../../support/importing.js';
import { workbookFile, zipFile } from '../../support/vector-files.js';

const line = (...coordinates) => ({ type: 'LineString', coordinates });
const kml = (body, head = '') =>
  `${head}<kml xmlns="http://www.opengis.net/kml/2.2"><Document>${body}</Document></kml>`;
const pin = (text) => `<Point><coordinates>${text}</coordinates></Point>`;
const placemark = (name, body = pin('1,2')) => `<Placemark><name>${name}</name>${body}</Placemark>`;
const boundary = (side, path) =>
  `<${side}BoundaryIs><LinearRing><coordinates>${path.join('\n')}</coordinates></LinearRing></${side}BoundaryIs>`;

describe('KML', () => {
  const ZONES = `
    <Schema id="s"><SimpleField name="n" type="int"/><SimpleField name="code" type="string"/></Schema>
    <Placemark id="yard"><name>Café &amp; yard</name><description>a <b>big</b> <![CDATA[<one>]]></description>
      <LookAt><longitude>50</longitude></LookAt><TimeSpan><begin>2020</begin></TimeSpan>
      <ExtendedData><Data name="name"><value>other</value></Data>
        <SchemaData schemaUrl="#s"><SimpleData name="n">3</SimpleData><SimpleData name="code">07</SimpleData></SchemaData>
      </ExtendedData>
      <Polygon>${boundary('outer', ring(0, 0, 4, 4))}${boundary('inner', ring(1, 1, 2, 2))}</Polygon>
    </Placemark>
    <Placemark id="pins"><MultiGeometry>${pin(' 1, 2,30 ')}<MultiGeometry>${pin('3,4')}</MultiGeometry></MultiGeometry></Placemark>
    <Placemark id="walk"><gx:Track><when>T1</when><when>T2</when><when>T3</when>
      <gx:coord>1 2</gx:coord><gx:coord/><gx:coord>3 4</gx:coord></gx:Track></Placemark>`;
  const FEATURES = [
    feature(
      'yard',
      { type: 'Polygon', coordinates: [ring(0, 0, 4, 4), ring(1, 1, 2, 2)] },
      { name: 'Café & yard', description: 'a big <one>', begin: '2020', name_2: 'other', n: 3, code: '07' },
    ),
    feature('pins', { ...line([1, 2, 30], [3, 4]), type: 'MultiPoint' }),
    feature('walk', line([1, 2], [3, 4]), { times: ['T1', 'T3'] }),
  ];
  const declaring = (encoding) => kml(ZONES, `\n<?xml version="1.0" encoding="${encoding}"?>`);

  test.each(
    Object.entries({
      'UTF-8': declaring('UTF-8'),
      'UTF-16': Buffer.from(`\ufeff${declaring('UTF-16')}`, 'utf16le'),
      'the code page that it declares': iconv.encode(declaring('IBM850'), 'cp850'),
      'a KMZ': zipFile({ 'a.png': 'icon', 'files/a.kml': kml(''), 'doc.kml': kml(ZONES) }),
    }),
  )('gives shapes, data and times from %s', async (_, content) => {
    expect((await imported(inChunks(content, 11))).features).toEqual(FEATURES);
  });

  test('reads every folder and names it, or just the one asked for', async () => {
    const files = {
      'a.kml': kml(['A', 'B'].map((name) => `<Folder><name>${name}</name>${placemark(name)}</Folder>`).join('')),
    };
    expect((await imported(files)).features.map(({ properties }) => properties.folder)).toEqual(['A', 'B']);
    expect((await imported(files, { sourceLayer: 'b' })).features).toEqual([feature(1, point(1, 2), { name: 'B' })]);
    expect((await refusal(files, { sourceLayer: 'C' })).message).toMatch(/no folder "C". It has "A", "B"/);
  });

  test('takes a zone across 180° the short way', async () => {
    const { layer } = await imported({
      'a.kml': kml(`<Placemark><Polygon>${boundary('outer', ring(179, 0, -179, 1))}</Polygon></Placemark>`),
    });
    expect([179.5, -179.5, 0].map((x) => layer.at([x, 0.5]))).toEqual([[1], [1], []]);
  });

  test('says what it does not follow or load', async () => {
    const link = '<NetworkLink><Link><href>zones.kml</href></Link></NetworkLink>';
    const { said } = await imported({ 'a.kml': kml(`${link}<GroundOverlay/>${placemark('a')}`) });
    expect(said).toMatch(/network links.*"zones.kml".*\n.*pictures/);
    expect((await refusal({ 'a.kml': kml(link) })).message).toMatch(/only a link to "zones.kml"/);
  });

  test.each(['1,5 2,5', '1,5,2,5', '1,north', '0x1,2'])('names the placemark with the point %s', async (text) => {
    const files = { 'a.kml': kml(`${placemark('a')}\n${placemark('b', pin(text))}`) };
    expect((await refusal(files)).message).toMatch(/feature 2 at line 2/);
    expect(await imported(files, { skipInvalid: true })).toMatchObject({ loaded: 1, skipped: 1 });
  });

  test.each([
    ['an entity', kml(placemark('&a;'), '<!DOCTYPE kml [<!ENTITY a "text">]>'), /never expanded/],
    ['an entity in a file', kml(placemark('&a;'), '<!DOCTYPE kml [<!ENTITY a SYSTEM "b.txt">]>'), /never expanded/],
    ['no end', kml(placemark('a')).slice(0, -6), /cut short, at line 1/],
    ['endless nesting', kml('<Folder>'.repeat(300)), /more than 256 deep/],
  ])('with %s is refused, even under skipInvalid', async (_, text, message) => {
    expect((await refusal({ 'a.kml': text, 'b.txt': 'text' }, { skipInvalid: true })).message).toMatch(message);
  });
});

describe('GPX', () => {
  const fix = (x, time) => `<trkpt lat="1" lon="${x}">${time ? `<time>${time}</time>` : ''}</trkpt>`;
  const FILES = {
    'a.gpx': `<gpx version="1.1"><metadata><name>Trip</name></metadata>
      <wpt lat="51.5" lon="10.5"><ele>12.5</ele><name>007</name><link href="a.html"><text>A</text></link>
        <extensions><x:more><x:hr>90</x:hr></x:more></extensions></wpt>
      <rte><name>Plan</name><rtept lat="1" lon="2"/><rtept lat="3" lon="4"/></rte>
      <trk><name>Walk</name><trkseg>${fix(1, 'T1')}${fix(2, 'T2')}</trkseg><trkseg>${fix(3)}${fix(4, 'T4')}</trkseg></trk>
    </gpx>`,
  };

  test('gives waypoints, routes, and tracks with their times', async () => {
    const segments = [line([1, 1], [2, 1]), line([3, 1], [4, 1])].map(({ coordinates }) => coordinates);
    expect((await imported(FILES)).features).toEqual([
      feature(1, { type: 'Point', coordinates: [10.5, 51.5, 12.5] }, { name: '007', link: 'a.html', hr: 90 }),
      feature(2, line([2, 1], [4, 3]), { name: 'Plan' }),
      feature(
        3,
        { type: 'MultiLineString', coordinates: segments },
        {
          name: 'Walk',
          times: [
            ['T1', 'T2'],
            [null, 'T4'],
          ],
        },
      ),
    ]);
  });

  test('gives one part on request, or each point of its tracks', async () => {
    expect(await imported(FILES, { sourceLayer: 'waypoints' })).toMatchObject({ kind: 'points', loaded: 1 });
    const { features } = await imported(FILES, { sourceLayer: 'track_points' });
    expect([features.length, features[3]]).toEqual([
      4,
      feature(4, point(4, 1), { track: 'Walk', segment: 2, time: 'T4' }),
    ]);
    expect((await refusal(FILES, { sourceLayer: 'trails' })).code).toBe('NOT_FOUND');
  });

  test('names the point that spoils a track', async () => {
    const files = { 'a.gpx': FILES['a.gpx'].replace('lon="3"', 'lon=""') };
    expect((await refusal(files)).message).toMatch(/feature 3 at line 5: the trkpt at line 5 has "" for its lon/);
    expect(await imported(files, { skipInvalid: true })).toMatchObject({ loaded: 2, skipped: 1 });
  });
});

describe('a workbook', () => {
  const text = (value) => `<c t="inlineStr"><is><t>${value}</t></is></c>`;
  const number = (value, style = 0) => `<c s="${style}"><v>${value}</v></c>`;
  const sheet = (...rows) => rows.map((cells, at) => `<row r="${2 * at + 1}">${cells.join('')}</row>`).join('');
  const HEADER = ['lon', 'lat', 'v'].map(text);
  const row = (cell) => [number(1.5), number(2), cell];

  const valuesOf = async (files, options) =>
    (await imported(files, options)).features.map(({ properties }) => properties.v);

  test('keeps the type of each cell', async () => {
    const cells = new Map([
      [text('12'), '12'],
      [number('1.234'), 1.234],
      ['<c t="s"><v>0</v></c>', 'two runs\n'],
      ['<c t="b"><v>1</v></c>', true],
      ['<c><f>1+1</f><v>2</v></c>', 2],
      ['<c r="Z9" s="1"/>', null],
      [number(45000, 1), '2023-03-15'],
      [number(45000.75, 2), '2023-03-15T18:00:00'],
      [number(0.5, 3), '12:00:00'],
      [number(1234, 4), '01234'],
      [number(7, 5), 7],
    ]);
    expect(await valuesOf(workbookFile({ A: sheet(HEADER, ...[...cells.keys()].map(row)) }))).toEqual([
      ...cells.values(),
    ]);
    const mac = workbookFile({ A: sheet(HEADER, row(number(1, 1))) }, '<workbookPr date1904="1"/>');
    expect(await valuesOf(mac)).toEqual(['1904-01-02']);
  });

  test('is read from the sheet that has positions, below its title, wherever its cells lie', async () => {
    const placed = ['<c r="B5"><v>1.5</v></c>', '<c r="D5"><v>2</v></c>'];
    const Places = sheet([text('Title')], ['note', 'lon', 'v', 'lat'].map(text), placed);
    const files = workbookFile({ Notes: sheet([text('About')]), Places, More: sheet(HEADER, row(number(5))) });
    for (const source of [files, inChunks(files['a.xlsx'], 99), { 'a.zip': zipFile(files) }]) {
      const { features, said } = await imported(source);
      expect(features).toEqual([feature(1, point(1.5, 2), { note: null, v: null })]);
      expect(said).toMatch(/Only the sheet "Places".*also has "More"/);
    }
    expect(await valuesOf(files, { sourceLayer: 'more', types: { v: 'text' } })).toEqual(['5']);
    expect((await refusal(files, { sourceLayer: 'Notes' })).message).toMatch(/no header that names.*"About"/);
  });

  test('names the row or cell at fault', async () => {
    const bad = (...cells) => refusal(workbookFile({ A: sheet(HEADER, row(''), cells) }));
    expect((await bad(text('here'), number(2))).message).toMatch(/line 5: its "lon" is "here"/);
    expect((await bad('<c r="A5" t="s"><v>9</v></c>')).message).toMatch(/sheet "A".*cell "A5"/);
  });
});
