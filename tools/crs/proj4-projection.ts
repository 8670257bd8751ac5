/** proj4, with the gaps filled through which it would misplace data in silence. */
import proj4 from 'proj4';
import { quoted } from '../words.js';
import { datums, systems } from './epsg-table.js';
import type { Projection } from './projection.js';
import { angularUnit, datumKey, datumNames } from './well-known-text.js';

/** The members of proj4's definitions that are used here. Angles are in radians. */
interface Definition {
  projName: string;
  datumCode?: string;
  datum_params?: number[];
  nadgrids?: string;
  from_greenwich?: number;
  a?: number;
  b?: number;
  rf?: number;
  axis?: string;
  lat0?: number;
  lat1?: number;
  lat_ts?: number;
}

interface Built extends Definition {
  a: number;
  b: number;
  datum: { datum_params?: number[] };
}

const WGS84_RADIUS = 6378137;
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

/** Esri's text gives the latitude of true scale as a standard parallel, which proj4 would ignore. */
function withTrueScale(definition: Definition): Definition {
  const { projName, lat1, lat_ts = lat1 } = definition;
  if (/^Mercator(_2SP)?$/.test(projName)) return { ...definition, lat_ts };
  if (projName === 'Cylindrical_Equal_Area') return { ...definition, projName: 'cea', lat_ts };
  if (projName === 'Stereographic_North_Pole') return { ...definition, projName: 'stere', lat0: Math.PI / 2, lat_ts };
  return definition;
}

/**
 * Takes the datum's shift from the table that proj4 keeps by EPSG code. The registry's PROJ strings name grid files
 * that are not here, and give some rotations in the wrong unit.
 */
function withShift(definition: Definition, base: string | undefined): Definition {
  if (definition.nadgrids === '@null') return definition;
  const datumCode = `EPSG_${base}`;
  const gridless = { ...definition, nadgrids: undefined };
  if (!build({ projName: 'longlat', datumCode })?.datum.datum_params) return gridless;
  // Naming a datum makes proj4 forget a named ellipsoid, so its axes are given.
  const { a, b, rf } = build(gridless) ?? {};
  return { ...gridless, datumCode, datum_params: undefined, a, b, rf };
}

function assemble(name: string, definition: Definition, unit: number): Projection | undefined {
  const built = build(withTrueScale(definition));
  if (!built || built.projName === 'geocent' || built.projName === 'identity') return undefined;
  const { a, b, datum, axis } = built;
  // Modern datums, all within about a metre of WGS 84, share its ellipsoid. A sphere is not shifted at all.
  const isOld = a !== b && Math.abs(a - WGS84_RADIUS) > 1;
  const consequence = datum.datum_params
    ? 'It was shifted to WGS 84 by one set of parameters, so positions may be metres off, or more at its fringes.'
    : 'No shift to WGS 84 is known for it, so positions may be hundreds of metres off. Give +towgs84 in --crs.';
  const caveat = isOld ? `${quoted(name)} is on a local datum. ${consequence}` : undefined;
  const isGeographic = built.projName === 'longlat';
  const isShifted = datum.datum_params?.some((value) => value !== 0) || Boolean(built.from_greenwich);
  // Southern African grids count westwards and southwards.
  const factor = isGeographic ? unit : axis === 'wsu' ? -1 : 1;
  const isLonLat = isGeographic && !isShifted && factor === 1;
  const converter = proj4(built as unknown as string, 'WGS84');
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
    caveat,
    toLonLat: (x, y) => convert('forward', x * factor, y * factor, 1),
    fromLonLat: (longitude, latitude) => convert('inverse', longitude, latitude, 1 / factor),
  };
}

export function fromCode(code: string): Projection | undefined {
  if (!Object.hasOwn(systems, code)) return undefined;
  const [name, text, base, unit = 1] = systems[code];
  const definition = parse(text);
  return definition && assemble(`${name} (EPSG:${code})`, withShift(definition, base), unit);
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
  return assemble(name, statesShift ? definition : withShift(definition, key && datums[key]), angularUnit(text));
}
