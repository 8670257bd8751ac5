/** JSON whose large integers survive. `JSON.parse` would turn 9007199254740993 into its neighbour. */
import { badRecord } from '../errors.js';

/** The store refuses properties that are nested more deeply than this, so nothing below it matters. */
const MAX_DEPTH = 80;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"?|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?|NaN|-?Infinity/g;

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
  if (token === 'NaN') return 'null';
  const isInexact = /^-?\d+$/.test(token) ? !Number.isSafeInteger(Number(token)) : !Number.isFinite(Number(token));
  return isInexact ? `"${token}"` : token;
}

function parseStrictly(text: string): unknown {
  const value = JSON.parse(text);
  return mayBeRounded(value, 0) ? parseMended(text) : value;
}

function parseMended(text: string): unknown {
  return JSON.parse(text.replace(STRING_OR_NUMBER, quoteIfInexact));
}

/** Integers beyond 2^53, and numbers beyond a double, come back as their text. NaN, which Python writes, is null. */
export function parseExactJson(text: string): unknown {
  try {
    return parseStrictly(text);
  } catch (error) {
    try {
      if (/NaN|Infinity/.test(text)) return parseMended(text);
    } catch {
      // The first failure is the one to report, as it quotes the text as it was written.
    }
    throw badRecord(`it is not valid JSON (${(error as Error).message.replace(/\s+/g, ' ')})`);
  }
}

/** The same rule for the 64-bit integers of binary formats. */
export function exactInteger(value: bigint): number | string {
  return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
}
