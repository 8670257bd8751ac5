/**
 * The thread of `q0db/async`. It serves requests in order.
 *
 * A small write opens a transaction, and the requests that are waiting behind it join that. Each write is then a
 * savepoint, so it fails alone. No reply leaves before the commit, so nothing is seen that a crash could undo.
 */
import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import { LARGE_WRITES, SMALL_WRITES } from '../writes.js';
import { Caller } from './caller.js';
import { Host } from './host.js';
import { type Reply, type Request, type Result, toFailure, WAIT, type WorkerSetup } from './messages.js';

/** A group ends once it is past both of these, which bounds what a steady stream adds to a write's delay. */
const GROUP_REQUESTS = 128;
const GROUP_MILLISECONDS = 25;
const STARTS_GROUP = new Set<string>(SMALL_WRITES);
/** The last four would not see the writes before them, or their cost, until those were committed. */
const RUNS_ALONE = new Set<string>([...LARGE_WRITES, 'check', 'serialize', 'stats', 'resetStats']);

const port = parentPort as MessagePort;
const { requests } = workerData as WorkerSetup;
const caller = new Caller(port, workerData);
const host = new Host(caller);
const transfers = new Set<Promise<void>>();

function attempt(id: number, work: () => Result): Reply {
  try {
    return { id, result: work() };
  } catch (error) {
    return { id, failure: toFailure(error) };
  }
}

async function replyLater(id: number, work: Promise<Result>): Promise<void> {
  const reply = await work.then(
    (result): Reply => ({ id, result }),
    (error): Reply => ({ id, failure: toFailure(error) }),
  );
  port.postMessage([reply]);
}

async function close(): Promise<Result> {
  await Promise.all(transfers);
  return { data: host.store.close() };
}

/** Returns the reply, if there is one by now. */
function serve(request: Request): Reply[] {
  switch (request.type) {
    case 'open':
    case 'batch':
      return [attempt(request.id, () => host[request.type as 'open' | 'batch'](request.args))];
    case 'call':
      if (request.method !== WAIT) return [attempt(request.id, () => host.call(request))];
      replyLater(request.id, host.wait(request.id, request));
      return [];
    case 'callOff':
      host.callOff(request.request);
      return [];
    case 'next':
      return [attempt(request.id, () => host.next(request.target))];
    case 'release':
      host.release(request.target);
      return [];
    case 'chunk':
      caller.receiveChunk(request.stream, request.answer);
      return [];
    case 'close':
      replyLater(request.id, close());
      return [];
    default: {
      const transfer = replyLater(request.id, host.transfer(request.type, request.args));
      transfers.add(transfer);
      transfer.then(() => transfers.delete(transfer));
      return [];
    }
  }
}

function startsGroup(request: Request): boolean {
  return request.type === 'batch' || (request.type === 'call' && STARTS_GROUP.has(request.method));
}

function joinsGroup(request: Request): boolean {
  if (request.type === 'call') return !RUNS_ALONE.has(request.method);
  return request.type === 'batch' || request.type === 'next' || request.type === 'release';
}

/** Returns the request that ended the group, if one did. */
function serveGroup(first: Request): Request | undefined {
  const deadline = performance.now() + GROUP_MILLISECONDS;
  let replies: Reply[] = [];
  let waiting: Request | undefined = first;
  try {
    host.store.transaction(() => {
      while (waiting && joinsGroup(waiting)) {
        replies.push(...serve(waiting));
        const isFull = replies.length >= GROUP_REQUESTS && performance.now() > deadline;
        waiting = isFull ? undefined : receiveMessageOnPort(requests)?.message;
      }
    });
  } catch (error) {
    if (replies.length === 0) {
      // The store takes no transaction. A batch of reads needs none, and a write will say why.
      replies = serve(first);
      waiting = undefined;
    } else {
      const failure = toFailure(error);
      replies = replies.map((reply) => ('failure' in reply ? reply : { id: reply.id, failure }));
    }
  }
  port.postMessage(replies);
  return waiting;
}

requests.on('message', (message: Request) => {
  const request = startsGroup(message) ? serveGroup(message) : message;
  const replies = request ? serve(request) : [];
  if (replies.length > 0) port.postMessage(replies);
});
