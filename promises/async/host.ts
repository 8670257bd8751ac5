/** In the worker: the store, the objects that the caller has handles to, and the work that is asked of them. */
import { invalid, isRecord, readChoice, readOptions } from '../../engine/arguments.js';
import { Cover, type OpenOptions, open, Q0Error, type Store } from '../../engine/index.js';
import { natureOf, outlineOf } from '../handles.js';
import { type Parcel, unpack } from '../parcel.js';
import type { Caller } from './caller.js';
import { type Link, type Result, STORE, toFailure, WAIT, type Work } from './messages.js';

/** A reply with an iterator's items ends at either limit, so that the caller's thread takes it in without a stall. */
const REPLY_ITEMS = 256;
const REPLY_MILLISECONDS = 2;

type Call = Extract<Work, { type: 'call' }>;

export class Host {
  private readonly waits = new Map<number, AbortController>();
  private readonly objects = new Map<number, object>();
  private nextObject = STORE + 1;
  private isReadOnly = false;

  constructor(private readonly caller: Caller) {}

  get store(): Store {
    return this.objects.get(STORE) as Store;
  }

  open(args: Parcel<Link>): Result {
    const [path, options] = this.unpack(args) as [string, OpenOptions | undefined];
    const store = open(path, options);
    this.isReadOnly = options?.readOnly === true;
    this.objects.set(STORE, store);
    return { data: outlineOf(store) };
  }

  call(work: Call): Result {
    return this.resultOf(this.invoke(work));
  }

  /** Calls a method that returns a promise. It takes a signal in its options, which `callOff` fires. */
  async wait(id: number, work: Call): Promise<Result> {
    const controller = new AbortController();
    this.waits.set(id, controller);
    try {
      const [options = {}] = this.unpack(work.args);
      const given = isRecord(options) ? { ...options, signal: options.signal ?? controller.signal } : options;
      return { data: await this.invoke(work, [given]) };
    } finally {
      this.waits.delete(id);
    }
  }

  callOff(id: number): void {
    this.waits.get(id)?.abort();
  }

  batch(args: Parcel<Link>): Result {
    const [steps] = this.unpack(args);
    if (!Array.isArray(steps)) throw invalid('A batch', 'an array of { layer, method, args }', steps);
    const run = () => {
      const layers = new Map<unknown, object>();
      return Array.from(steps, (step, index) => this.step(step, index, layers));
    };
    const results = this.isReadOnly ? this.store.snapshot(run) : this.store.transaction(run);
    return { results: results.map((result) => this.resultOf(result)) };
  }

  next(target: number): Result {
    const iterator = this.objects.get(target) as Iterator<unknown>;
    const items: unknown[] = [];
    const deadline = performance.now() + REPLY_MILLISECONDS;
    try {
      do {
        const { done, value } = iterator.next();
        if (done) return { items, done };
        items.push(value);
      } while (items.length < REPLY_ITEMS && performance.now() < deadline);
      return { items, done: false };
    } catch (error) {
      return { items, done: true, failure: toFailure(error) };
    }
  }

  release(target: number): void {
    (this.objects.get(target) as Partial<Iterator<unknown>> | undefined)?.return?.();
    this.objects.delete(target);
  }

  async transfer(type: 'importFile' | 'exportFile', args: Parcel<Link>): Promise<Result> {
    const transfer =
      type === 'importFile'
        ? (await import('../../tools/import/index.js')).importFile
        : (await import('../../tools/export/index.js')).exportFile;
    return { data: await Reflect.apply(transfer, undefined, [this.store, ...this.unpack(args)]) };
  }

  private invoke({ target, method, args }: Call, given = this.unpack(args)): unknown {
    const object = this.objects.get(target) as object;
    return Reflect.apply(Reflect.get(object, method), object, given);
  }

  private step(step: unknown, index: number, layers: Map<unknown, object>): unknown {
    try {
      if (!isRecord(step)) throw invalid('It', '{ layer, method, args }', step);
      const { layer, method, args = [] } = readOptions(step, ['layer', 'method', 'args']);
      if (!Array.isArray(args)) throw invalid('args', 'an array', args);
      if (layer === undefined) layers.clear();
      const target = layers.get(layer) ?? this.layer(layer);
      layers.set(layer, target);
      const name = readChoice('The method', method, this.stepsOf(target));
      const result = Reflect.apply(Reflect.get(target, name), target, args);
      // An iterator would be read after the transaction, and so not from its commit.
      return natureOf(result) === 'iterable' ? Array.from(result as Iterable<unknown>) : result;
    } catch (error) {
      if (error instanceof Q0Error) error.message = `Step ${index + 1} of the batch: ${error.message}`;
      throw error;
    }
  }

  private stepsOf(target: object): string[] {
    const { methods } = outlineOf(target);
    return methods.filter((name) => !['transaction', 'snapshot', WAIT].includes(name));
  }

  /** A step names its layer, or has its handle, or has none and is for the store. */
  private layer(layer: unknown): object {
    const { store } = this;
    if (layer === undefined) return store;
    if (natureOf(layer) === 'object') return layer as object;
    const kind = store.layers().find(({ name }) => name === layer)?.kind ?? 'shapes';
    return Reflect.apply(store[kind], store, [layer]);
  }

  private unpack(parcel: Parcel<Link>): unknown[] {
    return unpack(parcel, Cover, (link) => {
      if (link.to === 'iterable') return this.caller.iterable(link, (item) => this.unpack(item));
      return link.to === 'object' ? this.objects.get(link.id) : this.caller[link.to](link);
    });
  }

  private resultOf(value: unknown): Result {
    const nature = natureOf(value);
    if (nature === 'data') return { data: value };
    const id = this.nextObject++;
    if (nature === 'iterable') {
      this.objects.set(id, (value as Iterable<unknown>)[Symbol.iterator]());
      return { iterator: id };
    }
    const outline = outlineOf(value as object);
    this.objects.set(id, value as object);
    return { object: id, outline };
  }
}
