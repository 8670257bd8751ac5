/** JSON whose large integers survive. `JSON.parse` would turn 9007199254740993 into its neighbour. */
import { badRecord } from '../errors.js';

/** The store refuses properties that are nested more deeply than this, so nothing below it matters. */
const MAX_DEPTH = 80;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/g;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function mayBeRounded(value: unknown, depth: number): boolean {
  if (typeof value === 'number') return Math.abs(value) > Number.MAX_SAFE_INTEGER;
  if (typeof value !== 'object' || value === null || depth === MAX_DEPTH) return false;
  for (const key in value) {
    if (key !== 'coordinates' && key !== 'arcs' && mayBeRounded(value[key as keyof object], depth + 1)) return true;
  }
  return false;
}

function quoteIfInexact(token: string): string {
  if (token.startsWith('"')) return token;
  const isInexact = /^-?\d+$/.test(token) ? !Number.isSafeInteger(Number(token)) : !Number.isFinite(Number(token));
  return isInexact ? `"${token}"` : token;
}

/** Integers beyond 2^53, and numbers beyond a double, come back as their text. */
export function parseExactJson(text: string): unknown {
  try {
    const value = JSON.parse(text);
    return mayBeRounded(value, 0) ? JSON.parse(text.replace(STRING_OR_NUMBER, quoteIfInexact)) : value;
  } catch (error) {
    throw badRecord(`it is not valid JSON (${(error as Error).message.replace(/\s+/g, ' ')})`);
  }
}

/** The same rule for the 64-bit integers of binary formats. */
export function exactInteger(value: bigint): number | string {
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}
