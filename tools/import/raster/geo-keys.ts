/** The coordinate system that a GeoTIFF's keys describe, as text that proj4 can read. */

type GeoKeys = Partial<Record<string, unknown>>;

const USER_DEFINED = 32767;
const PROJECTED = 1;
const GEOGRAPHIC = 2;
const DEGREES = [9102, 9122];
const METRES_IN_UNIT: Record<number, number> = { 9001: 1, 9002: 0.3048, 9003: 1200 / 3937, 9036: 1000 };
const ELLIPSOIDS: Record<number, string> = {
  7001: 'airy',
  7004: 'bessel',
  7008: 'clrk66',
  7019: 'GRS80',
  7022: 'intl',
  7024: 'krass',
  7030: 'WGS84',
  7043: 'WGS72',
};
/** By ProjCoordTransGeoKey. */
const METHODS: Record<number, string> = {
  1: 'tmerc',
  7: 'merc',
  8: 'lcc',
  9: 'lcc',
  10: 'laea',
  11: 'aea',
  12: 'aeqd',
  13: 'eqdc',
  14: 'stere',
  15: 'stere',
  16: 'sterea',
  17: 'eqc',
  18: 'cass',
  19: 'gnom',
  20: 'mill',
  21: 'ortho',
  22: 'poly',
  23: 'robin',
  24: 'sinu',
  25: 'vandg',
  26: 'nzmg',
  28: 'cea',
};
const LAMBERT_ONE_PARALLEL = 9;
const POLAR_STEREOGRAPHIC = 15;

/** The first of these keys that the file has as a number. Writers differ in which of several they use. */
function numberIn(keys: GeoKeys, ...names: string[]): number | undefined {
  return names.map((name) => keys[`${name}GeoKey`]).find((value) => typeof value === 'number');
}

function codeIn(keys: GeoKeys, name: string): number | undefined {
  const code = numberIn(keys, name);
  return code && code !== USER_DEFINED ? code : undefined;
}

function terms(parameters: Record<string, number | string | undefined>): string {
  const given = Object.entries(parameters).filter(([, value]) => value !== undefined);
  return given.map(([name, value]) => `+${name}=${value}`).join(' ');
}

async function datumOf(keys: GeoKeys): Promise<string | undefined> {
  // A datum's geographic system has its code less 2000.
  const code = codeIn(keys, 'GeographicType') ?? (codeIn(keys, 'GeogGeodeticDatum') ?? 0) - 2000;
  const shift = keys.GeogTOWGS84GeoKey as ArrayLike<number> | undefined;
  const towgs84 = shift?.length ? Array.from(shift).join(',') : undefined;
  if (code > 0 && !towgs84) {
    const registered = (await import('../../crs/epsg-table.js')).systems[code]?.[1];
    if (registered?.startsWith('+proj=longlat ')) return registered.replace('+proj=longlat ', '');
  }
  const a = numberIn(keys, 'GeogSemiMajorAxis');
  const rf = numberIn(keys, 'GeogInvFlattening') || undefined;
  const ellps = ELLIPSOIDS[numberIn(keys, 'GeogEllipsoid') ?? 0];
  if (a === undefined && ellps === undefined) return undefined;
  const shape = a === undefined ? { ellps } : { a, rf, b: rf ? undefined : (numberIn(keys, 'GeogSemiMinorAxis') ?? a) };
  return terms({ ...shape, pm: numberIn(keys, 'GeogPrimeMeridianLong') || undefined, towgs84 });
}

function methodOf(keys: GeoKeys, unit: number): string | undefined {
  const conversion = codeIn(keys, 'Projection') ?? 0;
  const zone = conversion % 100;
  if (zone >= 1 && zone <= 60 && conversion - zone === 16000) return `+proj=utm +zone=${zone}`;
  if (zone >= 1 && zone <= 60 && conversion - zone === 16100) return `+proj=utm +zone=${zone} +south`;
  const method = numberIn(keys, 'ProjCoordTrans') ?? 0;
  const proj = METHODS[method];
  if (!proj) return undefined;
  const latitude = numberIn(keys, 'ProjNatOriginLat', 'ProjFalseOriginLat', 'ProjCenterLat') ?? 0;
  const parallel = numberIn(keys, 'ProjStdParallel1');
  const scale = numberIn(keys, 'ProjScaleAtNatOrigin', 'ProjScaleAtCenter');
  const parameters: Record<string, number | string | undefined> = {
    proj,
    lat_0: latitude,
    lon_0:
      numberIn(keys, 'ProjStraightVertPoleLong', 'ProjNatOriginLong', 'ProjFalseOriginLong', 'ProjCenterLong') ?? 0,
    k_0: scale,
    x_0: unit * (numberIn(keys, 'ProjFalseEasting', 'ProjFalseOriginEasting', 'ProjCenterEasting') ?? 0),
    y_0: unit * (numberIn(keys, 'ProjFalseNorthing', 'ProjFalseOriginNorthing', 'ProjCenterNorthing') ?? 0),
  };
  if (method === LAMBERT_ONE_PARALLEL) parameters.lat_1 = latitude;
  else if (method === POLAR_STEREOGRAPHIC) {
    parameters.lat_0 = latitude < 0 ? -90 : 90;
    if (Math.abs(latitude) !== 90) parameters.lat_ts = latitude;
  } else if (['merc', 'eqc', 'cea'].includes(proj)) parameters.lat_ts = parallel;
  else Object.assign(parameters, { lat_1: parallel, lat_2: numberIn(keys, 'ProjStdParallel2') });
  return terms(parameters);
}

/** Esri's programs, and GDAL for what the keys cannot say, put well-known text in a citation. */
function citedText(keys: GeoKeys): string | undefined {
  const citations = ['PCSCitation', 'GTCitation', 'GeogCitation'].map((name) => String(keys[`${name}GeoKey`] ?? ''));
  return citations.map((citation) => citation.match(/ESRI PE String = (.*\])/s)?.[1]).find(Boolean);
}

/** Undefined if the keys name no system. One that cannot be expressed comes back as a LOCAL_CS with its name. */
export async function crsOfKeys(keys: GeoKeys): Promise<string | undefined> {
  const model = numberIn(keys, 'GTModelType');
  const projected = codeIn(keys, 'ProjectedCSType');
  const geographic = codeIn(keys, 'GeographicType');
  const isProjected = model === PROJECTED || numberIn(keys, 'ProjCoordTrans', 'Projection') !== undefined;
  if (projected && model !== GEOGRAPHIC) return `EPSG:${projected}`;
  if (geographic && !isProjected && model !== USER_DEFINED) return `EPSG:${geographic}`;
  const cited = citedText(keys);
  if (cited) return cited;
  if (!isProjected && model !== GEOGRAPHIC && model !== USER_DEFINED) return undefined;

  const datum = await datumOf(keys);
  const isInDegrees = DEGREES.includes(numberIn(keys, 'GeogAngularUnits') ?? DEGREES[0]);
  const unit = METRES_IN_UNIT[numberIn(keys, 'ProjLinearUnits') ?? 9001] ?? numberIn(keys, 'ProjLinearUnitSize');
  const method = model === GEOGRAPHIC ? '+proj=longlat' : unit && methodOf(keys, unit);
  if (datum && method && isInDegrees) {
    return `${method} ${datum}${model === GEOGRAPHIC || unit === 1 ? '' : ` +to_meter=${unit}`}`;
  }
  const name = String(keys.PCSCitationGeoKey ?? keys.GTCitationGeoKey ?? 'unnamed');
  return `LOCAL_CS["${name.replace(/["\0|]/g, ' ').trim()}"]`;
}
