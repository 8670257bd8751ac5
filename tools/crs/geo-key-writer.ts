/** A coordinate system that has no code, as the keys of a GeoTIFF. */
import { USER_DEFINED } from './geo-key-codes.js';
import { registeredDatum } from './resolve.js';
import type { Datum, System } from './system.js';

/** By the key's number: a code, or else the numbers that go among the file's doubles. */
export type GeoKeyValues = Record<number, number | number[]>;

// biome-ignore format: a table
const KEYS = {
  model: 1024, geographic: 2048, datum: 2050, meridian: 2051, angularUnits: 2054, ellipsoid: 2056, semiMajor: 2057,
  semiMinor: 2058, meridianLongitude: 2061, shift: 2062, projected: 3072, projection: 3074, method: 3075,
  linearUnits: 3076, linearUnitSize: 3077,
};
const [PROJECTED, GEOGRAPHIC] = [1, 2];
const [METRE, DEGREE_UNIT] = [9001, 9102];

const FALSE_ORIGIN = { x_0: 3082, y_0: 3083 };
const NATURAL = { ...FALSE_ORIGIN, lon_0: 3080, lat_0: 3081, k_0: 3092 };
const CENTRED = { ...FALSE_ORIGIN, lon_0: 3088, lat_0: 3089, k_0: 3092 };
const PARALLELS = { lat_1: 3078, lat_2: 3079 };

/** By PROJ's name: the method's number, and the key for each parameter, as GDAL has them. */
const METHODS: Record<string, [number, Record<string, number>]> = {
  tmerc: [1, NATURAL],
  merc: [7, { ...NATURAL, lat_ts: 3078 }],
  lcc: [8, { ...PARALLELS, lon_0: 3084, lat_0: 3085, x_0: 3086, y_0: 3087 }],
  lccTangent: [9, NATURAL],
  laea: [10, CENTRED],
  aea: [11, { ...NATURAL, ...PARALLELS }],
  aeqd: [12, CENTRED],
  eqdc: [13, { ...NATURAL, ...PARALLELS }],
  stere: [14, CENTRED],
  sterePolar: [15, { ...NATURAL, lon_0: 3095 }],
  sterea: [16, NATURAL],
  eqc: [17, { ...CENTRED, lat_ts: 3078 }],
  cass: [18, NATURAL],
  gnom: [19, CENTRED],
  mill: [20, CENTRED],
  ortho: [21, CENTRED],
  poly: [22, NATURAL],
  robin: [23, CENTRED],
  sinu: [24, CENTRED],
  vandg: [25, CENTRED],
  nzmg: [26, NATURAL],
  cea: [28, { ...NATURAL, lat_ts: 3078 }],
};

function datumKeys(datum: Datum): GeoKeyValues {
  const { a, b, meridian, shift, code } = datum;
  const isRegistered =
    Number(code) < USER_DEFINED && shift?.join() === registeredDatum({ ...datum, shift: undefined }).shift?.join();
  if (isRegistered && meridian === 0) return { [KEYS.geographic]: Number(code), [KEYS.angularUnits]: DEGREE_UNIT };
  return {
    [KEYS.geographic]: USER_DEFINED,
    [KEYS.datum]: USER_DEFINED,
    [KEYS.angularUnits]: DEGREE_UNIT,
    [KEYS.ellipsoid]: USER_DEFINED,
    [KEYS.semiMajor]: [a],
    [KEYS.semiMinor]: [b],
    [KEYS.meridianLongitude]: [meridian],
    ...(shift?.length && { [KEYS.shift]: shift }),
  };
}

function variantOf({ method, parameters }: System): [string, Partial<System['parameters']>] {
  const { lat_0, lat_1, lat_2, lat_ts, ...rest } = parameters;
  if (method === 'lcc' && lat_0 === lat_1 && lat_1 === lat_2) return ['lccTangent', { ...rest, lat_0 }];
  if (method === 'stere' && Math.abs(Number(lat_0)) === 90) return ['sterePolar', { ...rest, lat_0: lat_ts ?? lat_0 }];
  return [method, parameters];
}

/** Undefined if the keys have no words for it. */
export function writeGeoKeys(system: System): GeoKeyValues | undefined {
  const { datum, unit, sphere, axes = 'en' } = system;
  if (sphere || !/^(en|ne|nn|ss)$/.test(axes)) return undefined;
  if (system.method === 'longlat') return unit === 1 ? { [KEYS.model]: GEOGRAPHIC, ...datumKeys(datum) } : undefined;
  const [variant, parameters] = variantOf(system);
  const [method, keyOf] = METHODS[variant] ?? [];
  const given = Object.entries(parameters).filter(([name, value]) => name !== 'k_0' || value !== 1);
  if (!method || !given.every(([name]) => name in keyOf)) return undefined;
  return {
    [KEYS.model]: PROJECTED,
    ...datumKeys(datum),
    [KEYS.projected]: USER_DEFINED,
    [KEYS.projection]: USER_DEFINED,
    [KEYS.method]: method,
    ...(unit === 1
      ? { [KEYS.linearUnits]: METRE }
      : { [KEYS.linearUnits]: USER_DEFINED, [KEYS.linearUnitSize]: [unit] }),
    ...Object.fromEntries(
      given.map(([name, value]) => [keyOf[name], [Number(value) / (name in FALSE_ORIGIN ? unit : 1)]]),
    ),
  };
}
