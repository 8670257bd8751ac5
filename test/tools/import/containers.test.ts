import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { PNG } from 'pngjs';
import { describe, expect, test } from 'vitest';
import { importLayers } from '../../../tools/import/import-file.js';
import { importFile } from '../../../tools/import/index.js';
import { temporaryFolder } from '../../support/fixture.js';
import { collection, feature, imported, point, refusal, smallStore } from '../../support/importing.js';
import { bytes, dbfFile, pointShape, shpFiles, u16, u32, zipFile } from '../../support/vector-files.js';

const PLACES = 'name\tlon\tlat\nMill\t10.5\t51.5\n';
const MILL = [feature(1, point(10.5, 51.5), { name: 'Mill' })];
const SHAPEFILE = { ...shpFiles([pointShape(10.5, 51.5)]), 'a.dbf': dbfFile([['name', 'C', 4]], [[' ', 'Mill']]) };
const ICON = PNG.sync.write(new PNG({ width: 1, height: 1 }), { colorType: 0 });
/** A directory that has only the width. */
const UNPLACED_TIFF = bytes('II*\0', u32(8), u16(1, 256, 3), u32(1, 1, 0));
const DXF = '  0\r\nSECTION\r\n  2\r\nHEADER\r\n';
const grid = (west, cells) => `ncols 2\nnrows 1\nxllcorner ${west}\nyllcorner 0\ncellsize 1\n${cells}\n`;

function folderOf(files) {
  const folder = join(temporaryFolder(), 'bundle');
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}
const pathsOf = (files) => ((folder) => Object.keys(files).map((name) => join(folder, name)))(folderOf(files));

describe.each([
  ['a folder', folderOf],
  ['a zip', (files) => ({ 'bundle.zip': zipFile(files) })],
])('%s', (_, packed) => {
  test.each([
    { 'README.txt': 'Places, as surveyed.', 'places.txt': PLACES, 'icon.png': ICON },
    { 'agency.txt': 'id,name\n1,Bus', 'shapes.txt': 'shape_pt_lat,shape_pt_lon\n1,2', 'stops.txt': PLACES },
    { 'codes.csv': 'a,b\n1,2', 'datapackage.json': '{"name":"a"}', 'v1/data/places.tsv.gz': gzipSync(PLACES) },
    { 'a-preview.tif': UNPLACED_TIFF, 'places.csv': PLACES },
    { 'inner.zip': zipFile(SHAPEFILE), 'logo.png': ICON },
  ])('gives the one file that has data, of set %#', async (files) => {
    expect((await imported(packed(files))).features).toEqual(MILL);
  });

  test('says what else might be data, and reads that on request', async () => {
    const source = packed({
      ...SHAPEFILE,
      'b/more.txt': 'x,y\n1,2',
      'c.dxf': DXF,
      'notes.txt': 'Notes',
      'd.png': ICON,
    });
    expect((await imported(source)).said).toMatch(/Only the file "a.shp".* also has "b\/more.txt", "c.dxf": choose/);
    expect(await imported(source, { sourceLayer: 'more' })).toMatchObject({ name: 'more', loaded: 1 });
    expect((await imported(source, { sourceLayer: 'd' })).kind).toBe('raster');
    expect((await refusal(source, { sourceLayer: 'e' })).code).toBe('NOT_FOUND');
  });

  test.each([
    [{ 'plan.dxf': DXF }, /plan.dxf.* is a DXF drawing.*ogr2ogr -f GPKG converted.gpkg \S+plan.dxf$/],
    [{ 'a.gdb/a00000001.gdbtable': '\0', 'a.gdb/gdb': '' }, /File Geodatabase.*ogr2ogr .*\/a\.gdb$/],
    [{ 'shops.csv': 'name,address\na,1 Main St' }, /geocoded/],
    [{ 'doc.kml': '<kml><GroundOverlay/></kml>' }, /only 1 picture/],
    [{ 'data.xyz': '1 2 3' }, /no file in a format.*--source-layer/],
  ])('never gives its picture in place of %j', async (files, message) => {
    expect((await refusal(packed({ ...files, 'a.png': ICON }))).message).toMatch(message);
  });

  test('gives a picture that is placed on the ground, if the rest is its legend', async () => {
    const files = { 'legend.csv': 'value,name\n0,Water', 'soil.png': ICON, 'soil.pgw': '1 0 0 -1 5 5' };
    expect(await imported(packed(files))).toMatchObject({
      kind: 'raster',
      said: expect.stringMatching(/"legend.csv"/),
    });
  });

  test('of rasters that are not tiles gives the first, under its own name', async () => {
    const { name, said } = await imported(packed({ '2020.asc': grid(0, '1 2'), '2021.asc': grid(0, '3 4') }));
    expect([name, said]).toEqual(['2020', expect.stringMatching(/--source-layer.*2021.asc/)]);
  });

  test('of tiles is one raster, named after it', async () => {
    const { name, layer, said } = await imported(
      packed({
        'w.asc': grid(0, '1 2'),
        'east/e.asc.gz': gzipSync(grid(2, '3 4')),
        'w.prj': 'EPSG:4326',
        'east/e.prj': 'EPSG:4326',
      }),
    );
    expect([name, said, [0.5, 3.5].map((x) => layer.at([x, 0.5]))]).toEqual(['bundle', '', [1, 4]]);
  });
});

