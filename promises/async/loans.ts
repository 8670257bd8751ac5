/** In the caller's thread: the functions, iterables and streams that the worker is using, and the answers to it. */
import { callBack } from '../handles.js';
import type { Parcel } from '../parcel.js';
import { type Answer, type Link, toFailure } from './messages.js';

/** An iterable is read for this long at a time, in milliseconds. The event loop turns in between. */
const SLICE_MILLISECONDS = 2;

type Lent = ((...args: unknown[]) => unknown) | Iterable<unknown> | AsyncIterable<unknown>;

/** One thing that is lent for as long as a call lasts, or the iterator that it returns. */
export class Loan {
  /** What it threw, if it has. */
  thrown: { error: unknown } | undefined;
  private iterator: Iterator<unknown> | AsyncIterator<unknown> | undefined;

  constructor(
    readonly link: Link,
    private readonly lent: Lent,
    private readonly pack: (item: unknown) => Parcel<Link>,
  ) {}

  /** Answers for a function or an iterable. Each item is sent as it comes, since the next may reuse its memory. */
  answer(args: unknown[], send: (answer: Answer) => void): void {
    try {
      if (typeof this.lent === 'function') {
        send({ value: Boolean(callBack(this.lent, args)) });
        return;
      }
      this.iterator ??= (this.lent as Iterable<unknown>)[Symbol.iterator]();
      const deadline = performance.now() + SLICE_MILLISECONDS;
      let step: IteratorResult<unknown>;
      do {
        step = (this.iterator as Iterator<unknown>).next();
        if (!step.done) send({ item: this.pack(step.value) });
      } while (!step.done && performance.now() < deadline);
      send({ done: step.done === true });
    } catch (error) {
      send(this.fail(error));
    }
  }

  async answerForStream(send: (answer: Answer) => void): Promise<void> {
    try {
      this.iterator ??= (this.lent as AsyncIterable<unknown>)[Symbol.asyncIterator]();
      const { done, value } = await this.iterator.next();
      // A clone of a view would take the whole buffer that is behind it.
      send(done ? { done } : { value: ArrayBuffer.isView(value) ? Uint8Array.prototype.slice.call(value) : value });
    } catch (error) {
      send(this.fail(error));
    }
  }

  /** Lets an iterable or a stream that was not read to its end clean up. The call has its outcome already. */
  end(): void {
    (async () => this.iterator?.return?.())().catch(() => {});
  }

  private fail(error: unknown): Answer {
    this.thrown = { error };
    return { failure: toFailure(error) };
  }
}
