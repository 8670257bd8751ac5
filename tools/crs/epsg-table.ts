/**
 * What projections need of the EPSG registry. The build runs this module and ships only its results, as the
 * registry's package is thirty times their size.
 */
import { createRequire } from 'node:module';
import { datumKey, datumNames } from './well-known-text.js';

interface Registered {
  code: string;
  name: string;
  kind: string;
  unit: string | null;
  wkt: string | null;
  proj4: string | null;
}

const DEGREES_IN_GRAD = 0.9;

/** By code: the name, the PROJ string, the code of its geographic system, and any unusual angular unit. */
export const systems: Record<string, [name: string, definition: string, base: string, unit?: number]> = {};
/** By `datumKey`: the code of a geographic system on that datum. It starts with names that only Esri uses. */
export const datums: Record<string, string> = {
  belge1972: '4313',
  ggrs1987: '4121',
  israel: '4141',
  ig052012intermediate: '6990',
};

const registry: Record<string, Registered> = createRequire(import.meta.url)('epsg-index/all.json');

for (const { code, name, kind, unit, wkt, proj4 } of Object.values(registry)) {
  if (!proj4?.startsWith('+proj=') || proj4.includes('geocent')) continue;
  const base = wkt?.match(
    /GEOGCS\[.*?\]\],(?:AXIS\[[^\]]*\],)*AUTHORITY\["EPSG","(\d+)"\]\](?:,PROJECTION|,VERT|$)/,
  )?.[1];
  systems[code] = [name, proj4.replace(/ \+(no_defs|type=crs|wktext|(vunits|geoid\w+)=\S+)/g, ''), base ?? code];
  if (unit === 'grad') systems[code].push(DEGREES_IN_GRAD);
  if (kind !== 'CRS-GEOGCRS' || base !== code) continue;
  for (const each of datumNames(wkt ?? '')) datums[datumKey(each)] ??= code;
}
