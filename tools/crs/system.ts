/**
 * The one form into which every spelling of a coordinate system is read, so that they cannot differ in what they
 * mean. Angles are in degrees and lengths in metres, and no parameter is left to a default.
 */

export interface Datum {
  /** The ellipsoid's longer and shorter radius. */
  a: number;
  b: number;
  /** The longitude from which the system's own are counted. */
  meridian: number;
  /** To WGS 84, as in `+towgs84`: metres, then perhaps seconds of arc and parts in a million. */
  shift?: number[];
  /** Ways to find it in the registry, from the surest: the EPSG code of a geographic system on it, and names. */
  code?: string;
  names: string[];
}

/** By PROJ's names. True stands for a flag. */
export type Parameters = Record<string, number | string | true>;

export interface Conversion {
  /** PROJ's name for it, which is 'longlat' if there is no projection. */
  method: string;
  parameters: Parameters;
  /** The sphere on which the method's formulae are used, if not on the ellipsoid: of its longer radius, or its area. */
  sphere?: 'major' | 'authalic';
  /** The directions in which the first two coordinates grow, such as 'en' or 'ws', if the text says. */
  axes?: string;
  /** A clause on what programs disagree about, in a system that is used all the same. */
  doubt?: string;
}

export interface System extends Conversion {
  datum: Datum;
  /** Metres, or degrees, in one unit of its coordinates. */
  unit: number;
}

export interface Projection {
  name: string;
  /** Whether coordinates are longitude and latitude already. */
  isLonLat: boolean;
  /** Whether coordinates are lengths rather than angles. */
  isProjected: boolean;
  /** Metres, or degrees, in one unit of its coordinates. */
  unit: number;
  keepsAreas: boolean;
  /** Both give NaN for a position that the system cannot express. */
  toLonLat(x: number, y: number): [number, number];
  fromLonLat(longitude: number, latitude: number): [number, number];
  /** A sentence on why positions may be off, if they may. */
  caveat?: string;
}

/** Why a system cannot be used. Its message is a clause, and `advice` a sentence to take the place of the usual one. */
export class Unplaceable extends Error {
  constructor(
    clause: string,
    readonly advice?: string,
  ) {
    super(clause);
  }
}

export const DEGREE = Math.PI / 180;
export const WGS84 = { a: 6378137, b: 6356752.314245179 };

// biome-ignore format: a table, in the order of EPSG's codes from 8901
export const MERIDIANS = new Map(Object.entries({
  greenwich: 0, lisbon: -9.13190611111111, paris: 2.33722917, bogota: -74.0809166666667, madrid: -3.687375,
  rome: 12.4523333333333, bern: 7.43958333333333, jakarta: 106.807719444444, ferro: -17.6666666666667,
  brussels: 4.367975, stockholm: 18.0582777777778, athens: 23.7163375, oslo: 10.7229166666667,
}));

const MERIDIAN_SUFFIX = new RegExp(`(?<=...)(${[...MERIDIANS.keys()].join('|')})$`);

/** A sphere has an inverse flattening of 0. */
export function ellipsoidOf(a: number, inverseFlattening: number): { a: number; b: number } {
  return { a, b: inverseFlattening === 0 ? a : a * (1 - 1 / inverseFlattening) };
}

/** Degrees in an angular unit of this many radians. Texts round the degree, to as few as 7 digits. */
export function degreesIn(radians: number): number {
  return [1, 0.9].find((degrees) => Math.abs(radians / DEGREE / degrees - 1) < 1e-6) ?? radians / DEGREE;
}

/**
 * A prime meridian whose unit is not stated. It should be the system's, but many programs write degrees, and some
 * write 2°20′14″ as 2.2014. A reading that gives a known meridian is the one that was meant.
 */
export function meridianOf(value: number, unit: number): number {
  const minutes = 100 * (value % 1);
  const packed = Math.trunc(value) + Math.trunc(minutes) / 60 + (100 * (minutes % 1)) / 3600;
  const isKnown = (degrees: number) => [...MERIDIANS.values()].some((known) => Math.abs(known - degrees) < 1e-4);
  return [value * unit, value, packed].find(isKnown) ?? value * unit;
}

/** One spelling for a name, whatever its case, spaces and punctuation. */
export function keyOf(name: string): string {
  return name.toLowerCase().replace(/[^a-z0-9+]/g, '');
}

/**
 * One spelling for EPSG's and Esri's names of a datum: "European_Datum_1950" and "D_European_1950" agree. So do
 * "Lisbon 1937" and "Lisbon 1937 (Lisbon)", which differ only in their prime meridian.
 */
export function datumKey(name: string): string {
  return keyOf(name.replace(/^(D|GCS)_/i, ''))
    .replace(/datum|geodetic|ensemble/g, '')
    .replace(MERIDIAN_SUFFIX, '');
}
