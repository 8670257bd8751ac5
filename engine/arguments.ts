/** Checks at the public boundary. They are written out because zod takes longer to load than a store takes to answer. */
import { fileURLToPath } from 'node:url';
import { Q0Error } from '../storage/errors.js';

const MAX_SHOWN = 80;

/** A value as it should appear in a message: short, and never a cause of another error. */
export function show(value: unknown, depth = 0): string {
  let text: string;
  if (typeof value === 'string') text = JSON.stringify(value.slice(0, MAX_SHOWN));
  else if (typeof value === 'bigint') text = `${value}n`;
  else if (typeof value === 'function') text = 'a function';
  else if (typeof value !== 'object' || value === null) text = String(value);
  else if (depth > 2) text = '…';
  else if (isList(value)) {
    const items = Array.from({ length: Math.min(value.length, 12) }, (_, index) => show(value[index], depth + 1));
    text = `[${items.join(', ')}${value.length > 12 ? ', …' : ''}]`;
  } else {
    const members = Object.entries(value).slice(0, 6);
    text = `{${members.map(([key, member]) => `${key}: ${show(member, depth + 1)}`).join(', ')}}`;
  }
  return text.length > MAX_SHOWN ? `${text.slice(0, MAX_SHOWN)}…` : text;
}

export function invalid(name: string, expected: string, value: unknown): Q0Error {
  return new Q0Error('INVALID_ARGUMENT', `${name} must be ${expected}, not ${show(value)}.`);
}

/** An array or a typed array. */
export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && !(value instanceof DataView));
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !isList(value);
}

export function isIterable(value: unknown): value is Iterable<unknown> {
  return (
    typeof value === 'object' && value !== null && typeof (value as Iterable<unknown>)[Symbol.iterator] === 'function'
  );
}

/** Unknown keys are refused: a misspelt option would otherwise be ignored in silence. */
export function readOptions<Key extends string>(value: unknown, keys: readonly Key[]): { [K in Key]?: unknown } {
  if (value === undefined) return {};
  if (!isRecord(value)) throw invalid('The options', 'an object', value);
  for (const key in value) {
    if (!keys.includes(key as Key) && value[key] !== undefined) {
      throw new Q0Error('INVALID_ARGUMENT', `There is no option ${show(key)}. The options are ${keys.join(', ')}.`);
    }
  }
  return value as { [K in Key]?: unknown };
}

export function readInteger(name: string, value: unknown, min: number, max: number): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return value;
  throw invalid(
    name,
    max >= Number.MAX_SAFE_INTEGER ? `a whole number from ${min}` : `a whole number from ${min} to ${max}`,
    value,
  );
}

/** Infinity is allowed. */
export function readNonNegative(name: string, value: unknown): number {
  if (typeof value === 'number' && value >= 0) return value;
  throw invalid(name, 'a number from 0', value);
}

export function readBoolean(name: string, value: unknown): boolean {
  if (typeof value === 'boolean') return value;
  throw invalid(name, 'true or false', value);
}

export function readChoice<Choice extends string>(name: string, value: unknown, choices: readonly Choice[]): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  throw invalid(name, choices.map((choice) => `'${choice}'`).join(' or '), value);
}

/** A path, or a file URL as an object or as text. */
export function readPath(name: string, value: unknown): string {
  const href = typeof value === 'string' ? /^(file|https?):\/\/.*/s.exec(value)?.[0] : (value as URL | null)?.href;
  let path = value;
  try {
    if (href !== undefined) path = fileURLToPath(href);
  } catch {
    throw invalid(name, 'a path or the URL of a local file (q0db/remote reads from a server)', href);
  }
  if (typeof path === 'string' && path !== '' && !path.includes('\0')) return path;
  throw invalid(name, 'the path of a file', value);
}

/** A string with a lone surrogate has no UTF-8 form, so it would come back changed. */
export function isWellFormed(text: string): boolean {
  return text.isWellFormed();
}
