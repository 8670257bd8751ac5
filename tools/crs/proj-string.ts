/** A coordinate system as a PROJ string, read as PROJ reads it, and written with nothing left to a default. */
import proj4 from 'proj4';
import { quoted } from '../words.js';
import { isAngular, LONE_PARALLEL, parametersOf, withDefaults } from './methods.js';
import {
  type Datum,
  DEGREE,
  ellipsoidOf,
  MERIDIANS,
  type Parameters,
  type System,
  Unplaceable,
  WGS84,
} from './system.js';

/** The datums that PROJ has a word for: the code of a geographic system on it, and its ellipsoid. */
// biome-ignore format: a table
const DATUMS = new Map(Object.entries({
  wgs84: ['4326', 'WGS84'], nad83: ['4269', 'GRS80'], nad27: ['4267', 'clrk66'], ggrs87: ['4121', 'GRS80'],
  potsdam: ['4314', 'bessel'], carthage: ['4223', 'clrk80ign'], hermannskogel: ['4312', 'bessel'], mgi: ['4312', 'bessel'],
  ire65: ['4299', 'mod_airy'], nzgd49: ['4272', 'intl'], osgb36: ['4277', 'airy'], ch1903: ['4149', 'bessel'],
  osni52: ['4188', 'airy'], rassadiran: ['4153', 'intl'], s_jtsk: ['4156', 'bessel'], beduaram: ['4213', 'clrk80ign'],
  gunung_segara: ['4613', 'bessel'], rnb72: ['4313', 'intl'], amersfoort: ['4289', 'bessel'],
}));
const US_FOOT = 1200 / 3937;
// biome-ignore format: a table
const UNITS = new Map(Object.entries({
  m: 1, meter: 1, metre: 1, km: 1000, dm: 0.1, cm: 0.01, mm: 0.001, kmi: 1852, in: 0.0254, ft: 0.3048, yd: 0.9144, mi: 1609.344,
  fath: 1.8288, ch: 20.1168, link: 0.201168, 'us-in': US_FOOT / 12, 'us-ft': US_FOOT, 'us-yd': 3 * US_FOOT,
  'us-ch': 66 * US_FOOT, 'us-mi': 5280 * US_FOOT, 'ind-yd': 0.91439523, 'ind-ft': 0.30479841, 'ind-ch': 20.11669506,
}));
const SYNONYMS: Record<string, string> = {
  k: 'k_0',
  no_off: 'no_uoff',
  latlong: 'longlat',
  lonlat: 'longlat',
  latlon: 'longlat',
  etmerc: 'tmerc',
};
/** Terms about the datum and the axes, terms that change no position, and those that PROJ ignores on other methods. */
const KNOWN_TERMS =
  /^(proj|datum|ellps|[abfer]|es|rf|r_a|pm|towgs84|nadgrids|units|to_meter|axis|zone|south|north|no_defs|type|wktext|title|init|over|lon_wrap|approx|algo|vunits|vto_meter|geoid\w+|lat_(0|1|2|ts)|(lon|k|x|y)_0|alpha|gamma)$/;
const WORDS = ['sweep', 'o_proj'];

const synonymOf = (word: string) => (Object.hasOwn(SYNONYMS, word) ? SYNONYMS[word] : word);

