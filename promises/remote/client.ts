/** Turns calls on handles into runs of the engine, and their results into values, handles and async iterators. */
import { Cover } from '../../engine/cover/cover.js';
import { Q0Error } from '../../storage/errors.js';
import { callBack, makeHandle, natureOf, outlineOf } from '../handles.js';
import { type Linker, pack, registerHandle, unpack } from '../parcel.js';
import type { Holdings, Runner } from './runner.js';
import type { Version } from './version.js';

interface Link {
  value: unknown;
}

export class Client {
  private readonly targets = new WeakMap<object, object>();
  private readonly linker: Linker<Link> = {
    handle: (handle) => (this.targets.has(handle) ? { value: this.targets.get(handle) } : undefined),
    callback: (callback) => ({ value: (...args: unknown[]) => callBack(callback, args) }),
    // A query may run several times, and an iterator can be read only once.
    iterable: (iterable) => ({ value: [...iterable] }),
  };

  constructor(private readonly runner: Runner) {}

  async call(target: object, method: string, given: unknown[]): Promise<unknown> {
    const args = unpack(pack(given, this.linker), Cover, ({ value }) => value);
    const invoke = (): unknown => Reflect.apply(Reflect.get(target, method), target, args);
    const holdings: Holdings = {};
    await this.runner.refreshIfDue();
    return await this.runner.run((version) => {
      const result = invoke();
      const nature = natureOf(result);
      if (nature === 'iterable') return this.items(invoke as () => Iterable<unknown>, version, holdings);
      return nature === 'data' ? result : this.handle(result as object);
    }, holdings);
  }

  private handle(target: object): object {
    const handle = makeHandle(outlineOf(target), (method, args) => this.call(target, method, args));
    registerHandle(handle);
    this.targets.set(handle, target);
    return handle;
  }

  /** A missing page ends the engine's iterator, so a new one is started, and passes over the items already given. */
  private async *items(start: () => Iterable<unknown>, first: Version, holdings: Holdings): AsyncGenerator<unknown> {
    let kept: Iterator<unknown> | undefined;
    let given = 0;
    let pinned = first;
    const step = (version: Version): IteratorResult<unknown> => {
      if (given > 0 && version !== pinned) {
        throw new Q0Error('SNAPSHOT_EXPIRED', 'The file was replaced while it was being read. Start again.');
      }
      pinned = version;
      const iterator = kept ?? start()[Symbol.iterator]();
      for (let passed = kept ? given : 0; passed < given; passed++) iterator.next();
      kept = undefined;
      const next = iterator.next();
      if (!this.runner.isVoid) kept = iterator;
      return next;
    };
    try {
      for (; ; given++) {
        // As in `call`, this keeps a filter that steps an iterator from starting one run inside another.
        await undefined;
        const { done, value } = await this.runner.run(step, holdings);
        if (done) return;
        yield value;
      }
    } finally {
      kept?.return?.();
    }
  }
}
