import { readdirSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { loadProjection } from '../../../tools/crs/projection.js';
import { exportFile } from '../../../tools/export/index.js';
import { imported, saved, smallStore } from '../../support/importing.js';
import { gdal, gdalTest } from '../../support/programs.js';

const SYSTEMS = [
  '+proj=sinu +R=6371007.181',
  '+proj=aea +lat_0=23 +lon_0=-96 +lat_1=29.5 +lat_2=45.5 +datum=NAD83',
  '+proj=lcc +lat_0=40 +lon_0=-74 +lat_1=41 +lat_2=40.6 +x_0=300000 +units=us-ft +datum=WGS84',
  '+proj=lcc +lat_0=46.8 +lat_1=46.8 +k_0=0.9998 +x_0=600000 +ellps=clrk80ign +pm=paris +towgs84=-168,-60,320',
  '+proj=stere +lat_0=-90 +lat_ts=-71 +lon_0=20 +datum=WGS84',
  '+proj=laea +lat_0=52 +lon_0=10 +y_0=500 +ellps=GRS80',
  '+proj=merc +lat_ts=30 +lon_0=10 +datum=WGS84',
  '+proj=utm +zone=33 +south +ellps=intl +towgs84=-87,-98,-121,1,2,3,4',
  'ESRI:102003',
];

async function exported(crs, beside = {}) {
  const store = smallStore();
  store.raster('map', { create: true, width: 1, height: 1, extent: [1e5, 2e5, 3e5, 4e5], crs }).load([1]);
  const path = saved({ 'map.tif': 'old', ...beside });
  const { warnings } = await exportFile(store, path);
  return { path, warnings };
}

const cornerIn = async (crs) => (await loadProjection(crs)).toLonLat(1e5, 4e5).map((value) => expect.closeTo(value, 6));

test.each(SYSTEMS)('%s is in the GeoTIFF itself', async (crs) => {
  const { path, warnings } = await exported(crs);
  rmSync(`${path}.aux.xml`);
  const projection = await loadProjection((await imported(path)).layer.info().crs);
  expect([projection.toLonLat(1e5, 4e5), warnings]).toEqual([await cornerIn(crs), []]);
});

gdalTest('GDAL reads those systems from the GeoTIFF alone', async () => {
  for (const crs of SYSTEMS) {
    const { path } = await exported(crs);
    rmSync(`${path}.aux.xml`);
    const { wkt } = JSON.parse(gdal('gdalinfo', '-json', path)).coordinateSystem;
    expect((await loadProjection(wkt)).toLonLat(1e5, 4e5), crs).toEqual(await cornerIn(crs));
  }
});

test('a system that GeoTIFF has no keys for is warned of', async () => {
  expect((await exported('+proj=eqearth +datum=WGS84')).warnings).toEqual([expect.stringMatching(/\.aux\.xml/)]);
});

test("an earlier image's overviews, mask, names and place are removed, and what may be another's is told", async () => {
  const stale = ['map.tif.ovr', 'map.tif.MSK', 'map.tif.vat.dbf', 'map.tif.aux.xml', 'map.tfw'];
  const others = ['Map.tif.ovr', 'map.png.ovr', 'map.prj', 'map.rrd'];
  const { path, warnings } = await exported(
    'EPSG:3857',
    Object.fromEntries([...stale, ...others].map((name) => [name, 'old'])),
  );
  expect(readdirSync(dirname(path)).sort()).toEqual([...others, 'map.tif'].sort());
  expect(warnings).toEqual([expect.stringMatching(/"map.rrd"/)]);
});
