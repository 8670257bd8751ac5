/** In the caller's thread: turns calls into requests, and replies into values, handles, iterators and errors. */
import { isIterable, isList, isRecord } from '../../engine/arguments.js';
import { makeHandle } from '../handles.js';
import { isObject, type Linker, type Parcel, pack, registerHandle } from '../parcel.js';
import { Loan } from './loans.js';
import { type Failure, type Link, type Reply, type Result, toError, WAIT, type Work } from './messages.js';
import type { Thread } from './thread.js';

/** Their first argument may be very long, so it is sent piece by piece even if it is an array. */
const BULK_METHODS = ['load', 'updateMany'];

/** The items, or a FeatureCollection of them, with the list hidden behind an iterable. A raster's cells stay whole. */
function piecemeal(items: unknown): unknown {
  if (isRecord(items) && items.type === 'FeatureCollection') {
    return { type: items.type, features: piecemeal(items.features) };
  }
  if (!isIterable(items) || (isList(items) && !isObject(items[0]))) return items;
  return { [Symbol.iterator]: () => items[Symbol.iterator]() };
}

export class Client {
  private readonly targets = new WeakMap<object, number>();
  /** The worker keeps an object for as long as its handle, or a method taken from that, can be reached. */
  private readonly collected = new FinalizationRegistry<() => void>((release) => release());
  private nextLoan = 0;

  constructor(readonly thread: Thread) {}

  call(target: number, method: string, args: unknown[]): Promise<unknown> {
    if (method === WAIT) return this.wait(target, args[0]);
    const given = BULK_METHODS.includes(method) ? [piecemeal(args[0]), ...args.slice(1)] : args;
    return this.ask(given, (parcel) => ({ type: 'call', target, method, args: parcel }));
  }

  /** If there is a `stream`, it takes the place of the first argument. */
  async ask(args: unknown[], toWork: (args: Parcel<Link>) => Work, stream?: AsyncIterable<unknown>): Promise<unknown> {
    const loans: Loan[] = [];
    let isStillLent = false;
    try {
      const parcel = pack(args, this.linker(loans));
      if (stream)
        parcel.gaps.push({ holder: parcel.values as never, key: 0, link: this.lend('stream', stream, loans) });
      // The error is made here, after the await, so that its stack has the caller's line.
      const result = this.resultOf(await this.thread.request(toWork(parcel)));
      isStillLent = 'iterator' in result;
      return this.valueOf(result, loans);
    } finally {
      if (!isStillLent) this.recall(loans);
    }
  }

  async close(): Promise<void> {
    const reply = await this.thread.close();
    if (reply) this.resultOf(reply);
  }

  resultOf(reply: Reply): Result {
    if ('failure' in reply) throw this.errorOf(reply.failure);
    return reply.result;
  }

  /** A signal cannot be sent, so it stays here. */
  private async wait(target: number, options: unknown): Promise<unknown> {
    const signal = isRecord(options) && options.signal instanceof AbortSignal ? options.signal : undefined;
    signal?.throwIfAborted();
    const args = pack([signal ? { ...(options as object), signal: undefined } : options], this.linker([]));
    const reply = await this.thread.request({ type: 'call', target, method: WAIT, args }, signal);
    signal?.throwIfAborted();
    return this.valueOf(this.resultOf(reply), []);
  }

  private errorOf(failure: Failure): unknown {
    const thrown = failure.link === undefined ? undefined : this.thread.loans.get(failure.link)?.thrown;
    return thrown ? thrown.error : toError(failure);
  }

  private valueOf(result: Result, loans: Loan[]): unknown {
    if ('results' in result) return result.results.map((each) => this.valueOf(each, []));
    if ('iterator' in result) return this.iterator(result.iterator, loans);
    if (!('object' in result)) return 'data' in result ? result.data : undefined;
    const call = (method: string, args: unknown[]) => this.call(result.object, method, args);
    this.collected.register(call, this.releaser(result.object, []));
    return this.adopt(makeHandle(result.outline, call), result.object);
  }

  private iterator(target: number, loans: Loan[]): AsyncIterableIterator<unknown> {
    const release = this.releaser(target, loans);
    const iterator: AsyncIterableIterator<unknown> = this.items(target, release, () => this.targets.delete(iterator));
    this.collected.register(iterator, release);
    return this.adopt(iterator, target);
  }

  private async *items(target: number, release: () => void, begin: () => void): AsyncGenerator<unknown> {
    begin();
    try {
      for (;;) {
        const reply = this.resultOf(await this.thread.request({ type: 'next', target }));
        const { items, done, failure } = reply as Extract<Result, { items: unknown }>;
        yield* items;
        if (failure) throw this.errorOf(failure);
        if (done) return;
      }
    } finally {
      release();
    }
  }

  /** A method of its own, so that the function holds nothing of the handle whose end it waits for. */
  private releaser(target: number, loans: Loan[]): () => void {
    return () => {
      this.thread.release(target);
      this.recall(loans);
    };
  }

  private adopt<Handle extends object>(handle: Handle, target: number): Handle {
    registerHandle(handle);
    this.targets.set(handle, target);
    return handle;
  }

  private linker(loans: Loan[]): Linker<Link> {
    return {
      handle: (handle) => {
        const id = this.targets.get(handle);
        return id === undefined ? undefined : { to: 'object', id };
      },
      callback: (callback) => this.lend('callback', callback, loans),
      iterable: (iterable) => this.lend('iterable', iterable, loans),
    };
  }

  private lend(to: Link['to'], lent: ConstructorParameters<typeof Loan>[1], loans: Loan[]): Link {
    const loan = new Loan({ to, id: this.nextLoan++ }, lent, (item) => pack([item], this.linker(loans)));
    loans.push(loan);
    this.thread.loans.set(loan.link.id, loan);
    return loan.link;
  }

  private recall(loans: Loan[]): void {
    for (const loan of loans.splice(0)) {
      this.thread.loans.delete(loan.link.id);
      loan.end();
    }
  }
}
