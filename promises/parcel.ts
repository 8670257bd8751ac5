/**
 * Arguments as they were at the moment of a call, for a method that runs later or in another thread. Data is copied.
 * What cannot be copied is taken out, and listed with the place where its stand-in belongs.
 */
import { isIterable } from '../engine/arguments.js';
import type { Cover, GridInfo } from '../engine/index.js';
import { Q0Error } from '../storage/errors.js';

type Holder = Record<string | number, unknown>;

export interface Parcel<Link> {
  values: unknown[];
  /** Each holder is a part of `values`. A structured clone keeps it so. */
  gaps: { holder: Holder; key: string | number; link: Link | CoverLink }[];
}

interface CoverLink {
  grid: GridInfo;
  codes: string[];
}

/** How one kind of store refers to what cannot be copied. */
export interface Linker<Link> {
  handle(handle: object): Link | undefined;
  callback(callback: (...args: unknown[]) => unknown): Link;
  iterable(iterable: Iterable<unknown>): Link;
}

/** Every store's handles, so that one given to the wrong store is refused by name. */
const handles = new WeakSet<object>();
/** The engine refuses properties long before this depth, and so it refuses a copy that stops here. */
const MAX_DEPTH = 128;
/** The engine refuses these, or takes them as they are. */
const LEFT_WHOLE = /^\[object (Date|RegExp|Map|Set|ArrayBuffer|DataView|Error|Number|String|Boolean)\]$/;

export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

export function registerHandle(handle: object): void {
  handles.add(handle);
}

/** By its methods, since the class may be that of another copy of the engine. */
function isCover(value: object): value is Cover {
  const { blocks, complement } = value as Cover;
  return typeof blocks === 'function' && typeof complement === 'function';
}

function linkTo<Link>(value: object, linker: Linker<Link>): Link | CoverLink | undefined {
  if (typeof value === 'function') return linker.callback(value as () => unknown);
  if (handles.has(value)) {
    const link = linker.handle(value);
    if (link !== undefined) return link;
    throw new Q0Error('INVALID_ARGUMENT', 'An argument belongs to another store, or is an iterator that has begun.');
  }
  if (Symbol.asyncIterator in value || typeof (value as PromiseLike<unknown>).then === 'function') {
    throw new Q0Error('INVALID_ARGUMENT', 'An argument is a promise or an async iterable. Await it first.');
  }
  if (isCover(value)) return { grid: value.grid, codes: Array.from(value.blocks(), ({ code }) => code) };
  return isIterable(value) ? linker.iterable(value) : undefined;
}

export function pack<Link>(given: readonly unknown[], linker: Linker<Link>): Parcel<Link> {
  const parcel: Parcel<Link> = { values: [...given], gaps: [] };
  const ancestors: object[] = [];
  /** What is shared stays shared, or forty levels of `[x, x]` would never be copied. */
  const copies = new Map<object, unknown>();

  /** `isMember` is set below a named member, where the engine would call `toJSON`. A batch's `args` is not one. */
  const copyInPlace = (holder: Holder, key: string | number, isMember: boolean): void => {
    const value = holder[key];
    if (!isObject(value) && typeof value !== 'function') return;
    if (ancestors.length > MAX_DEPTH || ancestors.includes(value)) {
      throw new Q0Error('LIMIT', `An argument is nested more than ${MAX_DEPTH} deep, or refers to itself.`);
    }
    ancestors.push(value);
    if (copies.has(value)) {
      holder[key] = copies.get(value);
    } else if (Array.isArray(value)) {
      const copy = value.slice();
      holder[key] = copy;
      // Positions are too many to be worth remembering.
      if (copy.some(isObject)) copies.set(value, copy);
      for (let index = 0; index < copy.length; index++) copyInPlace(copy as unknown as Holder, index, isMember);
    } else {
      copyObject(holder, key, value, isMember);
    }
    ancestors.pop();
  };

  const copyObject = (holder: Holder, key: string | number, value: object, isMember: boolean): void => {
    const { toJSON } = value as { toJSON?: () => unknown };
    if (LEFT_WHOLE.test(Object.prototype.toString.call(value))) {
      holder[key] = value instanceof Set ? new Set(value) : value;
    } else if (typeof toJSON === 'function' && (isMember || value instanceof URL)) {
      holder[key] = toJSON.call(value);
      copyInPlace(holder, key, isMember);
    } else if (ArrayBuffer.isView(value)) {
      // Not the view's own `slice`, which on a Buffer copies nothing.
      holder[key] = Uint8Array.prototype.slice.call(value);
    } else {
      const link = linkTo(value, linker);
      const copy: Holder = link === undefined ? { ...value } : {};
      holder[key] = copy;
      if (link === undefined) copies.set(value, copy);
      else parcel.gaps.push({ holder, key, link });
      for (const name of Object.keys(copy)) copyInPlace(copy, name, isMember || name !== 'args');
    }
  };

  for (const index of given.keys()) copyInPlace(parcel.values as unknown as Holder, index, false);
  return parcel;
}

export function unpack<Link extends object>(
  { values, gaps }: Parcel<Link>,
  covers: typeof Cover,
  follow: (link: Link) => unknown,
): unknown[] {
  for (const { holder, key, link } of gaps) {
    holder[key] = 'codes' in link ? covers.fromCodes(link.grid, link.codes) : follow(link);
  }
  return values;
}
