/**
 * From a system to the functions that convert its coordinates. proj4 has the formulae and the datum's shift. The axes,
 * the unit, the false origin and the prime meridian are applied here, as some of its methods pass over them.
 */
import proj4 from 'proj4';
import { quoted } from '../words.js';
import { isAngular, isDisputedOnEllipsoid, keepsAreas, SPHERE_OR_ELLIPSOID } from './methods.js';
import { writeTerms } from './proj-string.js';
import { type Datum, DEGREE, ellipsoidOf, type Projection, type System, Unplaceable, WGS84 } from './system.js';

type Pair = [number, number];
type Step = (x: number, y: number) => Pair;
type Point = { x: number; y: number };

const NOWHERE: Readonly<Pair> = [Number.NaN, Number.NaN];
/** proj4 takes a latitude or longitude of 0 for one that is absent, in the parameters that have other defaults. */
const NEARLY_ZERO = 1e-14;
/** A datum on the ellipsoid of WGS 84 is a local one if it lies more metres than this from it. */
const NEAR_WGS84 = 5;
/** Every figure of the Earth has a radius within this many metres of WGS 84's. */
const EARTHLY = 5e4;

/** Between a file's pair of coordinates and an easting and a northing, either way. */
function turnOf(axes = 'en'): Step {
  // Files put the easting first even where the system does not. Both axes of a polar system run north, or south.
  if (/^(en|ne|nn|ss)$/.test(axes)) return (x, y) => [x, y];
  // Southern Africa counts westwards and southwards, and the old grids of Central Europe southwards and westwards.
  if (axes === 'ws') return (x, y) => [-x, -y];
  if (axes === 'sw') return (x, y) => [-y, -x];
  throw new Unplaceable('the directions of its axes are not supported');
}

/** proj4 throws for some positions outside a projection, and returns null, a number or infinity for others. */
function guarded(convert: (point: Point) => Point | null | undefined, before = 1, after = 1): Step {
  return (x, y) => {
    try {
      const point = convert({ x: x * before, y: y * before });
      return point && Number.isFinite(point.x + point.y) ? [point.x * after, point.y * after] : [...NOWHERE];
    } catch {
      return [...NOWHERE];
    }
  };
}

/** The radius of the sphere with the same area. */
function authalicRadius({ a, b }: { a: number; b: number }): number {
  const e = Math.sqrt(1 - (b / a) ** 2);
  return e === 0 ? a : Math.sqrt((a * a + (b * b * Math.atanh(e)) / e) / 2);
}

/** From metres about the origin to degrees on the datum, and back. */
function formulaeOf({ method, parameters, sphere, datum }: System): [Step, Step] {
  const { a, b } = method === 'nzmg' ? ellipsoidOf(6378388, 297) : datum;
  if (a !== b && sphere !== 'major' && isDisputedOnEllipsoid(method)) {
    throw new Unplaceable(
      "it puts a sphere's projection on an ellipsoid, and programs differ by kilometres on what that means",
      `Give --crs a PROJ string with the sphere's radius, such as +R=${a}`,
    );
  }
  const radius = sphere === 'authalic' ? authalicRadius(datum) : a;
  const figure = sphere || a === b ? { R: radius } : { a, rf: a / (a - b) };
  const core = { ...parameters, x_0: 0, y_0: 0, ...figure };
  const nudged =
    { aea: ['lat_1', 'lat_2'], eqdc: ['lat_1', 'lat_2'], lcc: ['lat_1', 'lat_2'], krovak: ['lon_0'] }[method] ?? [];
  const nudges = nudged.filter((key) => parameters[key] === 0).map((key) => [key, NEARLY_ZERO]);
  try {
    const formulae = new proj4.Proj(writeTerms({ proj: method, ...core, ...Object.fromEntries(nudges) }));
    const inverse = guarded(formulae.inverse.bind(formulae), 1, 1 / DEGREE);
    if (!Number.isNaN(inverse(1, 1)[0])) return [inverse, guarded(formulae.forward.bind(formulae), DEGREE)];
  } catch {
    // Some methods throw for parameters that make no sense, and others give NaN.
  }
  throw new Unplaceable('its parameters do not make a projection');
}

