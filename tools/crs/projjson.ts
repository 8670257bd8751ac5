/** A coordinate system in PROJJSON, which has the parts of well-known text 2. */
import { quoted } from '../words.js';
import { type NamedParameter, readConversion, readShift } from './named-conversion.js';
import { type Datum, degreesIn, ellipsoidOf, type System, Unplaceable } from './system.js';

type Unit = string | { conversion_factor: number };
type Measure = number | { value: number; unit: Unit };

interface Operation {
  method: { name: string };
  parameters?: { name: string; value: number; unit?: Unit }[];
}

interface Frame {
  name: string;
  ellipsoid: { radius?: Measure; semi_major_axis?: Measure; semi_minor_axis?: Measure; inverse_flattening?: number };
  prime_meridian?: { longitude?: Measure };
}

/** What a sound text has. An unsound one makes the reader throw a TypeError, or give NaN. */
interface Json {
  type?: string;
  id?: { authority: string; code: number | string };
  ids?: Json['id'][];
  name?: string;
  datum?: Frame;
  datum_ensemble?: Frame;
  coordinate_system?: { subtype: string; axis: { direction: string; unit?: Unit }[] };
  base_crs: Json;
  conversion: Operation;
  source_crs: Json;
  transformation: Operation;
  components: Json[];
  crs: Json;
}

function sizeOf(unit: Unit, isAngle: boolean): number {
  if (['degree', 'metre', 'unity'].includes(unit as string)) return 1;
  if (typeof unit === 'string' || !(unit.conversion_factor > 0))
    throw new Unplaceable(`its unit ${quoted(unit)} has no size`);
  return isAngle ? degreesIn(unit.conversion_factor) : unit.conversion_factor;
}

function measure(given: Measure | undefined, isAngle = false): number {
  return typeof given === 'object' ? given.value * sizeOf(given.unit, isAngle) : Number(given);
}

function codeOf({ id, ids = [id] }: Json): string | undefined {
  return ids.find((each) => /^(EPSG|ESRI)$/i.test(each?.authority ?? ''))?.code.toString();
}

function parametersIn({ parameters = [] }: Operation): NamedParameter[] {
  return parameters.map(({ name, value, unit }) => ({
    name,
    value,
    unit: unit ? (isAngle) => sizeOf(unit, isAngle) : undefined,
  }));
}

function datumOf(system: Json): Datum {
  const { name, ellipsoid, prime_meridian } = (system.datum ?? system.datum_ensemble) as Frame;
  const { radius, semi_major_axis = radius, semi_minor_axis, inverse_flattening = 0 } = ellipsoid;
  const { a, b } = ellipsoidOf(measure(semi_major_axis), inverse_flattening);
  return {
    a,
    b: semi_minor_axis === undefined ? b : measure(semi_minor_axis),
    meridian: measure(prime_meridian?.longitude ?? 0, true),
    code: codeOf(system),
    names: [name ?? '', system.name ?? ''].map(String),
  };
}

function systemOf(json: Json): System {
  const { type, coordinate_system: { subtype = 'ellipsoidal', axis = [] } = {} } = json;
  if (type === 'CompoundCRS') return systemOf(json.components[0]);
  if (type === 'CoordinateMetadata') return systemOf(json.crs);
  if (type === 'BoundCRS') {
    const system = systemOf(json.source_crs);
    const shift = readShift(json.transformation.method.name, parametersIn(json.transformation));
    return { ...system, datum: { ...system.datum, shift } };
  }
  const axes = axis.length >= 2 ? axis[0].direction[0] + axis[1].direction[0] : undefined;
  const unit = sizeOf(axis[0]?.unit ?? 'unity', type !== 'ProjectedCRS');
  if (type === 'ProjectedCRS') {
    const read = readConversion(json.conversion.method.name, parametersIn(json.conversion), 1, unit);
    return { ...read, axes: read.axes ?? axes, datum: datumOf(json.base_crs), unit };
  }
  if ((type !== 'GeographicCRS' && type !== 'GeodeticCRS') || subtype !== 'ellipsoidal') {
    throw new Unplaceable('it is neither a geographic nor a projected system');
  }
  return { method: 'longlat', parameters: {}, axes, datum: datumOf(json), unit };
}

function blaming<Result>(read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw error instanceof Unplaceable ? error : new Unplaceable('its JSON is malformed or incomplete');
  }
}

/** `code` is the one that the text gives itself. */
export function readProjJson(text: string): { code: string | undefined; read(): System } {
  const json: Json = blaming(() => JSON.parse(text));
  return { code: blaming(() => codeOf(json)), read: () => blaming(() => systemOf(json)) };
}
