/** `where`: MongoDB's filter syntax, with MongoDB's meaning. */
import { Q0Error } from '../../storage/errors.js';
import { invalid, isRecord, show } from '../arguments.js';
import { setOwn } from '../features/properties.js';
import { compareValues, memberOf, typeOf, valuesAt } from '../features/values.js';

/** Objects and arrays within each other. */
const MAX_DEPTH = 64;
/** Conditions and the values in them, all told. */
const MAX_SIZE = 100_000;

/** `all`, `any` and `none` join conditions. The others test the values at a path. */
export type Operator = 'all' | 'any' | 'none' | '$eq' | '$gt' | '$gte' | '$lt' | '$lte' | '$in' | '$exists';

/** What `$in` looks among. Scalars are found by hash. */
export interface Choices {
  scalars: Set<unknown>;
  others: unknown[];
}

const NO_PARTS: Condition[] = [];

export class Condition {
  constructor(
    readonly operator: Operator,
    readonly parts: Condition[],
    readonly path = '',
    readonly operand: unknown = undefined,
  ) {}

  matches(properties: unknown): boolean {
    const { operator, parts, path } = this;
    if (parts !== NO_PARTS) {
      // The first part that settles it: one that fails for `all`, and one that passes for the others.
      const settling = operator !== 'all';
      for (const part of parts) if (part.matches(properties) === settling) return operator === 'any';
      return operator !== 'any';
    }
    const value = memberOf(properties, path);
    if (value !== undefined || !path.includes('.')) return this.passes(value);
    return valuesAt(properties, path).some((each) => this.passes(each));
  }

  private passes(value: unknown): boolean {
    return this.test(value) || (Array.isArray(value) && value.some((item) => this.test(item)));
  }

  private test(value: unknown): boolean {
    const { operator, operand } = this;
    if (operator === '$eq') return value === operand || (typeof operand === 'object' && isSame(value, operand));
    if (operator === '$exists') return value !== undefined;
    if (operator === '$in') {
      const { scalars, others } = operand as Choices;
      return scalars.has(value ?? null) || others.some((other) => isSame(value, other));
    }
    if (typeOf(value) !== typeOf(operand)) return false;
    const order = compareValues(value, operand);
    return operator === '$gt'
      ? order > 0
      : operator === '$gte'
        ? order >= 0
        : operator === '$lt'
          ? order < 0
          : order <= 0;
  }
}

function isSame(a: unknown, b: unknown): boolean {
  return compareValues(a, b) === 0;
}

export function isPlain(value: unknown): value is Record<string, unknown> {
  if (!isRecord(value)) return false;
  return (
    Object.getPrototypeOf(value) === Object.prototype || Object.prototype.toString.call(value) === '[object Object]'
  );
}

function none(condition: Condition): Condition {
  return new Condition('none', [condition]);
}

function allOf(parts: Condition[]): Condition {
  return parts.length === 1 ? parts[0] : new Condition('all', parts);
}

/** Reads one `where`. It keeps the way to the value in hand, which is spelt out only for an error. */
class WhereReader {
  private size = 0;
  private readonly way: (string | number)[] = [];

  constructor(private readonly name: string) {}

  document(value: unknown): Condition {
    if (!isPlain(value)) throw this.invalid('an object of conditions', value);
    const parts: Condition[] = [];
    for (const key of Object.keys(value)) {
      this.enter(key);
      parts.push(key.startsWith('$') ? this.logic(key, value[key]) : this.field(key, value[key]));
      this.way.pop();
    }
    return allOf(parts);
  }

  private logic(key: string, value: unknown): Condition {
    if (key === '$not') return none(this.document(value));
    if (key !== '$and' && key !== '$or') throw this.unknown('$and, $or and $not');
    if (!Array.isArray(value) || value.length === 0) throw this.invalid('an array of one or more conditions', value);
    return new Condition(key === '$and' ? 'all' : 'any', this.items(value, this.document));
  }

  private field(path: string, value: unknown): Condition {
    if (isPlain(value) && Object.keys(value).some((key) => key.startsWith('$'))) return this.operators(path, value);
    return new Condition('$eq', NO_PARTS, path, this.operand(value));
  }

