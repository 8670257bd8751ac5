/** proj4, with the gaps filled through which it would misplace data in silence. */
import proj4 from 'proj4';
import { Q0Error } from '../../engine/index.js';
import { quoted } from '../words.js';
import { type Definition, isDisputedOnEllipsoid, isSpherical, turnOf, withAllParameters } from './definition.js';
import { datums, systems } from './epsg-table.js';
import type { Projection } from './projection.js';
import { angularUnit, datumKey, datumNames } from './well-known-text.js';

interface Built extends Definition {
  a: number;
  b: number;
  datum: { datum_params?: number[] };
}

const WGS84_RADIUS = 6378137;
/** Gusterberg and St. Stephen. Their grids count southwards and westwards, which only some of their texts say. */
const SOUTHWARD_BASES = ['8042', '8043'];
/** Israel's grids of 2005 lie 78 m from WGS 84, like that of 1993, but proj4 has a shift only for the latter. */
const STAND_IN_BASES: Record<string, string> = { 6983: '4141', 6990: '4141' };
/** proj4 parses a text only by filing it under a name. */
const SLOT = 'q0db';

function parse(text: string): Definition | undefined {
  try {
    proj4.defs(SLOT, text);
    return { ...(proj4.defs(SLOT) as Definition) };
  } catch {
    return undefined;
  }
}

function build(definition: Partial<Built>): Built | undefined {
  try {
    return new proj4.Proj({ ...definition } as unknown as string) as unknown as Built;
  } catch {
    return undefined;
  }
}

/**
 * Takes the datum's shift from the table that proj4 keeps by EPSG code. The registry's PROJ strings name grid files
 * that are not here, and give some rotations in the wrong unit.
 */
function withShift(definition: Definition, base = ''): Definition {
  if (definition.nadgrids === '@null') return definition;
  const datumCode = `EPSG_${STAND_IN_BASES[base] ?? base}`;
  const gridless = { ...definition, nadgrids: undefined };
  if (!build({ projName: 'longlat', datumCode })?.datum.datum_params) return gridless;
  // Naming a datum makes proj4 forget a named ellipsoid, so its axes are given.
  const { a, b, rf } = build(gridless) ?? {};
  return { ...gridless, datumCode, datum_params: undefined, a, b, rf };
}

function withAxes(definition: Definition, base = ''): Definition {
  const isSouthward = SOUTHWARD_BASES.includes(base) && definition.projName !== 'longlat';
  return isSouthward ? { ...definition, axis: 'swu' } : definition;
}

/** proj4 takes a unit that it does not know for the metre, and such an ellipsoid or datum for WGS 84. */
function namesTheUnknown({ units = 'm', to_meter, ellps, a, datumCode }: Definition, built: Built): boolean {
  if (built.projName !== 'longlat' && to_meter === undefined && !/^m(et(er|re))?$/.test(units)) return true;
  const figure = ellps ?? datumCode ?? 'none';
  return a === undefined && built.b === build({ projName: 'longlat' })?.b && !/^(wgs.?84|none)$/i.test(figure);
}

function disputed(name: string, radius: number): Q0Error {
  return new Q0Error(
    'INVALID_ARGUMENT',
    `The coordinate system ${quoted(name)} puts a sphere's projection on an ellipsoid, and programs differ by ` +
      `kilometres on what that means. Give --crs a PROJ string with the sphere's radius, such as +R=${radius}, or ` +
      'leave the coordinates as they are with --keep-crs.',
  );
}

function assemble(name: string, given: Definition, unit: number): Projection | undefined {
  const definition = withAllParameters(given);
  const built = build(definition);
  const turn = turnOf(built?.axis);
  if (!built || !turn || /^(geocent|identity)$/.test(built.projName)) return undefined;
  if (namesTheUnknown(definition, built)) return undefined;
  const { a, b, datum } = built;
  if (a !== b && isDisputedOnEllipsoid(definition)) throw disputed(name, a);
  // Modern datums, all within about a metre of WGS 84, share its ellipsoid. A sphere is not shifted at all.
  const isOld = a !== b && Math.abs(a - WGS84_RADIUS) > 1;
  const consequence = datum.datum_params
    ? 'It was shifted to WGS 84 by one set of parameters, so positions may be metres off, or more at its fringes.'
    : 'No shift to WGS 84 is known for it, so positions may be hundreds of metres off. Give +towgs84 in --crs.';
  const caveat = isOld ? `${quoted(name)} is on a local datum. ${consequence}` : undefined;
  const isGeographic = built.projName === 'longlat';
  const isShifted = datum.datum_params?.some((value) => value !== 0) || Boolean(built.from_greenwich);
  const factor = isGeographic ? unit : 1;
  const isLonLat = isGeographic && !isShifted && factor === 1;
  const source = isSpherical(name, built) ? build({ ...definition, a, b: a, rf: undefined, datum }) : built;
  const converter = proj4(source as unknown as string, 'WGS84');
  const convert = (direction: 'forward' | 'inverse', x: number, y: number, scale: number): [number, number] => {
    if (isLonLat) return [x, y];
    try {
      const point = converter[direction]({ x, y });
      if (Number.isFinite(point.x) && Number.isFinite(point.y)) return [point.x * scale, point.y * scale];
    } catch {
      // proj4 throws for some positions outside a projection, and returns null or infinity for others.
    }
    return [Number.NaN, Number.NaN];
  };
  return {
    name,
    isLonLat,
    isProjected: !isGeographic,
    caveat,
    toLonLat: (x, y) => convert('forward', ...turn(x * factor, y * factor), 1),
    fromLonLat: (longitude, latitude) => turn(...convert('inverse', longitude, latitude, 1 / factor)),
  };
}

export function fromCode(code: string): Projection | undefined {
  if (!Object.hasOwn(systems, code)) return undefined;
  const [name, text, base, unit = 1] = systems[code];
  const definition = parse(text);
  return definition && assemble(`${name} (EPSG:${code})`, withAxes(withShift(definition, base), base), unit);
}

/** A shift that the text states is kept. Otherwise the registry's entry is preferred, if the text names one. */
export function fromDefinition(name: string, text: string): Projection | undefined {
  const statesShift = /towgs84/i.test(text);
  const code = text.match(/(?:AUTHORITY|ID)\s*\[\s*"EPSG"\s*,\s*"?(\d+)"?\s*\]\s*\]$/i)?.[1];
  const registered = code && !statesShift && fromCode(code);
  if (registered) return registered;
  const definition = parse(text);
  if (!definition?.projName) return undefined;
  const keys = [...datumNames(text), definition.datumCode ?? ''].map(datumKey);
  const key = keys.find((each) => Object.hasOwn(datums, each));
  const base = key && datums[key];
  return assemble(name, withAxes(statesShift ? definition : withShift(definition, base), base), angularUnit(text));
}
