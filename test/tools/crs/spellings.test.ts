import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fromArrayBuffer } from 'geotiff';
import { expect, test } from 'vitest';
import { loadProjection } from '../../../tools/crs/projection.js';
import { crsOfKeys } from '../../../tools/import/raster/geo-keys.js';
import { ROOT } from '../../support/fixture.js';

/** PROJ's own texts and answers, as `npm run sweep:crs` samples them. */
const SAMPLE = readFileSync(join(ROOT, 'test/fixtures/crs-sample.jsonl'), 'utf8').trim().split('\n').map(JSON.parse);

const metresBetween = ([x, y], [otherX, otherY]) =>
  111_320 * Math.hypot((x - otherX) * Math.cos((y * Math.PI) / 180), y - otherY);
const place = async (system, position) => (await loadProjection(system)).toLonLat(...position);

async function keysOf(base64) {
  const tiff = await fromArrayBuffer(new Uint8Array(Buffer.from(base64, 'base64')).buffer);
  return (await tiff.getImage()).getGeoKeys();
}

test.each(SAMPLE.map((each) => [each.name, each]))(
  "%s is within a metre of PROJ's place in each spelling",
  async (_, each) => {
    for (const [kind, text] of Object.entries(each.texts)) {
      const system = kind === 'GeoTIFF keys' ? await crsOfKeys(await keysOf(text)) : text;
      expect(metresBetween(await place(system, each.position), each.expected), kind).toBeLessThan(1.25);
    }
  },
);

const geographic = (datum, ellipsoid, more = 'PRIMEM["Greenwich",0],UNIT["Degree",0.0174532925199433]') =>
  `GEOGCS["unnamed",DATUM["${datum}",SPHEROID["unnamed",${ellipsoid}]],${more}]`;
const WGS84 = geographic('WGS_1984', '6378137,298.257223563');
const NTF = (meridian) =>
  geographic('D_NTF', '6378249.2,293.4660212936265', `PRIMEM["Paris",${meridian}],UNIT["grad",0.01570796326794897]`);

function projected(base, method, parameters, rest = 'UNIT["Meter",1]') {
  const list = Object.entries(parameters).map(([key, value]) => `PARAMETER["${key}",${value}],`);
  return `PROJCS["unnamed",${base},PROJECTION["${method}"],${list.join('')}${rest}]`;
}

const UTM = { central_meridian: -123, scale_factor: 0.9996 };
const keys = (given) =>
  crsOfKeys(
    Object.fromEntries(Object.entries({ GTModelType: 1, ...given }).map(([key, value]) => [`${key}GeoKey`, value])),
  );
// biome-ignore format: a table
const BRITISH = { ProjCoordTrans: 1, ProjNatOriginLat: 49, ProjNatOriginLong: -2, ProjScaleAtNatOrigin: 0.9996012717, ProjFalseEasting: 4e5, ProjFalseNorthing: -1e5 };
const BRITISH_TERMS = '+proj=tmerc +lat_0=49 +lon_0=-2 +k=0.9996012717 +x_0=400000 +y_0=-100000';