  private operators(path: string, value: Record<string, unknown>): Condition {
    const parts: Condition[] = [];
    for (const key of Object.keys(value)) {
      this.enter(key);
      parts.push(this.operator(path, key, value[key]));
      this.way.pop();
    }
    return allOf(parts);
  }

  private operator(path: string, key: string, value: unknown): Condition {
    switch (key) {
      case '$eq':
      case '$gt':
      case '$gte':
      case '$lt':
      case '$lte':
        return new Condition(key, NO_PARTS, path, this.operand(value));
      case '$ne':
        return none(this.operator(path, '$eq', value));
      case '$nin':
        return none(this.operator(path, '$in', value));
      case '$in': {
        if (!Array.isArray(value)) throw this.invalid('an array', value);
        const choices: Choices = { scalars: new Set(), others: [] };
        for (const item of this.items(value, this.operand)) {
          if (typeof item === 'object' && item !== null) choices.others.push(item);
          else choices.scalars.add(item);
        }
        return new Condition(key, NO_PARTS, path, choices);
      }
      case '$exists': {
        if (typeof value !== 'boolean') throw this.invalid('true or false', value);
        const exists = new Condition(key, NO_PARTS, path);
        return value ? exists : none(exists);
      }
      case '$not':
        if (!isPlain(value) || Object.keys(value).length === 0) throw this.invalid('an object of operators', value);
        return none(this.operators(path, value));
      default:
        throw this.unknown('$eq, $ne, $gt, $gte, $lt, $lte, $in, $nin, $exists and $not');
    }
  }

  /** A copy, as the value would be stored: a Date is its text. */
  private operand(value: unknown): unknown {
    if (typeof value === 'string' || typeof value === 'boolean' || value === null) return value;
    if (typeof value === 'number' && !Number.isNaN(value)) return value;
    if (Array.isArray(value)) return this.items(value, this.operand);
    if (Object.prototype.toString.call(value) === '[object Date]' && !Number.isNaN(Number(value))) {
      return (value as Date).toJSON();
    }
    if (!isPlain(value)) throw this.invalid('a value that JSON can hold', value);
    const copy = {};
    for (const key of Object.keys(value)) {
      this.enter(key);
      setOwn(copy, key, this.operand(value[key]));
      this.way.pop();
    }
    return copy;
  }

  private items<Item>(list: unknown[], read: (item: unknown) => Item): Item[] {
    const items: Item[] = [];
    for (let index = 0; index < list.length; index++) {
      this.enter(index);
      items.push(read.call(this, list[index]));
      this.way.pop();
    }
    return items;
  }

  private enter(step: string | number): void {
    if (this.way.push(step) > MAX_DEPTH) {
      throw new Q0Error('LIMIT', `${this.name} is nested more than ${MAX_DEPTH} deep, or refers to itself.`);
    }
    if (++this.size > MAX_SIZE) throw new Q0Error('LIMIT', `${this.name} has more than ${MAX_SIZE} keys and values.`);
  }

  private get place(): string {
    const spell = (step: string | number): string =>
      typeof step === 'string' && /^[\w$.]{1,80}$/.test(step) ? `.${step}` : `[${show(step)}]`;
    return this.name + this.way.map(spell).join('');
  }

  private invalid(expected: string, value: unknown): Q0Error {
    return invalid(this.place, expected, value);
  }

  private unknown(known: string): Q0Error {
    return new Q0Error('INVALID_ARGUMENT', `${this.place} is not an operator. Those that may stand here are ${known}.`);
  }
}

/** `name` is what errors call it. */
export function readWhere(value: unknown, name = 'where'): Condition | undefined {
  return value === undefined ? undefined : (readEquality(value) ?? new WhereReader(name).document(value));
}

/** The commonest `where`, of one key and a scalar. Reading it the long way takes as long as a lookup. */
function readEquality(value: unknown): Condition | undefined {
  if (!isRecord(value) || value.constructor !== Object) return undefined;
  const keys = Object.keys(value);
  if (keys.length !== 1 || keys[0].startsWith('$')) return undefined;
  const operand = value[keys[0]];
  const isScalar = typeof operand === 'string' || typeof operand === 'boolean' || Number.isFinite(operand);
  return isScalar ? new Condition('$eq', NO_PARTS, keys[0], operand) : undefined;
}
