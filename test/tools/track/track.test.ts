import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { replay } from '../../../tools/track/replay.js';
import { Times } from '../../../tools/track/times.js';
import { q0, q0Json } from '../../support/command.js';
import { openStore, temporaryFolder, temporaryPath } from '../../support/fixture.js';
import { box } from '../../support/shapes.js';

function withZones(path = temporaryPath()) {
  const store = openStore({}, path);
  store.shapes('zones', { create: true }).load([box('=yard', 0, 0, 1, 1), box('dock', 2, 0, 3, 1)]);
  return store;
}

function fileOf(name, ...lines) {
  const path = join(temporaryFolder(), name);
  writeFileSync(path, lines.join('\n'));
  return path;
}

async function replayed(store, file, options = {}) {
  const warnings = [];
  let text = '';
  for await (const piece of replay(store, file, { ...options, json: true }, (each) => warnings.push(each)))
    text += piece;
  return { events: JSON.parse(text).map(({ id, type, fence }) => `${id} ${type} ${fence}`), warnings };
}

const PINGS = [
  'id,vehicle_id,lon,lat,timestamp,speed',
  '1,van,4,0.5,2025-01-01T00:01:00Z,30',
  '2,van,0.5,0.5,2025-01-01T01:00:00+01:00,0',
  '3,bus,2.5,0.5,2025-01-01 00:10,5',
];

test('q0 track replays a table in order of time, and the other commands know the tracker', () => {
  const path = temporaryPath();
  withZones(path).close();
  expect(q0(['track', path, fileOf('pings.csv', ...PINGS), '-l', 'fleet'])).toMatchObject({
    status: 0,
    stderr: '',
    stdout: [
      'sequence,time,type,id,fence,x,y',
      "1,2025-01-01T00:00:00.000Z,enter,van,'=yard,0.5,0.5",
      "2,2025-01-01T00:01:00.000Z,exit,van,'=yard,4,0.5",
      '3,2025-01-01T00:01:00.000Z,cross,van,dock,4,0.5',
      '4,2025-01-01T00:10:00.000Z,enter,bus,dock,2.5,0.5\n',
    ].join('\n'),
  });
  expect(q0(['info', path]).stdout).toMatch(/fleet: tracker, 2 objects.*fences +zones/s);
  expect(q0Json('nearest', path, 5, 0, '-l', 'fleet')).toMatchObject([{ id: 'van', properties: { speed: 30 } }]);
  expect(q0Json('window', path, 2, 0, 5, 1)).toMatchObject([{ id: 'dock' }]);
  const exported = q0(['export', path, '-', '-l', 'fleet', '--format', 'geojson']).stdout;
  expect(JSON.parse(exported).features.map(({ id }) => id)).toEqual(['bus', 'van']);
  expect(q0(['drop', path, 'zones'])).toMatchObject({ status: 1, stderr: expect.stringContaining('"fleet"') });
});

test('a GPX file is replayed by track, and nothing is kept unless a tracker is named', async () => {
  const fix = (x, minute) =>
    `<trkpt lon="${x}" lat="0.5"><ele>9</ele><time>2025-01-01T00:0${minute}:00Z</time></trkpt>`;
  const ride = fileOf(
    'ride.gpx',
    `<gpx><trk><name>Ride</name><trkseg>${fix(0.5, 0)}${fix(2.5, 1)}</trkseg></trk></gpx>`,
  );
  const store = withZones();
  expect(await replayed(store, ride)).toEqual({
    events: ['Ride enter =yard', 'Ride exit =yard', 'Ride enter dock'],
    warnings: [expect.stringContaining('nothing was kept')],
  });
  expect(store.layers()).toHaveLength(1);
});

test("objects expire by the file's clock, and a second replay is told that it is late", async () => {
  const store = withZones();
  const pings = fileOf('pings.csv', ...PINGS);
  const { events } = await replayed(store, pings, { layer: 'fleet', ttl: 120_000 });
  expect(events.slice(-2)).toEqual(['van expire null', 'bus enter dock']);
  const early = fileOf('bus.csv', 'lon,lat,time', '9,9,1700000000');
  expect(await replayed(store, early)).toEqual({
    events: [],
    warnings: [expect.stringContaining('one object, "bus"'), expect.stringContaining('older')],
  });
  await replayed(store, pings, { dryRun: true });
  expect(store.tracker('fleet').info().lastSequence).toBe(5);
});

test.for([
  ['4,van,1,1,yesterday,0', /line 5: its time "yesterday"/],
  ['4,,1,1,2025-01-02,0', /line 5: it has no id/],
  [`4,${'v'.repeat(300)},1,1,2025-01-02,0`, /line 5: The id .* is longer/],
])('a bad row names its line and changes nothing, unless it is skipped (%#)', async ([row, message]) => {
  const store = withZones();
  const file = fileOf('pings.csv', ...PINGS, row);
  await expect(replayed(store, file, { layer: 'fleet' })).rejects.toThrow(message);
  expect(store.layers()).toHaveLength(1);
  expect((await replayed(store, file, { layer: 'fleet', skipInvalid: true })).events).toHaveLength(4);
});

test('times are read only where they can mean one thing', () => {
  const read = (value, unit?) => new Times(unit).read(value);
  const spellings = [1735689600, '1735689600000', '2025-01-01', '2025/01/01 05:30:00+0530', '2024-12-31T23:00:00,0-01'];
  expect(spellings.map((value) => read(value))).toEqual(spellings.map(() => Date.UTC(2025, 0, 1)));
  expect(read(90, 's')).toBe(90_000);
  for (const value of [90, 20250101120000, '01/02/2025', '2025-02-30', '12:00:00', true]) {
    expect(() => read(value)).toThrow(/its time/);
  }
});