// biome-ignore format: a table of a spelling, another that must agree with it, and a position
test.each([
  ['an origin that is left out', projected(WGS84, 'Lambert_Conformal_Conic_2SP', { central_meridian: -120, standard_parallel_1: 43, standard_parallel_2: 45 }), '+proj=lcc +lat_0=0 +lon_0=-120 +lat_1=43 +lat_2=45', [0, 5.4e6]],
  ['a parallel on the equator', '+proj=aea +lat_0=20 +lat_1=0 +lat_2=40', '+proj=aea +lat_0=20 +lat_1=40 +lat_2=1e-9', [1e6, 1e6]],
  ["Esri's name for a datum", geographic('D_RT_1990', '6377397.155,299.1528128'), 'EPSG:4124', [18, 59.3]],
  ['a prime meridian in degrees among grads', NTF(2.33722917), 'EPSG:4807', [1, 52]],
  ['a prime meridian in grads', NTF(2.5969213), 'EPSG:4807', [1, 52]],
  ['a text that was edited but kept its code', projected(WGS84, 'Transverse_Mercator', { ...UTM, false_easting: 1640416.6667 }, 'UNIT["foot",0.304800609601219],AUTHORITY["EPSG","32610"]'), '+proj=utm +zone=10 +units=us-ft', [1.7e6, 1.6e7]],
  ['a system with heights', `COMPD_CS["unnamed",${projected(WGS84, 'Transverse_Mercator', { ...UTM, false_easting: 5e5 })},VERT_CS["h",UNIT["foot",0.3048]]]`, 'EPSG:32610', [6e5, 5e6]],
  ['degrees and minutes, and a fraction', `proj=tmerc lon_0=2d30'W lat_0=49d0'36"N to_meter=1/4`, '+proj=tmerc +lon_0=-2.5 +lat_0=49.01 +to_meter=0.25', [1e5, 1e5]],
  ["ArcInfo's text for a zone", 'Projection UTM\r\nZone 33\r\nDatum WGS84\r\nUnits METERS\r\nYshift 10000000.0\r\nParameters', 'EPSG:32733', [6e5, 7e6]],
  ["ArcInfo's text with parameters", 'Projection ALBERS\nDatum NAD83\nParameters\n 29 30 0.0 /* 1st standard parallel\n 45 30 0.0\n -96 0 0.0\n 23 0 0.0\n0.0\n0.0', 'EPSG:5070', [1e6, 2e6]],
  ['+init', '+init=epsg:27700', 'EPSG:27700', [4e5, 3e5]],
  ["a datum's word", `${BRITISH_TERMS} +datum=OSGB36`, 'EPSG:27700', [4e5, 3e5]],
  ["a datum's grid file", `${BRITISH_TERMS} +ellps=airy +nadgrids=OSTN15_NTv2_OSGBtoETRS.gsb`, 'EPSG:27700', [4e5, 3e5]],
  ['a withdrawn code', 'EPSG:2163', '+proj=laea +lat_0=45 +lon_0=-100 +R=6370997', [1e6, -1e6]],
  ['keys with a projection of their own on a registered system', () => keys({ ...BRITISH, GeographicType: 4277 }), 'EPSG:27700', [4e5, 3e5]],
  ['keys with a registered datum', () => keys({ ...BRITISH, GeographicType: 32767, GeogGeodeticDatum: 6277 }), 'EPSG:27700', [4e5, 3e5]],
  ['keys with a code and another unit', () => keys({ ProjectedCSType: 26910, ProjLinearUnits: 9003 }), '+proj=utm +zone=10 +datum=NAD83 +units=us-ft', [1.7e6, 1.6e7]],
])('%s changes no position', async (_, spelling, other, position) => {
  const system = typeof spelling === 'function' ? await spelling() : spelling;
  expect(metresBetween(await place(system, position), await place(other, position))).toBeLessThan(0.05);
});

test.each([
  [projected(WGS84, 'Fuller', {}), /its method, "Fuller", is not/],
  [projected(WGS84, 'Transverse_Mercator', { tilt: 3 }), /its "tilt" of 3 is not/],
  [projected(WGS84, 'Sinusoidal', { scale_factor: 2 }), /its "scale_factor" of 2 is not/],
  [projected(WGS84, 'Albers', { standard_parallel_1: 30, standard_parallel_2: -30 }), /do not make a projection/],
  [WGS84.slice(0, -9), /cut short/],
  [geographic('D_Mars_2000', '3396190,169.89'), /not the Earth's/],
  ['+proj=utm', /needs a \+zone/],
  ['+proj=tmerc +lon0=9', /its term "\+lon0"/],
  ['+proj=tmerc +lat_0=100', /lat_0 is 100/],
  ['+proj=longlat +ellps=intl +towgs84=1,2', /shift to WGS 84 is malformed/],
  ['{"type":"ProjectedCRS"}', /JSON is malformed or incomplete/],
])('what cannot be placed is refused with the cause (%#)', async (system, words) => {
  await expect(loadProjection(system)).rejects.toMatchObject({
    code: 'INVALID_ARGUMENT',
    message: expect.stringMatching(words),
  });
});

test.each(['EPSG:9311', '+proj=lcc +lat_1=35 +lat_0=20'])(
  '%s, on which programs differ, is warned of',
  async (system) => {
    expect((await loadProjection(system)).caveat).toMatch(/differ on that by kilometres/);
  },
);

test("a datum's name counts only with its own ellipsoid", async () => {
  expect((await loadProjection(geographic('D_RT_1990', '6378388,297'))).caveat).toMatch(/No shift/);
});
