/** A coordinate system in well-known text: version 1 as GDAL and Esri write it, and version 2. */
import { quoted } from '../words.js';
import { type NamedParameter, readConversion, readShift } from './named-conversion.js';
import { readProjString } from './proj-string.js';
import { type Datum, degreesIn, ellipsoidOf, meridianOf, type System, Unplaceable } from './system.js';

/** KEYWORD["text", 1.5, word, CHILD[…]] */
interface Element {
  keyword: string;
  values: string[];
  children: Element[];
}

const MAX_DEPTH = 16;
const GEOGRAPHIC = /^(BASE)?(GEOGCS|GEO(G|GRAPHIC|D|DETIC)CRS)$/;
const PROJECTED = /^PROJ(CS|CRS|ECTEDCRS)$/;
const UNIT = /^(ANGLE|LENGTH|SCALE)?UNIT$/;

/** The first element. Esri's text may have a second, for heights. */
function parse(text: string): Element {
  const top: Element = { keyword: '', values: [], children: [] };
  const open = [top];
  for (const [, string, word, bracket, end] of text.matchAll(
    /[\s,]*(?:"((?:[^"]|"")*)"|([^\s,"[\]()]+)\s*([[(])?|([\])]))/gy,
  )) {
    const current = open[open.length - 1];
    if (end) open.pop();
    else if (bracket) {
      const child = { keyword: word.toUpperCase(), values: [], children: [] };
      current.children.push(child);
      open.push(child);
    } else current.values.push(word ?? string.replaceAll('""', '"'));
    if (open.length > MAX_DEPTH) break;
    if (open.length === 1) return top.children[0];
  }
  throw new Unplaceable('its text is malformed or cut short');
}

const all = (element: Element | undefined, keyword: RegExp) =>
  element?.children.filter((each) => keyword.test(each.keyword)) ?? [];
const child = (element: Element | undefined, keyword: RegExp): Element | undefined => all(element, keyword)[0];

function codeOf(element: Element): string | undefined {
  return all(element, /^(AUTHORITY|ID)$/).find(({ values }) => /^(EPSG|ESRI)$/i.test(values[0]))?.values[1];
}

/** Metres or radians. A system of version 2 may give its unit on each axis. */
function unitOf(element: Element | undefined): number | undefined {
  const unit = child(element, UNIT) ?? child(child(element, /^AXIS$/), UNIT);
  if (unit && !(Number(unit.values[1]) > 0)) throw new Unplaceable(`its unit ${quoted(unit.values[0])} has no size`);
  return unit && Number(unit.values[1]);
}

function angularUnitOf(element: Element | undefined): number | undefined {
  const radians = unitOf(element);
  return radians && degreesIn(radians);
}

function axesOf(system: Element): string | undefined {
  const axes = all(system, /^AXIS$/).map(({ values }) => values[1]?.toLowerCase() ?? '');
  const isStated = axes.length >= 2 && !axes.slice(0, 2).some((axis) => /^(other|unknown|unspecified)$/.test(axis));
  const letter = (axis: string) => (/^(north|south|east|west)$/.test(axis) ? axis[0] : '?');
  return isStated ? letter(axes[0]) + letter(axes[1]) : undefined;
}

function parametersIn(element: Element | undefined): NamedParameter[] {
  return all(element, /^PARAMETER$/).map((parameter) => {
    const size = unitOf(parameter);
    const unit = size === undefined ? size : (isAngle: boolean) => (isAngle ? degreesIn(size) : size);
    return { name: parameter.values[0] ?? '', value: Number(parameter.values[1]), unit };
  });
}

function datumOf(system: Element): Datum {
  const datum = child(system, /^(DATUM|GEODETICDATUM|TRF|ENSEMBLE)$/);
  const ellipsoid = child(datum, /^(SPHEROID|ELLIPSOID)$/);
  if (!datum || !ellipsoid) throw new Unplaceable('it has no ellipsoid');
  const meridian = child(system, /^PRIMEM(ERIDIAN)?$/);
  const longitude = Number(meridian?.values[1] ?? 0);
  const ownUnit = angularUnitOf(meridian);
  return {
    ...ellipsoidOf(Number(ellipsoid.values[1]) * (unitOf(ellipsoid) ?? 1), Number(ellipsoid.values[2])),
    meridian: ownUnit ? longitude * ownUnit : meridianOf(longitude, angularUnitOf(system) ?? 1),
    shift: child(datum, /^TOWGS84$/)?.values.map(Number),
    code: codeOf(system),
    names: [datum.values[0] ?? '', system.values[0] ?? ''],
  };
}

function projectedSystem(system: Element): System {
  const base = child(system, GEOGRAPHIC);
  if (!base || child(base, /^DERIVINGCONVERSION$/)) throw new Unplaceable('it is not based on a geographic system');
  const datum = datumOf(base);
  // GDAL adds a PROJ string where the first version has no words for the system, and it overrules the rest.
  const extension = all(system, /^EXTENSION$/).find(({ values }) => values[0] === 'PROJ4')?.values[1];
  if (extension) {
    const extended = readProjString(extension);
    return extended.datum.a === extended.datum.b ? extended : { ...extended, datum };
  }
  const conversion = child(system, /^CONVERSION$/) ?? system;
  const method = child(conversion, /^(PROJECTION|METHOD)$/)?.values[0] ?? '';
  const unit = unitOf(system) ?? 1;
  const read = readConversion(method, parametersIn(conversion), angularUnitOf(base) ?? 1, unit);
  // Older texts of Web Mercator differ from true Mercator only by their names and codes.
  const isWeb =
    /(pseudo|web|google.*).mercator/i.test(system.values[0]) || /^(3857|900913)$/.test(codeOf(system) ?? '');
  const sphere = read.method === 'merc' && isWeb ? 'major' : read.sphere;
  return { ...read, sphere, axes: read.axes ?? axesOf(system), datum, unit };
}

function systemOf(element: Element | undefined): System {
  const { keyword = '' } = element ?? {};
  if (element && PROJECTED.test(keyword)) return projectedSystem(element);
  if (/^(COMPD_CS|COMPOUNDCRS|COORDINATEMETADATA|SOURCECRS)$/.test(keyword)) return systemOf(element?.children[0]);
  if (keyword === 'BOUNDCRS') {
    const system = systemOf(child(element, /^SOURCECRS$/));
    const link = child(element, /^ABRIDGEDTRANSFORMATION$/);
    const shift = readShift(child(link, /^METHOD$/)?.values[0] ?? '', parametersIn(link));
    return { ...system, datum: { ...system.datum, shift } };
  }
  const isFlat = /^cartesian$/i.test(child(element, /^CS$/)?.values[0] ?? '');
  if (!element || !GEOGRAPHIC.test(keyword) || isFlat || child(element, /^(DERIVINGCONVERSION|EXTENSION)$/)) {
    throw new Unplaceable('it is neither a geographic nor a projected system');
  }
  const unit = angularUnitOf(element) ?? 1;
  return { method: 'longlat', parameters: {}, axes: axesOf(element), datum: datumOf(element), unit };
}

/** `code` is the one that the text gives itself. */
export function readWellKnownText(text: string): { code: string | undefined; read(): System } {
  const root = parse(text);
  return { code: root && codeOf(root), read: () => systemOf(root) };
}
