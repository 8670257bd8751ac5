import { expect, test } from 'vitest';
import { LON_LAT, loadProjection } from '../../../tools/crs/projection.js';

const WGS84 =
  'GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137,298.257223563]],UNIT["Degree",0.0174532925199433]]';
const NZGD49 =
  'GEOGCS["GCS_New_Zealand_1949",DATUM["D_New_Zealand_1949",SPHEROID["International_1924",6378388,297]],UNIT["Degree",0.0174532925199433]]';
const JTSK =
  'GEOGCS["GCS_S_JTSK",DATUM["D_S_JTSK",SPHEROID["Bessel_1841",6377397.155,299.1528128]],UNIT["Degree",0.0174532925199433]]';

function esri(method, parameters = {}, base = WGS84, name = method) {
  const list = Object.entries(parameters).map(([key, value]) => `PARAMETER["${key}",${value}],`);
  return `PROJCS["${name}",${base},PROJECTION["${method}"],${list.join('')}UNIT["Meter",1]]`;
}

function krovak(X_Scale, XY_Plane_Rotation) {
  const centre = { Longitude_Of_Center: 24.83333333333333, Latitude_Of_Center: 49.5, Scale_Factor: 0.9999 };
  return esri('Krovak', { ...centre, X_Scale, Y_Scale: 1, XY_Plane_Rotation }, JTSK);
}

const FARGO = `PROJCRS["Fargo",BASEGEOGCRS["NAD83",DATUM["North American Datum 1983",ELLIPSOID["GRS 1980",6378137,298.257222101]]],
  CONVERSION["Fargo",METHOD["Hotine Oblique Mercator (variant A)"],${Object.entries({
    'Latitude of projection centre': 46.9916361111111,
    'Longitude of projection centre': -96.8888638888889,
    'Azimuth of initial line': 2.63389226,
    'Angle from Rectified to Skew Grid': 0,
  }).map(([name, value]) => `PARAMETER["${name}",${value},ANGLEUNIT["Degree",0.0174532925199433]]`)},
  PARAMETER["Scale factor on initial line",1.000038773618,SCALEUNIT["unity",1]],
  PARAMETER["False easting",874578.08382,LENGTHUNIT["metre",1]],PARAMETER["False northing",-5077268.77789,LENGTHUNIT["metre",1]]],
  CS[Cartesian,2],AXIS["(E)",east],AXIS["(N)",north],LENGTHUNIT["metre",1]]`;

