/** The methods of projection that can be used, and the parameters that each one takes. */
import { type Parameters, Unplaceable } from './system.js';

/** Besides the false origin, with the values that PROJ gives them when they are left out. */
// biome-ignore format: a table
const DEFAULTS: Record<string, Record<string, number | string | undefined>> = {
  longlat: {},
  aea: { lat_0: 0, lon_0: 0, lat_1: 0, lat_2: 0 },
  aeqd: { lat_0: 0, lon_0: 0, guam: undefined },
  bonne: { lon_0: 0, lat_1: 0 },
  cass: { lat_0: 0, lon_0: 0, hyperbolic: undefined },
  cea: { lon_0: 0, lat_ts: 0 },
  col_urban: { lat_0: 0, lon_0: 0, h_0: 0 },
  eck6: { lon_0: 0 },
  eqc: { lat_0: 0, lon_0: 0, lat_ts: 0 },
  eqdc: { lat_0: 0, lon_0: 0, lat_1: 0, lat_2: 0 },
  eqearth: { lon_0: 0 },
  geos: { lon_0: 0, h: 0, sweep: 'y' },
  gnom: { lat_0: 0, lon_0: 0 },
  krovak: { lat_0: 49.5, lon_0: 24.8333333333333, k_0: 0.9999 },
  labrd: { lat_0: 0, lon_0: 0, azi: 0, k_0: 1 },
  laea: { lat_0: 0, lon_0: 0 },
  lcc: { lat_0: 0, lon_0: 0, lat_1: 0, lat_2: 0, k_0: 1 },
  merc: { lon_0: 0, lat_ts: undefined, k_0: 1 },
  mill: { lon_0: 0 },
  moll: { lon_0: 0 },
  nzmg: { lat_0: -41, lon_0: 173, x_0: 2510000, y_0: 6023150 },
  ob_tran: { lon_0: 0, o_proj: 'longlat', o_lat_p: 90, o_lon_p: 0 },
  omerc: {
    lat_0: 0, lonc: 0, k_0: 1, alpha: undefined, gamma: undefined, no_uoff: undefined, no_rot: undefined,
    lat_1: undefined, lon_1: undefined, lat_2: undefined, lon_2: undefined,
  },
  ortho: { lat_0: 0, lon_0: 0 },
  poly: { lat_0: 0, lon_0: 0 },
  qsc: { lat_0: 0, lon_0: 0 },
  robin: { lon_0: 0 },
  sinu: { lon_0: 0 },
  somerc: { lat_0: 0, lon_0: 0, k_0: 1 },
  stere: { lat_0: 0, lon_0: 0, lat_ts: undefined, k_0: 1 },
  sterea: { lat_0: 0, lon_0: 0, k_0: 1 },
  tmerc: { lat_0: 0, lon_0: 0, k_0: 1 },
  tpers: { lat_0: 0, lon_0: 0, h: 0, tilt: 0, azi: 0 },
  vandg: { lon_0: 0 },
};

/** Whether its coordinates are angles: longitudes and latitudes, perhaps about another pole. */
export function isAngular(method: string): boolean {
  return method === 'longlat' || method === 'ob_tran';
}

export function parametersOf(method: string): string[] {
  if (!Object.hasOwn(DEFAULTS, method)) throw new Unplaceable(`its method, "${method.slice(0, 60)}", is not supported`);
  return [...new Set([...Object.keys(DEFAULTS[method]), ...(isAngular(method) ? [] : ['x_0', 'y_0'])])];
}

/** Every parameter that the method takes, and no other. */
export function withDefaults(method: string, given: Partial<Parameters>): Parameters {
  const entries = parametersOf(method).map((key) => {
    // New Zealand's old grid is one map, whatever a text says of it.
    const value = (method === 'nzmg' ? undefined : given[key]) ?? (key in DEFAULTS[method] ? DEFAULTS[method][key] : 0);
    if (typeof value === 'number' && !(Math.abs(value) <= (/^lat_/.test(key) ? 90 + 1e-9 : 1e12))) {
      throw new Unplaceable(`its parameter ${key} is ${value}`);
    }
    return [key, value];
  });
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

/** Whether a cone with one parallel and its origin elsewhere touches the parallel, or also cuts the equator. */
export const LONE_PARALLEL = 'has one standard parallel and no origin on it, and its cone was taken to touch there';
/** PROJ 9.1 and Esri's texts use the ellipsoid, and the registry means the sphere of the same area. */
export const SPHERE_OR_ELLIPSOID = "names a sphere's projection on an ellipsoid, and the ellipsoid was used";

export function keepsAreas(method: string): boolean {
  return ['aea', 'bonne', 'cea', 'eck6', 'eqearth', 'laea', 'moll', 'sinu'].includes(method);
}

/** Whether programs disagree, by kilometres, on what sphere or ellipsoid this method means when given an ellipsoid. */
export function isDisputedOnEllipsoid(method: string): boolean {
  return ['eqc', 'gnom', 'mill', 'ortho', 'vandg'].includes(method);
}
