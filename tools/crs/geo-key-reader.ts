/** A coordinate system in the keys of a GeoTIFF. A layer keeps its system as text, so that is what comes out. */
import { ellipsoids } from './epsg-table.js';
import { DEGREES_IN_UNIT, KEY_METHODS, METRES_IN_UNIT, USER_DEFINED } from './geo-key-codes.js';
import { readConversion } from './named-conversion.js';
import { readProjString, writeProjString } from './proj-string.js';
import { nameOfCode, registeredDatum, systemOfCode } from './resolve.js';
import {
  type Conversion,
  type Datum,
  DEGREE,
  degreesIn,
  ellipsoidOf,
  MERIDIANS,
  meridianOf,
  type System,
  Unplaceable,
} from './system.js';

type GeoKeys = Partial<Record<string, unknown>>;

/** Writers differ in which of several keys they use for a parameter. */
const PARAMETER_KEYS = {
  latitude_of_origin: ['NatOriginLat', 'FalseOriginLat', 'CenterLat'],
  central_meridian: ['StraightVertPoleLong', 'NatOriginLong', 'FalseOriginLong', 'CenterLong'],
  standard_parallel_1: ['StdParallel1'],
  standard_parallel_2: ['StdParallel2'],
  scale_factor: ['ScaleAtNatOrigin', 'ScaleAtCenter'],
  azimuth: ['AzimuthAngle'],
  rectified_grid_angle: ['RectifiedGridAngle'],
  false_easting: ['FalseEasting', 'FalseOriginEasting', 'CenterEasting'],
  false_northing: ['FalseNorthing', 'FalseOriginNorthing', 'CenterNorthing'],
};
const LAMBERT_TWO_PARALLELS = 8;
const FIRST_MERIDIAN = 8901;

function numberIn(keys: GeoKeys, name: string): number | undefined {
  const value = keys[`${name}GeoKey`];
  return typeof value === 'number' ? value : undefined;
}

function codeIn(keys: GeoKeys, name: string): number | undefined {
  const code = numberIn(keys, name);
  return code && code !== USER_DEFINED ? code : undefined;
}

/** Undefined if the keys give none. */
function unitIn(keys: GeoKeys, kind: 'ProjLinear' | 'GeogAngular'): number | undefined {
  const code = codeIn(keys, `${kind}Units`);
  const size = numberIn(keys, `${kind}UnitSize`);
  const unit =
    kind === 'ProjLinear'
      ? (METRES_IN_UNIT[code ?? 0] ?? size)
      : (DEGREES_IN_UNIT[code ?? 0] ?? (size && degreesIn(size)));
  if (code && !unit) throw new Unplaceable('its unit is unknown');
  return unit || undefined;
}

function datumIn(keys: GeoKeys, angle: number): Datum {
  // A datum's geographic system has its code less 2000.
  const code = String(codeIn(keys, 'GeographicType') ?? (codeIn(keys, 'GeogGeodeticDatum') ?? 0) - 2000);
  const registered = nameOfCode(code) ? systemOfCode(code).datum : undefined;
  const [a = numberIn(keys, 'GeogSemiMajorAxis'), b] = registered
    ? [registered.a, registered.b]
    : (ellipsoids[codeIn(keys, 'GeogEllipsoid') ?? 0] ?? []);
  if (a === undefined) throw new Unplaceable('it has no ellipsoid');
  const flattening = numberIn(keys, 'GeogInvFlattening');
  const longitude = numberIn(keys, 'GeogPrimeMeridianLong');
  const namedMeridian = [...MERIDIANS.values()][(codeIn(keys, 'GeogPrimeMeridian') ?? 0) - FIRST_MERIDIAN];
  const shift = keys.GeogTOWGS84GeoKey as ArrayLike<number> | undefined;
  // GDAL lists names in the citation, as "GCS Name = …|Datum = …|".
  const cited = String(keys.GeogCitationGeoKey ?? '')
    .split('|')
    .map((part) => part.replace(/^(GCS Name|Datum) = /, ''));
  return registeredDatum({
    a,
    b: b ?? (flattening ? ellipsoidOf(a, flattening).b : (numberIn(keys, 'GeogSemiMinorAxis') ?? a)),
    meridian: longitude === undefined ? (namedMeridian ?? registered?.meridian ?? 0) : meridianOf(longitude, angle),
    shift: shift?.length ? Array.from(shift) : undefined,
    code,
    names: cited.slice(0, 2).reverse(),
  });
}

