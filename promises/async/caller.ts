/** In the worker: stand-ins for the caller's functions, iterables and streams, which stay in the caller's thread. */
import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import type { Parcel } from '../parcel.js';
import { type Answer, type Failure, type Link, toError, type WorkerSetup } from './messages.js';

function callersError(failure: Failure, { id }: Link): Error {
  return Object.assign(toError(failure), { link: id });
}

export class Caller {
  private readonly awaitedChunks = new Map<number, (answer: Answer) => void>();

  constructor(
    private readonly port: MessagePort,
    private readonly setup: WorkerSetup,
  ) {}

  callback(link: Link): (...args: unknown[]) => unknown {
    return (...args) => {
      const [answer] = this.ask(link, args);
      if ('failure' in answer) throw callersError(answer.failure, link);
      return 'value' in answer ? answer.value : undefined;
    };
  }

  *iterable(link: Link, unpack: (item: Parcel<Link>) => unknown[]): Generator<unknown> {
    for (;;) {
      for (const answer of this.ask(link, [])) {
        if ('failure' in answer) throw callersError(answer.failure, link);
        if ('item' in answer) yield unpack(answer.item)[0];
        else if ('done' in answer && answer.done) return;
      }
    }
  }

  async *stream(link: Link): AsyncGenerator<unknown> {
    for (;;) {
      this.port.postMessage({ link, args: [] });
      const answer = await new Promise<Answer>((resolve) => this.awaitedChunks.set(link.id, resolve));
      if ('failure' in answer) throw callersError(answer.failure, link);
      if (!('value' in answer)) return;
      yield answer.value;
    }
  }

  receiveChunk(stream: number, answer: Answer): void {
    this.awaitedChunks.get(stream)?.(answer);
    this.awaitedChunks.delete(stream);
  }

  /** Blocks until the caller's thread has answered. That thread never waits for this one, so it always can. */
  private ask(link: Link, args: unknown[]): Answer[] {
    const { answers, answered } = this.setup;
    Atomics.store(answered, 0, 0);
    this.port.postMessage({ link, args });
    // The notice of the last answer can come after this question, and wake the thread early.
    while (Atomics.load(answered, 0) === 0) Atomics.wait(answered, 0, 0);
    const received: Answer[] = [];
    for (let next = receiveMessageOnPort(answers); next; next = receiveMessageOnPort(answers)) {
      received.push(next.message);
    }
    return received;
  }
}
