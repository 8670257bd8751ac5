/** From any spelling of a coordinate system to the one form, with its datum looked up in the registry. */
import { readArcInfoText } from './arcinfo-text.js';
import { datumNames, datums, systems } from './epsg-table.js';
import { SPHERE_OR_ELLIPSOID } from './methods.js';
import { readProjString } from './proj-string.js';
import { readProjJson } from './projjson.js';
import { type Datum, datumKey, type System, Unplaceable } from './system.js';
import { readWellKnownText } from './well-known-text.js';

/** Gusterberg and St. Stephen. Their grids count southwards and westwards, which only some of their texts say. */
const SOUTHWARD_DATUMS = ['8042', '8043'];
/** Its PROJ string does not say that its method is meant for a sphere. */
const NATIONAL_ATLAS = '9311';
/** Texts round an ellipsoid's radius, or derive it from feet, by up to this many metres. */
const SAME_RADIUS = 2;

const entryOf = <Entry>(table: Record<string, Entry>, key = '') => (Object.hasOwn(table, key) ? table[key] : undefined);

/** A shift that the text states is kept. A name counts only with its own ellipsoid, as people edit texts by hand. */
export function registeredDatum(datum: Datum): Datum {
  const candidates = [
    entryOf(systems, datum.code)?.[2],
    ...datum.names.map((name) => entryOf(datumNames, datumKey(name))),
  ];
  const code = candidates.find((each) => Math.abs((entryOf(datums, each)?.[0] ?? 0) - datum.a) <= SAME_RADIUS);
  return { ...datum, code, shift: datum.shift ?? entryOf(datums, code)?.[1] };
}

function completed(system: System): System {
  const datum = registeredDatum(system.datum);
  const isSouthward = SOUTHWARD_DATUMS.includes(datum.code ?? '') && system.method !== 'longlat';
  return { ...system, datum, axes: isSouthward ? 'sw' : system.axes };
}

export function nameOfCode(code: string): string | undefined {
  return entryOf(systems, code)?.[0];
}

export function systemOfCode(code: string, moreTerms = ''): System {
  const [, definition, datum, unit] = entryOf(systems, code) ?? [];
  if (!definition) throw new Unplaceable('no geographic or projected system that can be used has that code');
  const system = readProjString(`${moreTerms} ${definition}`);
  const doubt = code === NATIONAL_ATLAS ? SPHERE_OR_ELLIPSOID : undefined;
  return completed({ ...system, doubt, unit: unit ?? system.unit, datum: { ...system.datum, code: datum } });
}

/** The text says what it means. The code that it gives itself fills in only what it leaves out. */
export function systemOfText(text: string): System {
  if (/^projection\s+\w/i.test(text)) return completed(readArcInfoText(text));
  const initial = text.match(/(?:^|[\s+])init=(?:epsg|esri):(\d+)/i)?.[1];
  if (initial) return systemOfCode(initial, text);
  if (!/^(\{|\w+\s*[[(])/.test(text)) return completed(readProjString(text));
  const { code = '', read } = text.startsWith('{') ? readProjJson(text) : readWellKnownText(text);
  const registered = () => (nameOfCode(code) ? systemOfCode(code) : undefined);
  try {
    const system = read();
    const isBare = system.method !== 'longlat' && !/parameter|extension/i.test(text);
    const known = isBare || system.axes === undefined ? registered() : undefined;
    return (isBare && known) || completed({ ...system, axes: system.axes ?? known?.axes });
  } catch (error) {
    const known = error instanceof Unplaceable && registered();
    if (known) return known;
    throw error;
  }
}