// biome-ignore format: a table of systems that proj4 or the registry gets wrong alone, with positions from PROJ 9
const KNOWN = [
  ['OSGB36 / British National Grid', 'EPSG:27700', [341104.6248, 672620.0226], [-2.9445, 55.943]],
  ['Amersfoort / RD New', 'EPSG:28992', [156620.50217, 487180.70321], [5.411, 52.3725]],
  ['DHDN / 3-degree Gauss-Kruger zone 3', 'EPSG:31467', [3510854.88937, 5715183.0343], [9.1555, 51.571]],
  ['CH1903+ / LV95', 'EPSG:2056', [2677155.87829, 1196430.52472], [8.4515, 46.9145]],
  ['BD72 / Belgian Lambert 72', 'EPSG:31370', [169555.00313, 143905.66942], [4.645, 50.6055]],
  ['Hartebeesthoek94 / Lo19', 'EPSG:2048', [-9091.50088, 3464794.2479], [19.0955, -31.305]],
  ['NTF (Paris)', 'EPSG:4807', [0.85382, 51.90727], [3.105, 46.7165]],
  ['RGF93 v1 / Lambert-93', 'EPSG:2154', [568403.23349, 6643142.9821], [1.272, 46.8755]],
  ['ETRS89-extended / LAEA Europe', 'EPSG:3035', [4240070.18636, 3841827.30148], [8.6455, 57.6715]],
  ['WGS 84 / NSIDC Sea Ice Polar Stereographic North', 'PROJCS["WGS_1984_NSIDC_Sea_Ice_Polar_Stereographic_North",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Stereographic_North_Pole"],PARAMETER["False_Easting",0.0],PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",-45.0],PARAMETER["Standard_Parallel_1",70.0],UNIT["Meter",1.0]]', [1308842.95897, -666888.79699], [18, 76.5]],
  ['GGRS87 / Greek Grid', 'PROJCS["Greek_Grid",GEOGCS["GCS_GGRS_1987",DATUM["D_GGRS_1987",SPHEROID["GRS_1980",6378137.0,298.257222101]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",500000.0],PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",24.0],PARAMETER["Scale_Factor",0.9996],PARAMETER["Latitude_Of_Origin",0.0],UNIT["Meter",1.0]]', [532173.56618, 4278659.0037], [24.3715, 38.6585]],
  ['ED50 / UTM zone 30N', 'PROJCS["ED_1950_UTM_Zone_30N",GEOGCS["GCS_European_1950",DATUM["D_European_1950",SPHEROID["International_1924",6378388.0,297.0]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",500000.0],PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",-3.0],PARAMETER["Scale_Factor",0.9996],PARAMETER["Latitude_Of_Origin",0.0],UNIT["Meter",1.0]]', [517070.22712, 6666877.08986], [-2.6945, 60.1365]],
  ['S-JTSK / Krovak, which counts south and west,', 'EPSG:5513', [1110717.2866, 502799.7114], [17.8485, 49.728]],
  ["Esri's Krovak", krovak(1, 0), [1110717.2866, 502799.7114], [17.8485, 49.728]],
  ["Esri's Krovak East North", krovak(-1, 90), [-502799.7114, -1110717.2866], [17.8485, 49.728]],
  ['St. Stephen Grid', 'EPSG:8045', [-114535.211, -35176.731], [16.8575, 49.238]],
  ['Israeli Grid 05/12', 'EPSG:6991', [200653.6867, 628392.2761], [35.006, 31.748]],
  ['RD New with heights', 'EPSG:28992+5709', [156620.50217, 487180.70321], [5.411, 52.3725]],
  ["Esri's New Zealand Map Grid", esri('New_Zealand_Map_Grid', { False_Easting: 2510000, False_Northing: 6023150, Longitude_Of_Origin: 173, Latitude_Of_Origin: -41 }, NZGD49), [2519760.3925, 6201509.1112], [173.113, -39.392]],
  ["Esri's Plate Carrée", esri('Plate_Carree'), [2003750.8343, 2003750.8343], [18, 18]],
  ["Esri's Equidistant Cylindrical", esri('Equidistant_Cylindrical', { Standard_Parallel_1: 60 }), [1001875.4171, 2003750.8343], [18, 18]],
  ['Equidistant Cylindrical on a sphere', '+proj=eqc +R=6378137', [2003750.8343, 2003750.8343], [18, 18]],
  ["Esri's Behrmann", esri('Behrmann'), [1736753.0445, 2162295.6348], [18, 17.2]],
  ['Web Mercator, known only by name,', esri('Mercator_1SP', {}, WGS84, 'WGS 84 / Pseudo-Mercator'), [2003750.8343, 1922221.9556], [18, 17.012]],
  ['An oblique Mercator with no rectifying angle', FARGO, [879554.5944, 141398.8559], [-96.831, 46.88]],
];

test.each(KNOWN)('%s converts to within ten metres, and back', async (_, system, own, [longitude, latitude]) => {
  const projection = await loadProjection(system);
  const [x, y] = projection.toLonLat(...own);
  expect(111_000 * Math.hypot(x - longitude, y - latitude)).toBeLessThan(10);
  expect(projection.fromLonLat(x, y)).toEqual(own.map((value) => expect.closeTo(value, 1)));
});

test.each([
  '3857',
  'epsg:3857',
  'urn:ogc:def:crs:EPSG:6.18:3857',
  'http://www.opengis.net/def/crs/EPSG/0/3857',
  'ESRI:102100',
])('%s is Web Mercator', async (system) => {
  expect((await loadProjection(system)).toLonLat(1113194.9079, 0)[0]).toBeCloseTo(10, 6);
});

test('longitude and latitude on a modern datum pass through untouched', async () => {
  expect(await loadProjection('OGC:CRS84')).toBe(LON_LAT);
  expect((await loadProjection('EPSG:4269')).toLonLat(-73.1, 40.7)).toEqual([-73.1, 40.7]);
});

test('a local datum comes with a caveat, which is graver if no shift is known', async () => {
  expect((await loadProjection('EPSG:32633')).caveat).toBeUndefined();
  expect((await loadProjection('EPSG:4267')).caveat).toMatch(/one set of parameters/);
  expect((await loadProjection('+proj=utm +zone=33 +ellps=intl')).caveat).toMatch(/hundreds of metres/);
});

test.each(['EPSG:4087', '+proj=eqc +datum=WGS84', 'ESRI:54003', 'ESRI:54029', '+proj=ortho +ellps=GRS80'])(
  '%s is refused, as programs disagree on it',
  async (system) => {
    await expect(loadProjection(system)).rejects.toThrow(/programs differ by kilometres.*\+R=6378137/);
  },
);

test.each([
  'EPSG:1',
  'constructor',
  '+proj=nonsense',
  'PROJCS[',
  'EPSG:4978',
  '+proj=merc +units=cubit',
  '+proj=merc +ellps=egg',
  '+proj=merc +datum=lost',
  '+proj=merc +axis=wnu',
])('%s is refused by name', async (system) => {
  await expect(loadProjection(system)).rejects.toThrow(`"${system}" is unknown`);
});
