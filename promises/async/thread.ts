/** In the caller's thread: starts the worker, matches its replies to requests, and rejects them if it dies. */
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setImmediate } from 'node:timers';
import { fileURLToPath } from 'node:url';
import { MessageChannel, Worker, type WorkerOptions } from 'node:worker_threads';
import { Q0Error } from '../../storage/errors.js';
import type { Loan } from './loans.js';
import { type Answer, type Question, type Reply, type Request, toFailure, type Work } from './messages.js';

/** The worker and the engine as one script, without the importer. The build supplies it. */
declare const BUNDLED_WORKER: string;

/** A bundler leaves the worker's file behind, and may leave this module with no URL. */
function workerFile(): string | undefined {
  try {
    const path = join(dirname(fileURLToPath(import.meta.url)), 'q0db-worker.js');
    return existsSync(path) ? path : undefined;
  } catch {
    return undefined;
  }
}

export class Thread {
  readonly loans = new Map<number, Loan>();
  readonly hasTools: boolean;
  private readonly worker: Worker;
  private readonly requests = new MessageChannel();
  private readonly answers = new MessageChannel();
  private readonly answered = new Int32Array(new SharedArrayBuffer(4));
  private readonly pending = new Map<number, (reply: Reply) => void>();
  private nextRequest = 0;
  /** Why no more requests are taken. */
  private refusal: string | undefined;
  private isRunning = true;
  private closing: Promise<Reply> | undefined;

  constructor(private readonly name: string) {
    const file = workerFile();
    const [requests, answers] = [this.requests.port2, this.answers.port2];
    const options: WorkerOptions = {
      eval: file === undefined,
      workerData: { requests, answers, answered: this.answered },
      transferList: [requests, answers],
      // The program's own flags, such as --input-type, do not suit this script.
      execArgv: [],
    };
    this.hasTools = file !== undefined;
    this.worker = new Worker(file ?? BUNDLED_WORKER, options);
    this.worker.on('message', (message: Reply[] | Question) => {
      if (Array.isArray(message)) for (const reply of message) this.settle(reply);
      // Node takes up to a thousand messages in one turn of the loop, and each answer brings the next question.
      else setImmediate(() => this.answer(message));
    });
    this.worker.on('error', (error) => this.mourn(error));
    this.worker.on('exit', (code) => this.mourn(new Error(`It ended with code ${code}.`)));
  }

  /** Sends now, so that the request is copied now. `signal` calls off a wait, which then fails. */
  request(work: Work, signal?: AbortSignal): Promise<Reply> {
    if (this.refusal) throw new Q0Error('CLOSED', `${this.name} ${this.refusal}. Open it again to use it.`);
    const id = this.nextRequest++;
    this.send(this.requests, { ...work, id });
    // An idle store does not keep the process alive: all that it has acknowledged is committed.
    if (this.pending.size === 0) this.worker.ref();
    const reply = new Promise<Reply>((resolve) => this.pending.set(id, resolve));
    if (!signal) return reply;
    const callOff = (): void => this.send(this.requests, { type: 'callOff', request: id });
    signal.addEventListener('abort', callOff);
    return reply.finally(() => signal.removeEventListener('abort', callOff));
  }

  release(target: number): void {
    this.send(this.requests, { type: 'release', target });
  }

  /** Waits for the requests before it. Gives undefined if there was nothing left to close. */
  async close(): Promise<Reply | undefined> {
    if (this.refusal) {
      await this.closing;
      return undefined;
    }
    this.closing = this.request({ type: 'close' }).finally(() => this.stop());
    this.refusal = 'has been closed';
    return this.closing;
  }

  async stop(): Promise<void> {
    this.worker.ref();
    await this.worker.terminate();
  }

  private send({ port1 }: MessageChannel, message: Request | Answer): void {
    try {
      if (this.isRunning) port1.postMessage(message);
    } catch (cause) {
      const reason = (cause as Error).message;
      throw new Q0Error('INVALID_ARGUMENT', `An argument cannot be sent to the store's thread: ${reason}`, { cause });
    }
  }

  private settle(reply: Reply): void {
    this.pending.get(reply.id)?.(reply);
    this.pending.delete(reply.id);
    if (this.pending.size === 0) this.worker.unref();
  }

  private answer({ link, args }: Question): void {
    const loan = this.loans.get(link.id);
    if (link.to === 'stream') {
      loan?.answerForStream((answer) => this.send(this.requests, { type: 'chunk', stream: link.id, answer }));
      return;
    }
    const send = (answer: Answer): void => this.send(this.answers, answer);
    if (loan) loan.answer(args, send);
    else send({ failure: toFailure(new Q0Error('CLOSED', 'A callback was used after its call had ended.')) });
    Atomics.store(this.answered, 0, 1);
    Atomics.notify(this.answered, 0);
  }

  private mourn(cause: Error): void {
    this.isRunning = false;
    this.refusal ??= 'was closed when its thread stopped';
    for (const { port1 } of [this.requests, this.answers]) port1.close();
    const message =
      `The thread of ${this.name} stopped before it answered: ${cause.message} ` +
      'A write that was under way is either whole or absent. Open the store again.';
    const failure = toFailure(new Q0Error('CLOSED', message, { cause }));
    for (const id of this.pending.keys()) this.settle({ id, failure });
  }
}
