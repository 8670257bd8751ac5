/** The names of columns, as words that can be matched. */
import { quoted } from '../../words.js';
import type { Warnings } from '../warnings.js';

/** The start of a name or cell is enough to tell what it is. */
export const TELLING_LENGTH = 200;

/** The column that an export adds. */
export const EXPORTED_ID = 'q0_id';

export const LONGITUDE = 'longitude|longitud|longitudine|langengrad|lengtegraad|lon|lng|long';
export const LATITUDE = 'latitude|latitud|latitudine|breitengrad|breedtegraad|lat';
const RUN_TOGETHER = new RegExp(`\\b(${LONGITUDE}|${LATITUDE})([dmsw]|ns|ew|deg|min|sec|hem|dir|ref|e[67])\\b`);

/** Words in lower case with single spaces between: "pickupLongitude (°)" is "pickup longitude", and "LatM" "lat m". */
export function wordsOf(name: string): string {
  const spaced = name
    .slice(0, TELLING_LENGTH)
    .replaceAll('º', '°')
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/([a-z]{2})([A-Z][a-z]|[NE]$)/g, '$1 $2');
  return spaced
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, ' ')
    .replace(RUN_TOGETHER, '$1 $2')
    .trim();
}

/** An exact match, or else one that differs in case. -1 if there is neither. */
export function findColumn(names: readonly string[], wanted: string): number {
  const exact = names.indexOf(wanted);
  return exact >= 0 ? exact : names.findIndex((name) => name.toLowerCase() === wanted.toLowerCase());
}

export function isColumnNumber(text: string): boolean {
  return /^[1-9]\d{0,5}$/.test(text);
}

/** The same, or else by its number, counted from 1. */
export function findColumnOrNumber(names: readonly string[], wanted: string): number {
  const named = findColumn(names, wanted);
  return named < 0 && isColumnNumber(wanted) && Number(wanted) <= names.length ? Number(wanted) - 1 : named;
}

export function numberedName(index: number): string {
  return `column_${index + 1}`;
}

/** A repeated name gets a number, as a feature cannot have two properties of one name. */
export function uniqueNames(names: readonly string[], warnings?: Warnings): string[] {
  const taken = new Set(names);
  const repeats = new Map<string, number>();
  return names.map((name) => {
    let number = repeats.get(name);
    repeats.set(name, 1);
    if (number === undefined) return name;
    do number++;
    while (taken.has(`${name}_${number}`));
    repeats.set(name, number);
    taken.add(`${name}_${number}`);
    warnings?.add(`The column name ${quoted(name)} comes more than once, so a number was added to the later ones.`);
    return `${name}_${number}`;
  });
}
