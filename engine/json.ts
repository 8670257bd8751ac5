import { corrupt, Q0Error } from '../storage/errors.js';
import { show } from './arguments.js';

export const MAX_JSON_BYTES = 16 << 20;
const MAX_JSON_DEPTH = 64;

export function tooLarge(): Q0Error {
  return new Q0Error('LIMIT', `its properties take more than ${MAX_JSON_BYTES >> 20} MiB`);
}

/** Returns what is left of `budget`, a lower bound on size that stops a huge or shared structure early. */
function inspect(value: unknown, key: string | number, depth: number, budget: number): number {
  if (budget < 0) throw tooLarge();
  if (typeof value === 'string') return budget - value.length - 2;
  if (value === null || value === undefined || typeof value === 'boolean' || Number.isFinite(value)) return budget - 1;
  if (typeof value === 'object' && depth >= MAX_JSON_DEPTH) {
    throw new Q0Error('LIMIT', `its properties are nested more than ${MAX_JSON_DEPTH} deep, or refer to themselves`);
  }
  let left = budget - 2;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) left = inspect(value[index], key, depth + 1, left);
    return left;
  }
  const { toJSON } = value as { toJSON?: unknown };
  if (typeof toJSON === 'function') return inspect(toJSON.call(value), key, depth + 1, budget);
  const type = Object.prototype.toString.call(value);
  if (type !== '[object Object]') {
    const shown = typeof value === 'object' ? `a ${type.slice(8, -1)}` : show(value);
    throw new Q0Error('INVALID_ARGUMENT', `its property ${show(key)} holds ${shown}, which JSON cannot store`);
  }
  for (const name of Object.keys(value))
    left = inspect((value as Record<string, unknown>)[name], name, depth + 1, left);
  return left;
}

/** Refuses what JSON would change in silence, such as NaN or a Map. The messages of its errors are clauses. */
export function requireJson(value: unknown): void {
  if (inspect(value, 'properties', 0, MAX_JSON_BYTES) < 0) throw tooLarge();
}

/** JSON text, or '' for null. */
export function encodeJson(value: unknown): string {
  if (value === null || value === undefined) return '';
  requireJson(value);
  const text = JSON.stringify(value) ?? '';
  if (text.length > MAX_JSON_BYTES / 3 && Buffer.byteLength(text) > MAX_JSON_BYTES) throw tooLarge();
  return text;
}

export function decodeJson(text: string): unknown {
  try {
    return text === '' ? null : JSON.parse(text);
  } catch {
    throw corrupt('a record holds broken JSON');
  }
}

/** The members of a GeoJSON object other than the `known` ones, as JSON, or '' if there are none. */
export function foreignMembers(object: Record<string, unknown>, known: readonly string[]): string {
  for (const key in object) {
    if (known.includes(key)) continue;
    return encodeJson(Object.fromEntries(Object.entries(object).filter(([name]) => !known.includes(name))));
  }
  return '';
}

/** An object's own `toJSON` may have put anything among its foreign members, but they never hide what is indexed. */
export function withMembers<Known extends object>(known: Known, members: string): Known {
  return members === '' ? known : { ...known, ...(decodeJson(members) as object), ...known };
}