function conversionIn(keys: GeoKeys, unit: number): Conversion | undefined {
  const registered = codeIn(keys, 'Projection') ?? 0;
  const zone = registered % 100;
  if (zone >= 1 && zone <= 60 && [16000, 16100].includes(registered - zone)) {
    return readProjString(`+proj=utm +zone=${zone}${registered > 16100 ? ' +south' : ''}`);
  }
  const method = codeIn(keys, 'ProjCoordTrans');
  if (method === undefined) return undefined;
  const parameters = Object.entries(PARAMETER_KEYS).flatMap(([name, spellings]) => {
    const isOwn = (spelling: string) =>
      method === LAMBERT_TWO_PARALLELS && spelling.startsWith('FalseOrigin') && /L(at|ong)$/.test(spelling);
    const values = [...spellings.filter(isOwn), ...spellings].map((spelling) => numberIn(keys, `Proj${spelling}`));
    const value = values.find((each) => each !== undefined);
    return value === undefined ? [] : [{ name, value }];
  });
  // GDAL writes and reads these angles in degrees, whatever the unit of the geographic system.
  return readConversion(KEY_METHODS[method] ?? `method ${method}`, parameters, 1, unit);
}

/** A PROJ string has no way to say grads. */
function geographicText({ a, b, meridian, shift }: Datum, unit: number): string {
  const figure = `SPHEROID["unnamed",${a},${a === b ? 0 : a / (a - b)}]${shift ? `,TOWGS84[${shift}]` : ''}`;
  return `GEOGCS["unnamed",DATUM["unnamed",${figure}],PRIMEM["unnamed",${meridian / unit}],UNIT["unnamed",${unit * DEGREE}]]`;
}

function describe(keys: GeoKeys, isProjected: boolean, code: string | undefined): string | undefined {
  const angle = unitIn(keys, 'GeogAngular');
  if (!isProjected) {
    if (code) return `EPSG:${code}`;
    const datum = datumIn(keys, angle ?? 1);
    return angle && angle !== 1
      ? geographicText(datum, angle)
      : writeProjString({ method: 'longlat', parameters: {}, datum, unit: 1 });
  }
  const length = unitIn(keys, 'ProjLinear');
  let system: System;
  if (code && nameOfCode(code)) {
    const registered = systemOfCode(code);
    // A unit beside a code overrules it. The false origin stays where it is on the ground.
    if (!length || Math.abs(length / registered.unit - 1) < 1e-9) return `EPSG:${code}`;
    system = { ...registered, unit: length };
  } else {
    const conversion = conversionIn(keys, length ?? 1);
    if (!conversion) return undefined;
    system = { ...conversion, datum: datumIn(keys, angle ?? 1), unit: length ?? 1 };
  }
  return writeProjString(system);
}

/** `code` is the one that the keys give for the whole system. Undefined if they cannot be expressed. */
export function readGeoKeys(keys: GeoKeys, isProjected: boolean, code: string | undefined): string | undefined {
  const byCode = code && `EPSG:${code}`;
  try {
    return describe(keys, isProjected, code) ?? byCode;
  } catch (error) {
    if (!(error instanceof Unplaceable)) throw error;
    // A code that can be converted must not stand in for keys that overrule it.
    return numberIn(keys, 'ProjLinearUnits') === undefined || !nameOfCode(code ?? '') ? byCode : undefined;
  }
}
