/**
 * What projections need of the EPSG registry, and of Esri's, which has its own names for datums and the codes that
 * EPSG has withdrawn. The build runs this module and ships only its results, as the two packages are forty times
 * their size.
 */
import { createRequire } from 'node:module';
import proj4 from 'proj4';
import { OTHER_SHIFTS } from './other-shifts.js';
import { readProjString, writeProjString } from './proj-string.js';
import { datumKey, type System, Unplaceable } from './system.js';
import { readWellKnownText } from './well-known-text.js';

interface EpsgEntry {
  code: string;
  name: string;
  wkt: string | null;
  proj4: string | null;
}

interface EsriEntry {
  wkid: number;
  gcsWkid?: number;
  description: string;
  wkt: string;
}

/** By code: the name, the PROJ string without a shift, the code of its datum, and any unusual angular unit. */
export const systems: Record<string, [name: string, definition: string, datum: string, unit?: number]> = {};
/** By the code of the first geographic system on each: the ellipsoid's longer radius, and the shift if one is known. */
export const datums: Record<string, [radius: number, shift?: number[]]> = {};
/** By `datumKey` of a datum, a geographic system or a grid file: the code of the datum. */
export const datumNames: Record<string, string> = {};
/** By code: the longer and shorter radius. */
export const ellipsoids: Record<string, [number, number]> = {};

/** EPSG withdrew these for errors that Esri mended, so programs disagree on what they mean. */
// biome-ignore format: a table
const MISPRINTED = [
  2063, 2064, 2155, 2244, 2245, 2577, 2694, 2934, 3073, 3076, 3359, 3366, 3454, 4474, 5388, 5532, 6141, 7804, 8449,
  26591, 26592, 26747, 26979, 31278, 32018, 32029, 32036,
];

const FIRST_ESRI_CODE = 32768;

const load = createRequire(import.meta.url);
const epsg: Record<string, EpsgEntry> = load('epsg-index/all.json');
const esriGeographic: EsriEntry[] = load('@esri/proj-codes/pe_list_geogcs.json').GeographicCoordinateSystems;
const esriProjected: EsriEntry[] = load('@esri/proj-codes/pe_list_projcs.json').ProjectedCoordinateSystems;

function attempt(read: () => System): System | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof Unplaceable) return undefined;
    throw error;
  }
}

/** The registry's own PROJ strings name grid files that are not here, and give some rotations in the wrong unit. */
function shiftOf(code: string): number[] | undefined {
  const datumCode = `${Number(code) < FIRST_ESRI_CODE ? 'EPSG' : 'ESRI'}_${code}`;
  const { datum } = new proj4.Proj({ projName: 'longlat', datumCode } as unknown as string) as unknown as {
    datum: { datum_params?: number[] };
  };
  const stored = datum.datum_params;
  if (OTHER_SHIFTS[code] || !stored) return OTHER_SHIFTS[code];
  // proj4 has turned them into radians and a ratio, unless they are all 0.
  const turned = stored.slice(3).some(Boolean)
    ? [...stored.slice(3, 6).map((each) => (each * 648000) / Math.PI), (stored[6] - 1) * 1e6]
    : [];
  return [...stored.slice(0, 3), ...turned.map((each) => Number(each.toFixed(7)))];
}

/** Geographic systems that differ only in their meridian, unit or axes share a datum, as Esri's names show. */
const datumOf = new Map<string, string>();
const byEsriName = new Map<string, string>();
// EPSG's own two-dimensional systems come first.
for (const { wkid, wkt } of esriGeographic.toSorted((a, b) => Number(a.wkid < 4120) - Number(b.wkid < 4120))) {
  const system = attempt(readWellKnownText(wkt).read);
  if (!system) continue;
  const code = String(wkid);
  const { a, names } = system.datum;
  const datum = byEsriName.get(names[0]) ?? code;
  byEsriName.set(names[0], datum);
  datumOf.set(code, datum);
  const shift = datums[datum]?.[1] ?? shiftOf(code);
  datums[datum] = shift ? [a, shift] : [a];
  const registered = epsg[code]?.wkt?.match(/DATUM\["([^"]*)/)?.[1];
  const grid = epsg[code]?.proj4?.match(/nadgrids="?([^ "]+)/)?.[1];
  for (const name of [...names, registered, epsg[code]?.name, grid]) if (name) datumNames[datumKey(name)] ??= datum;
}

const esri = new Map([...esriGeographic, ...esriProjected].map((entry) => [String(entry.wkid), entry]));

function register(code: string, name: string, definition: string, base: string): void {
  systems[code] = [name, definition, datumOf.get(base) ?? base];
  if (/^GEOGCS.*"Grad"/.test(esri.get(code)?.wkt ?? '')) systems[code].push(0.9);
}

for (const { code, name, wkt, proj4: text } of Object.values(epsg)) {
  if (!text?.startsWith('+proj=') || text.includes('geocent')) continue;
  const stated = wkt?.match(
    /GEOGCS\[.*?\]\],(?:AXIS\[[^\]]*\],)*AUTHORITY\["EPSG","(\d+)"\]\](?:,PROJECTION|,VERT|$)/,
  )?.[1];
  // A system with heights may have no text, and is then named after its geographic one.
  const named = esri.has(code) ? undefined : datumNames[datumKey(name.split(/ [/+] /)[0])];
  const base = String(esri.get(code)?.gcsWkid ?? stated ?? named ?? code);
  const definition = text.replace(
    / \+(no_defs|type=crs|wktext|(vunits|geoid\w+|towgs84)=\S+|nadgrids=("[^"]*"|[^@\s]\S*))/g,
    '',
  );
  register(code, name, definition, base);
  const ellipsoid = wkt?.match(/SPHEROID\[[^[]*AUTHORITY\["EPSG","(\d+)"/)?.[1];
  const figure = ellipsoid && !ellipsoids[ellipsoid] ? attempt(() => readProjString(definition))?.datum : undefined;
  if (ellipsoid && figure) ellipsoids[ellipsoid] = [figure.a, figure.b];
}

for (const [code, { description, wkt, gcsWkid }] of esri) {
  if (code in systems || epsg[code]?.wkt || MISPRINTED.includes(Number(code))) continue;
  const system = attempt(readWellKnownText(wkt).read);
  // Where EPSG has a projection that PROJ cannot express, Esri's is only like it.
  if (!system || (code in epsg && !['longlat', 'tmerc'].includes(system.method))) continue;
  register(code, description, writeProjString(system), String(gcsWkid ?? code));
}