/** Modern datums, all within about a metre of WGS 84, share its ellipsoid. A sphere is not a datum at all. */
const isOld = ({ a, b }: Datum) => a !== b && Math.abs(a - WGS84.a) + Math.abs(b - WGS84.b) > 1.5;

/** To WGS 84 and back, unless they are the same. */
function shiftOf(datum: Datum): [Step, Step] | undefined {
  const { a, b, shift = [] } = datum;
  if (![0, 3, 7].includes(shift.length) || !shift.every(Number.isFinite))
    throw new Unplaceable('its shift to WGS 84 is malformed');
  if (!shift.some(Boolean) && !(shift.length > 0 && isOld(datum))) return undefined;
  const converter = proj4(writeTerms({ proj: 'longlat', a, b, towgs84: shift.join() }), 'WGS84');
  return [guarded((point) => converter.forward(point)), guarded((point) => converter.inverse(point))];
}

function caveatOf(name: string, { datum, doubt }: System): string | undefined {
  if (doubt && !(doubt === SPHERE_OR_ELLIPSOID && datum.a === datum.b)) {
    return `${quoted(name)} ${doubt}. Programs differ on that by kilometres, so check a position that you know.`;
  }
  // A shift of no numbers says that none is needed.
  const isFar = Math.hypot(...(datum.shift?.slice(0, 3) ?? [])) > NEAR_WGS84;
  if (!(isOld(datum) || isFar) || datum.shift?.length === 0) return undefined;
  const consequence = datum.shift
    ? 'It was shifted to WGS 84 by one set of parameters, so positions may be metres off, or more at its fringes.'
    : 'No shift to WGS 84 is known for it, so positions may be hundreds of metres off. Give +towgs84 in --crs.';
  return `${quoted(name)} is on a local datum. ${consequence}`;
}

const wrapped = (longitude: number) =>
  Math.abs(longitude) > 180 + 1e-9 ? longitude - 360 * Math.round(longitude / 360) : longitude;

export function projectionOf(name: string, system: System): Projection {
  const { method, parameters, datum, unit } = system;
  const { a, b, meridian } = datum;
  if (!(Math.abs(a - WGS84.a) < EARTHLY && b <= a && a - b < EARTHLY))
    throw new Unplaceable("its ellipsoid is not the Earth's");
  if (!Number.isFinite(meridian)) throw new Unplaceable('its prime meridian is not a number');
  const hasFormulae = method !== 'longlat';
  const turn = turnOf(system.axes);
  const [inverse, forward] = hasFormulae ? formulaeOf(system) : [];
  const [toWgs84, fromWgs84] = shiftOf(datum) ?? [];
  const [x0, y0] = [Number(parameters.x_0 ?? 0), Number(parameters.y_0 ?? 0)];
  const isLonLat = !hasFormulae && !toWgs84 && meridian === 0 && unit === 1 && turn(1, 2)[0] === 1;
  return {
    name,
    isLonLat,
    isProjected: !isAngular(method),
    unit,
    keepsAreas: keepsAreas(method),
    caveat: caveatOf(name, system),
    toLonLat(x, y) {
      if (isLonLat) return [x, y];
      const [east, north] = turn(x * unit, y * unit);
      const [own, latitude] = inverse ? inverse(east - x0, north - y0) : [east, north];
      if (!(Math.abs(latitude) <= 90 + 1e-9 && Math.abs(own) <= 720)) return [...NOWHERE];
      return toWgs84 ? toWgs84(wrapped(own + meridian), latitude) : [wrapped(own + meridian), latitude];
    },
    fromLonLat(longitude, latitude) {
      if (isLonLat) return [longitude, latitude];
      const [x, y] = fromWgs84 ? fromWgs84(longitude, latitude) : [longitude, latitude];
      const [east, north] = forward ? forward(wrapped(x - meridian), y) : [wrapped(x - meridian), y];
      return turn((east + x0) / unit, (north + y0) / unit);
    },
  };
}
