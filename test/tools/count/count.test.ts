import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { countTable } from '../../../tools/count/count.js';
import { loadProjection } from '../../../tools/crs/projection.js';
import { importFile } from '../../../tools/import/index.js';
import { q0 } from '../../support/command.js';
import { sharedPath, sharedTest, temporaryFolder } from '../../support/fixture.js';
import { smallStore } from '../../support/importing.js';
import { seeded } from '../../support/random.js';
import { noise } from '../../support/raster-model.js';
import { encodeTiff } from '../../support/tiff.js';

function zone(id, [west, south, east, north], properties = {}) {
  const ring = [
    [west, south],
    [east, south],
    [east, north],
    [west, north],
    [west, south],
  ];
  return { type: 'Feature', id, properties, geometry: { type: 'Polygon', coordinates: [ring] } };
}

async function run(store, options = {}) {
  const warnings = [];
  let text = '';
  for await (const piece of countTable(store, { mode: 'centre', ...options }, (each) => warnings.push(each)))
    text += piece;
  return { text, warnings };
}

function coverStore(options = {}, zones = [], zoneOptions = {}) {
  const store = smallStore();
  const settings = {
    create: true,
    width: 2,
    height: 2,
    nodata: 0,
    extent: [10, 50, 12, 52],
    crs: 'EPSG:4326',
    ...options,
  };
  store.raster('cover', settings).load([11, 11, -3, 0]);
  store.shapes('zones', { create: true, ...zoneOptions }).load(zones);
  return store;
}

test('with no zones it totals the raster, and nodata has an empty class', async () => {
  expect((await run(coverStore())).text).toBe('class,cells\n-3,1\n11,2\n,1\n');
});

test("each zone gets its rows, and users' text stays text", async () => {
  const zones = [
    zone('=a', [10, 51, 12, 52], { name: 'x, "y"' }),
    zone(2, [0, 0, 1, 1], { name: 'far;=1' }),
    { type: 'Feature', id: 3, properties: {}, geometry: { type: 'Point', coordinates: [10.5, 51.5] } },
  ];
  const store = coverStore({ names: { 11: '@water' } }, zones);
  expect(await run(store, { by: 'zones', fields: ['name'] })).toEqual({
    text: `id,zone_name,class,name,cells\n'=a,"x, ""y""",11,'@water,2\n2,"far;=1",,,0\n`,
    warnings: ['Left out 1 feature with no polygon.'],
  });
  expect(JSON.parse((await run(store, { by: 'zones', json: true })).text)).toEqual([
    { id: '=a', classes: [{ class: 11, name: '@water', cells: 2 }] },
    { id: 2, classes: [] },
  ]);
});

test('a zone smaller than a cell is counted only by touch, and a warning says so', async () => {
  const store = coverStore({ crs: 'EPSG:4283' }, [zone(1, [10.1, 51.1, 10.3, 51.3])]);
  expect((await run(store, { by: 'zones' })).warnings).toEqual([expect.stringMatching(/--mode touch/)]);
  expect((await run(store, { by: 'zones', mode: 'touch' })).text).toBe('id,class,cells\n1,11,1\n');
});

test("planar zones are in the raster's own coordinates", async () => {
  const store = coverStore({ crs: 'EPSG:3857' }, [zone(1, [10, 50, 11, 51])], { extent: [0, 0, 99, 99] });
  expect((await run(store, { by: 'zones' })).text).toBe('id,class,cells\n1,-3,1\n');
});

test.each([
  [{}, { by: 'zones', fields: ['nmae'] }, /has "nmae". They have "name"/],
  [{}, { by: 'cover' }, /needs shapes/],
  [{}, { fields: ['name'] }, /needs --by/],
  [{ extent: null, crs: null }, { by: 'zones' }, /--extent/],
])('on a raster with %j, the options %j are refused', async (settings, options, words) => {
  await expect(run(coverStore(settings, [zone(1, [0, 0, 1, 1], { name: 'a' })]), options)).rejects.toThrow(words);
});

