/**
 * Handles: objects that stand for a store, layer or cover, with the same methods returning promises. The methods are
 * found by reflection, so one that is added to a layer needs no line here.
 */
import { isIterable, isList } from '../engine/arguments.js';
import { Q0Error } from '../storage/errors.js';

/** What a handle needs to know of its object. The fields, such as `name` and `grid`, are read once. */
export interface Outline {
  methods: string[];
  fields: Record<string, unknown>;
}

type Call = (method: string, args: unknown[]) => Promise<unknown>;

/** Whether a method's result is copied to the caller, read step by step, or reached through a handle. */
export function natureOf(result: unknown): 'data' | 'iterable' | 'object' {
  if (typeof result !== 'object' || result === null || isList(result) || result instanceof Map) return 'data';
  if (isIterable(result)) return 'iterable';
  return [Object.prototype, null].includes(Object.getPrototypeOf(result)) ? 'data' : 'object';
}

export function outlineOf(target: object): Outline {
  const outline: Outline = { methods: [], fields: {} };
  for (let level = target; level !== Object.prototype; level = Object.getPrototypeOf(level)) {
    for (const name of Object.getOwnPropertyNames(level)) {
      if (name === 'constructor') continue;
      const member: unknown = Reflect.get(target, name);
      if (typeof member === 'function') outline.methods.push(name);
      else if (natureOf(member) === 'data') outline.fields[name] = member;
    }
  }
  return outline;
}

async function* iterateResult(this: Promise<AsyncIterable<unknown>>): AsyncIterator<unknown> {
  yield* await this;
}

export function makeHandle({ methods, fields }: Outline, call: Call): Record<string, unknown> {
  const handle = { ...fields };
  for (const method of methods) {
    // Which methods give iterators is known only from their answers, so `for await` takes any of the promises.
    handle[method] = (...args: unknown[]) =>
      Object.assign(call(method, args), { [Symbol.asyncIterator]: iterateResult });
  }
  return handle;
}

/** `advice` says what to do in place of `transaction` and `snapshot`. */
export function makeStoreHandle(outline: Outline, call: Call, advice: string): Record<string, unknown> {
  const handle = makeHandle(outline, (method, args) => {
    if (method !== 'transaction' && method !== 'snapshot') return call(method, args);
    return Promise.reject(new Q0Error('INVALID_ARGUMENT', `A ${method} cannot stay open across an await. ${advice}`));
  });
  return Object.assign(handle, { [Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose')]: handle.close });
}

/** Calls a function of the caller's from inside a query. A promise would pass for true in a filter. */
export function callBack(callback: (...args: unknown[]) => unknown, args: unknown[]): unknown {
  const result = callback(...args);
  if (typeof (result as PromiseLike<unknown> | undefined)?.then !== 'function') return result;
  Promise.resolve(result).catch(() => {});
  throw new Q0Error('INVALID_ARGUMENT', 'The filter returned a promise. It must answer at once; or use `where`.');
}