test('a zip may have entries that start with a slash', async () => {
  expect((await imported({ 'a.zip': zipFile({ '/': '', '/places.csv': PLACES }) })).features).toEqual(MILL);
});

test('side files are found beside a link or beside its target, and links in a circle do no harm', async () => {
  const [real, other] = [folderOf(SHAPEFILE), temporaryFolder()];
  symlinkSync(join(real, 'a.shp'), join(other, 'latest.shp'));
  symlinkSync(other, join(other, 'again'));
  for (const source of [join(other, 'latest.shp'), other]) expect((await imported(source)).features).toEqual(MILL);
  writeFileSync(join(other, 'latest.dbf'), dbfFile([['name', 'C', 4]], [[' ', 'Well']]));
  expect((await imported(other)).features[0].properties.name).toBe('Well');
});

test.each([
  ['DXF', `999\nmade by hand\n${DXF}`],
  ['MapInfo MIF', 'Version 300\r\nCharset "Neutral"\r\n'],
  ['MapInfo TAB', '!table\n!version 300\n'],
  ['netCDF', 'CDF\x01\0\0\0\0'],
  ['netCDF', '\x89HDF\r\n\x1a\n'],
  ['OSM PBF', '\0\0\0\x0d\n\tOSMHeader'],
  ['OpenStreetMap XML', '<?xml version="1.0"?><!-- <kml> --><osm/>'],
  ['GML', '<ogr:FeatureCollection xmlns:gml="http://www.opengis.net/gml"/>'],
  ['old or encrypted workbook', '\xd0\xcf\x11\xe0\xa1\xb1'],
])('%s is refused by name, with a command that is safe to paste', async (name, content) => {
  const { message } = await refusal({ "it's $data": Buffer.from(content, 'latin1') });
  expect(message).toContain(name);
  expect(message).toMatch(/ogr2ogr .* '\S+it'\\''s \$data'$/);
});

describe('several files', () => {
  const numbered = (x, more) => collection([feature(1, point(x, 0)), feature(2, point(x, 1))], more);
  const MERCATOR = { crs: { type: 'name', properties: { name: 'EPSG:3857' } } };

  test('go into one layer, each from its own system, and none replaces another', async () => {
    const store = smallStore();
    const paths = pathsOf({
      'a.json': numbered(5),
      'b.json': numbered(111319.49079327357, MERCATOR),
      'c.csv': 'id,x,y\n2,7,0',
    });
    const { layer, loaded, warnings } = await importFile(store, paths);
    const features = [...store.points(layer).features()];
    expect([layer, loaded, features.map(({ geometry }) => Math.round(geometry.coordinates[0]))]).toEqual([
      'a',
      5,
      [5, 5, 1, 1, 7],
    ]);
    expect(features[4].properties).toEqual({ id: 2 });
    expect(warnings).toEqual([expect.stringMatching(/3 records with a repeated id: \S+b.json, feature 1/)]);
  });

  test('go into a layer each, or if one is bad into none', async () => {
    const store = smallStore();
    const [good, raster, bad] = pathsOf({ 'a.json': numbered(5), 'b.asc': grid(0, '1 2'), 'c.json': numbered(500) });
    await expect(importLayers(store, [good, raster, bad], {}, false)).rejects.toThrow(/c.json, feature 1/);
    await expect(importFile(store, [good, raster])).rejects.toThrow(/either features or a raster/);
    expect(store.layers()).toEqual([]);
    await importLayers(store, [good, raster], {}, false);
    expect(store.layers().map(({ name, kind }) => [name, kind])).toEqual([
      ['a', 'points'],
      ['b', 'raster'],
    ]);
  });

  test('that are the parts of one shapefile are read once', async () => {
    expect((await importFile(smallStore(), pathsOf(SHAPEFILE))).loaded).toBe(1);
  });

  test('that come one after another replace nothing, given fresh ids', async () => {
    const { store } = await imported({ 'a.json': numbered(5) });
    const { features, warnings } = await imported({ 'a.json': numbered(6) }, { freshIds: true }, store);
    expect([features.map(({ id }) => id), warnings]).toEqual([[1, 2, 3, 4], []]);
  });

  test('that are planar do not join a layer in degrees', async () => {
    const { store } = await imported({ 'a.json': numbered(5) });
    const planar = { ...SHAPEFILE, 'a.prj': 'LOCAL_CS["site"]' };
    await expect(imported(planar, {}, store)).rejects.toThrow(/is planar.*--crs/);
  });
});