function termsOf(text: string): Map<string, string> {
  const terms = new Map<string, string>();
  const unspaced = text
    .replace(/\+title=[^+]*/, '')
    .replace(/\s*([=,])\s*/g, '$1')
    .replace(/\+(?=[a-z])/gi, ' ');
  for (const [, key, value = ''] of unspaced.matchAll(/([^\s=]+)(?:=("[^"]*"|\S*))?/g)) {
    const name = synonymOf(key.toLowerCase());
    // The first of two stands.
    if (!terms.has(name)) terms.set(name, value);
  }
  return terms;
}

/** A number, a fraction, or an angle such as 46d57'8.66"N or 0.5r. */
function numberIn(key: string, text: string): number {
  const [numerator, denominator = 1] = text.split('/').map((part) => (part === '' ? Number.NaN : Number(part)));
  if (Number.isFinite(numerator / denominator)) return numerator / denominator;
  if (/^[\d.+-]+r$/.test(text)) return Number.parseFloat(text) / DEGREE;
  const [, sign, degrees, minutes = 0, seconds = 0, side] =
    text.match(/^([+-]?)([\d.]+)(?:[d°](?:([\d.]+)(?:'(?:([\d.]+)"?)?)?)?)?([nsew]?)$/i) ?? [];
  const size = Number(degrees) + Number(minutes) / 60 + Number(seconds) / 3600;
  if (Number.isNaN(size)) throw new Unplaceable(`its +${key} is ${quoted(text)}, not a number`);
  return (sign === '-') !== /[sw]/i.test(side) ? -size : size;
}

function namedEllipsoid(name: string): { a: number; b: number } {
  const isWord = /^\w+$/.test(name);
  const { a, b } = new proj4.Proj(`+proj=longlat +ellps=${isWord ? name : 'WGS84'}`) as unknown as Datum;
  // proj4 takes a name that it does not know for WGS 84.
  if (b === WGS84.b && !/^wgs_?84$/i.test(name)) throw new Unplaceable(`its ellipsoid ${quoted(name)} is unknown`);
  return { a, b };
}

function datumIn(terms: Map<string, string>): Datum {
  const number = (key: string) => (terms.has(key) ? numberIn(key, terms.get(key) as string) : undefined);
  const word = terms.get('datum')?.toLowerCase() ?? 'none';
  if (word !== 'none' && !DATUMS.has(word)) throw new Unplaceable(`its datum ${quoted(terms.get('datum'))} is unknown`);
  const [code, usualEllipsoid] = DATUMS.get(word) ?? [];
  const ellipsoid = terms.get('ellps') ?? usualEllipsoid;
  const named = namedEllipsoid(ellipsoid ?? 'WGS84');
  const a = number('r') ?? number('a') ?? named.a;
  const [rf, f, es] = [number('rf'), number('f'), number('es') ?? (number('e') ?? Number.NaN) ** 2];
  const shapes = [
    number('r'),
    rf === undefined ? rf : ellipsoidOf(a, rf).b,
    f === undefined ? f : a * (1 - f),
    a * Math.sqrt(1 - es),
    number('b'),
  ];
  // A radius with no shape is a sphere's.
  const b =
    shapes.find((each) => Number.isFinite(each)) ?? (ellipsoid || !terms.has('a') ? (named.b * a) / named.a : a);
  const meridian = MERIDIANS.get(terms.get('pm')?.toLowerCase() ?? 'greenwich') ?? (number('pm') as number);
  const grids = terms.get('nadgrids')?.replace(/["@]/g, '').split(',') ?? [];
  // The null grid says that longitudes and latitudes are those of WGS 84, whatever the ellipsoid.
  const shift =
    grids[0] === 'null'
      ? []
      : terms
          .get('towgs84')
          ?.split(',')
          .map((each) => numberIn('towgs84', each));
  return { a, b, meridian, shift, code, names: grids };
}

export function readProjString(text: string): System {
  const terms = termsOf(text);
  if (!terms.has('proj')) throw new Unplaceable('it is no code, well-known text, PROJJSON or PROJ string');
  const named = synonymOf(terms.get('proj') as string);
  const method = { utm: 'tmerc', ups: 'stere', webmerc: 'merc' }[named as 'utm'] ?? named;
  const taken = parametersOf(String(method));
  const given: Partial<Parameters> = {};
  for (const [key, value] of terms) {
    if (taken.includes(key))
      given[key] = WORDS.includes(key) ? synonymOf(value) : /^(guam|hyperbolic|no_)/.test(key) || numberIn(key, value);
    else if (!KNOWN_TERMS.test(key)) throw new Unplaceable(`its term ${quoted(`+${key}`)} is not supported`);
  }
  const isSouthern = terms.has('south');
  if (named === 'utm') {
    const zone = Number(terms.get('zone')?.replace(/(?<=\d)N$/i, ''));
    if (!(Number.isInteger(zone) && zone >= 1 && zone <= 60)) throw new Unplaceable('it needs a +zone from 1 to 60');
    Object.assign(given, { lat_0: 0, lon_0: 6 * zone - 183, k_0: 0.9996, x_0: 5e5, y_0: isSouthern ? 1e7 : 0 });
  }
  if (named === 'ups') Object.assign(given, { lat_0: isSouthern ? -90 : 90, lon_0: 0, k_0: 0.994, x_0: 2e6, y_0: 2e6 });
  const isTangent = method === 'lcc' && given.lat_2 === undefined;
  const doubt = isTangent && given.lat_0 !== given.lat_1 ? LONE_PARALLEL : undefined;
  if (method === 'ob_tran' && (given.o_proj !== 'longlat' || terms.has('pm'))) {
    throw new Unplaceable('a turned pole is supported only with +o_proj=longlat and no +pm');
  }
  if (isTangent) Object.assign(given, { lat_2: given.lat_1, lat_0: given.lat_0 ?? given.lat_1 });
  if (method === 'omerc' && given.alpha === undefined && given.gamma !== undefined)
    throw new Unplaceable('it needs an +alpha');
  const isIgnored = (key: string, idle: number) => terms.has(key) && numberIn(key, terms.get(key) as string) !== idle;
  if (method === 'longlat' ? isIgnored('lon_0', 0) : method === 'cea' && !terms.has('lat_ts') && isIgnored('k_0', 1)) {
    throw new Unplaceable(`it has a term that is not supported on +proj=${method}`);
  }
  const units = terms.get('units') ?? 'm';
  const size = terms.has('to_meter') ? numberIn('to_meter', terms.get('to_meter') as string) : UNITS.get(units);
  const unit = isAngular(method) ? 1 : size;
  if (!(unit && unit > 0)) throw new Unplaceable(`its unit ${quoted(units)} is unknown`);
  const sphere = named === 'webmerc' ? 'major' : terms.has('r_a') ? 'authalic' : undefined;
  const axes = terms.get('axis')?.slice(0, 2);
  return { method, parameters: withDefaults(method, given), sphere, axes, doubt, datum: datumIn(terms), unit };
}

export function writeTerms(parameters: Partial<Parameters>): string {
  const given = Object.entries(parameters).filter(([, value]) => value !== undefined);
  return given.map(([key, value]) => (value === true ? `+${key}` : `+${key}=${value}`)).join(' ');
}

/** It cannot say that longitudes and latitudes are in a unit other than the degree. */
export function writeProjString({ method, parameters, sphere, axes, datum, unit }: System): string {
  const { a, b, meridian, shift, code } = datum;
  const isWeb = sphere === 'major' && method === 'merc' && !parameters.lat_ts;
  const word = { 4326: 'WGS84', 4269: 'NAD83' }[code as '4326'];
  const figure =
    sphere === 'major' && !isWeb
      ? { R: a }
      : word && !shift?.some(Boolean)
        ? { datum: word }
        : { a, b, towgs84: shift?.join() || undefined };
  return writeTerms({
    proj: isWeb ? 'webmerc' : method,
    ...parameters,
    ...figure,
    R_A: sphere === 'authalic' || undefined,
    pm: meridian || undefined,
    axis: axes === 'ws' || axes === 'sw' ? `${axes}u` : undefined,
    to_meter: method === 'longlat' || unit === 1 ? undefined : unit,
  });
}
