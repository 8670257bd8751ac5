/** Facts in a coordinate system's well-known text that proj4 passes over. */

const DEGREE = Math.PI / 180;

/** One spelling for EPSG's and Esri's names of a datum: "European_Datum_1950" and "D_European_1950" agree. */
export function datumKey(name: string): string {
  return name
    .toLowerCase()
    .replace(/^(d|gcs)_/, '')
    .replace(/datum|geodetic|[^a-z0-9+]/g, '');
}

/** The names that well-known text gives to its datum and to its geographic system. */
export function datumNames(wkt: string): string[] {
  return Array.from(wkt.matchAll(/\b(?:DATUM|GEOGCS|(?:BASE)?GEOGCRS)\s*\[\s*"([^"]*)"/gi), ([, name]) => name);
}

/** Degrees in one unit of a geographic system. proj4 assumes degrees, even where the text says grads. */
export function angularUnit(wkt: string): number {
  const radians = Number(wkt.match(/UNIT\s*\[\s*"[^"]*"\s*,\s*([\d.e-]+)(?![\s\S]*UNIT)/i)?.[1] ?? DEGREE);
  return radians < 2 * DEGREE && Math.abs(radians / DEGREE - 1) > 1e-6 ? radians / DEGREE : 1;
}
