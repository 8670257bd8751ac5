/** Property values as MongoDB finds and orders them. */
import { isRecord } from '../arguments.js';

/** The types, in their order. A missing value counts as null. */
export const ValueType = { null: 0, number: 1, string: 2, object: 3, array: 4, boolean: 5 } as const;

export function typeOf(value: unknown): number {
  if (typeof value === 'number') return ValueType.number;
  if (typeof value === 'string') return ValueType.string;
  if (typeof value === 'boolean') return ValueType.boolean;
  return value === null || value === undefined
    ? ValueType.null
    : Array.isArray(value)
      ? ValueType.array
      : ValueType.object;
}

/** By code point, which is the order of UTF-8. JavaScript's own order differs only where there are surrogates. */
function compareTexts(a: string, b: string): number {
  if (a === b) return 0;
  if (/[\ud800-\udfff]/.test(a) || /[\ud800-\udfff]/.test(b)) return Buffer.compare(Buffer.from(a), Buffer.from(b));
  return a < b ? -1 : 1;
}

function compareLists(a: unknown[], b: unknown[]): number {
  for (let index = 0; index < Math.min(a.length, b.length); index++) {
    const order = compareValues(a[index], b[index]);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

export function compareValues(a: unknown, b: unknown): number {
  const type = typeOf(a);
  if (type !== typeOf(b)) return type - typeOf(b);
  if (type === ValueType.string) return compareTexts(a as string, b as string);
  if (type === ValueType.array) return compareLists(a as unknown[], b as unknown[]);
  if (type === ValueType.object) return compareLists(Object.entries(a as object), Object.entries(b as object));
  return type === ValueType.null ? 0 : (a as number) < (b as number) ? -1 : (a as number) > (b as number) ? 1 : 0;
}

/** A property's own member. One that it inherits, such as `constructor`, is missing. */
export function memberOf(object: unknown, name: string): unknown {
  if (typeof object !== 'object' || object === null) return undefined;
  const value = (object as Record<string, unknown>)[name];
  // No value from JSON is a function, and `__proto__` is the only other thing that a plain object inherits.
  if (typeof value === 'function' || (name === '__proto__' && !Object.hasOwn(object, name))) return undefined;
  return value;
}

/** What a dotted path leads to: several values if it passes through an array, and undefined where it is missing. */
export function valuesAt(value: unknown, path: string, found: unknown[] = []): unknown[] {
  if (Array.isArray(value)) {
    const [step, index] = /^(0|[1-9]\d*)(?:\.|$)/.exec(path) ?? [];
    if (step !== undefined && step === index) found.push(value[Number(index)]);
    else if (step !== undefined) valuesAt(value[Number(index)], path.slice(step.length), found);
    for (const item of value) {
      if (isRecord(item) && (index === undefined || Object.hasOwn(item, index))) valuesAt(item, path, found);
    }
    return found;
  }
  // The longest key wins, so that one with a dot in it can be reached.
  for (let end = path.length; isRecord(value) && end >= 0; end = end === 0 ? -1 : path.lastIndexOf('.', end - 1)) {
    const member = memberOf(value, path.slice(0, end));
    if (member === undefined) continue;
    if (end < path.length) return valuesAt(member, path.slice(end + 1), found);
    found.push(member);
    return found;
  }
  found.push(undefined);
  return found;
}