describe.each([
  [
    'a UTM zone',
    'EPSG:32612',
    [2e5, 39e5, 6e5, 43e5],
    [
      [-113.2, 36.1, -111.4, 37.7],
      [-170, -80, -112, 37],
      [60, -40, 80, 40],
    ],
  ],
  [
    'a grid across 180°',
    'EPSG:3460',
    [18e5, 37e5, 24e5, 41e5],
    [
      [177.7, -18.2, -179.1, -16.6],
      [-180, -90, -179, 0],
    ],
  ],
  [
    'the pole',
    'EPSG:3031',
    [-3e6, -3e6, 3e6, 3e6],
    [
      [-180, -90, 180, -71],
      [150, -85, -120, 20],
    ],
  ],
  [
    'the world, centred on the Pacific',
    '+proj=eqc +lon_0=150 +R=6371000',
    [-20015e3, -10007e3, 20015e3, 10007e3],
    [
      [-61, -50, 13, 41],
      [-180, -90, 180, 90],
    ],
  ],
  [
    'the world in Mercator',
    'EPSG:3857',
    [-20037e3, -20037e3, 20037e3, 20037e3],
    [
      [-180, -90, 180, -61],
      [100, 3, -170, 90],
    ],
  ],
])('on a raster of %s', (_, crs, extent, boxes) => {
  test('zones in longitude and latitude take the cells whose centres they hold', async () => {
    const model = noise(seeded(1), 41, 41, 3);
    const store = smallStore();
    model.loadInto(store, 'cover', { crs, extent });
    const { toLonLat } = await loadProjection(crs);
    const centre = (x, y) =>
      toLonLat(
        extent[0] + ((x + 0.5) * (extent[2] - extent[0])) / 41,
        extent[3] - ((y + 0.5) * (extent[3] - extent[1])) / 41,
      );
    for (const [index, box] of boxes.entries()) {
      const [west, south, east, north] = box;
      const antimeridian = west > east ? 'wrap' : 'literal';
      store.shapes(`zones ${index}`, { create: true, antimeridian }).put(zone(1, box));
      const inside = model.where((x, y) => {
        const [lon, lat] = centre(x, y);
        return lat >= south && lat <= north && (west > east ? lon >= west || lon <= east : lon >= west && lon <= east);
      });
      const [{ classes }] = JSON.parse((await run(store, { by: `zones ${index}`, json: true })).text);
      expect(
        classes.map((each) => [each.class, each.cells]),
        String(box),
      ).toEqual(model.count(inside));
      if (index === 0) expect(inside.length).toBeGreaterThan(50);
    }
  });
});

test('the commands load a projected GeoTIFF, and ask it about longitudes and latitudes', () => {
  const folder = temporaryFolder();
  const [store, tiff, zones] = ['park.q0', 'cover.tif', 'zones.geojson'].map((name) => join(folder, name));
  const placement = { corner: [0, 2e5], cell: [1e5, 1e5], geoKeys: { 1024: 1, 3072: 3857 } };
  writeFileSync(tiff, encodeTiff({ values: Uint8Array.of(11, 12, 21, 22), width: 2, height: 2, ...placement }));
  writeFileSync(zones, JSON.stringify(zone('east', [1, 0.1, 1.1, 1.5], { owner: 'state' })));
  for (const file of [tiff, zones]) expect(q0(['load', store, file]).status).toBe(0);
  expect(q0(['at', store, 1.2, 0.3, '--layer', 'cover']).stdout).toMatch(/\b22\b/);
  const { stdout } = q0(['count', store, '--layer', 'cover', '--by', 'zones', '--fields', 'owner', '--mode', 'touch']);
  expect(stdout).toBe('id,owner,class,cells\neast,state,12,1\neast,state,22,1\n');
});

// The totals are GDAL's, from the park's outline burnt into the raster's grid.
sharedTest('Zion National Park has the land cover that GDAL finds', async () => {
  const store = smallStore();
  await importFile(store, sharedPath('rasters/zion_nlcd2011.tif'), { layer: 'cover' });
  await importFile(store, sharedPath('vectors/zion.gpkg'), { layer: 'park' });
  const [{ classes }] = JSON.parse((await run(store, { by: 'park', json: true })).text);
  expect(Object.fromEntries(classes.map((each) => [each.class, each.cells]))).toEqual({
    21: 3651,
    22: 524,
    23: 30,
    31: 98285,
    41: 28405,
    42: 268885,
    43: 1009,
    52: 203701,
    71: 235,
    81: 62,
    90: 649,
    95: 30,
  });
});
