/**
 * One HTTP request, and what its response turns out to be.
 *
 * It sends no header but a plain `Range`, which a browser may send to another origin without asking first. So the
 * version is checked on the response, not with `If-Match`.
 */
import { Q0Error } from '../../storage/errors.js';
import { pageAddress, type Settings } from './settings.js';

/** From `start` up to, and not including, `end`. */
export interface Range {
  start: number;
  end: number;
}

export interface Piece {
  /** From the start of the range, or of the file if `isWhole`. They may stop short. */
  bytes: Uint8Array;
  isWhole: boolean;
  /** These two are undefined if the server does not say, or hides them from this origin. */
  tag: string | undefined;
  fileSize: number | undefined;
}

/** A failure that another try might not meet. */
export class Setback extends Error {
  constructor(
    message: string,
    readonly details: { cause?: unknown; wait?: number; isCompressed?: boolean; code?: 'LIMIT' } = {},
  ) {
    super(message);
  }
}

/** A body must bring this much in each `timeout`, so that a trickle cannot hold a call for ever. */
const PROGRESS_BYTES = 4096;
const PASSING_STATUSES = [408, 425, 429];

function refusal({ status, headers }: Response, name: string): Error {
  if (status === 404 || status === 410) {
    return new Q0Error('NOT_FOUND', `There is no store at ${name}: the server answered ${status}.`);
  }
  if (status >= 500 || PASSING_STATUSES.includes(status)) {
    return new Setback(`the server answered ${status}`, { wait: 1000 * Number(headers.get('retry-after')) || 0 });
  }
  const advice = status === 401 || status === 403 ? " Check the URL's signature, or pass credentials in headers." : '';
  return new Q0Error('IO', `Could not read ${name}: the server answered ${status}.${advice}`);
}

function describe(error: unknown): string {
  const { message, cause } = Object(error) as Error;
  const detail = (cause as Error | undefined)?.message;
  return detail ? `${message} (${detail})` : (message ?? String(error));
}

export class Exchange {
  received = 0;
  private readonly controller = new AbortController();
  private timer: ReturnType<typeof setTimeout> | undefined;
  private interrupt: ((reason: Error) => void) | undefined;
  private isCompressed = false;

  constructor(private readonly settings: Settings) {}

  /** With no range, it asks for the whole file. It skips the body of a whole file that has `knownTag`. */
  async run(range: Range | undefined, knownTag: string | undefined): Promise<Piece> {
    // A race, since a `fetch` of the caller's may pay no heed to the signal.
    const interrupted = new Promise<never>((_, reject) => {
      this.interrupt = reject;
    });
    this.restartTimer();
    try {
      return await Promise.race([interrupted, this.send(range).then((reply) => this.receive(reply, range, knownTag))]);
    } catch (error) {
      this.controller.abort();
      throw error;
    } finally {
      clearTimeout(this.timer);
      this.interrupt = undefined;
    }
  }

  cancel(reason: Error): void {
    this.interrupt?.(reason);
  }

  private restartTimer(): void {
    const { timeout } = this.settings;
    const stall = () => this.cancel(new Setback(`it stalled for ${timeout} ms`, { isCompressed: this.isCompressed }));
    clearTimeout(this.timer);
    if (this.interrupt) this.timer = setTimeout(stall, timeout);
  }

  private async send(range: Range | undefined): Promise<Response> {
    const { fetch, url, headers } = this.settings;
    const init = {
      headers: range ? { ...headers, range: `bytes=${range.start}-${range.end - 1}` } : { ...headers },
      signal: this.controller.signal,
      // A browser's cache takes requests for one URL in turn, and may keep ranges of a file that has been replaced.
      ...(pageAddress ? { cache: 'no-store' as const } : {}),
    };
    try {
      return await fetch(url, init);
    } catch (cause) {
      const advice = pageAddress ? '. A server of another origin must send Access-Control-Allow-Origin' : '';
      throw new Setback(describe(cause) + advice, { cause });
    }
  }

  private async receive(response: Response, range: Range | undefined, knownTag: string | undefined): Promise<Piece> {
    const { status, headers } = response;
    // A server that compresses marks its tag as weak.
    const tag = headers.get('etag')?.replace(/^W\//, '');
    const nothing = { bytes: new Uint8Array(0), isWhole: false, tag, fileSize: undefined };
    const isWhole = status === 200 && !headers.has('content-range');
    if ((range && status === 416) || (isWhole && tag !== undefined && tag === knownTag)) {
      this.controller.abort();
      return { ...nothing, fileSize: isWhole ? undefined : range?.start };
    }
    if (status !== 200 && status !== 206) throw refusal(response, this.settings.name);
    if (isWhole || !range) return { ...nothing, bytes: await this.wholeBody(response), isWhole: true };

    const stated = /^bytes (\d+)-(\d+)\/(\d+|\*)$/.exec(headers.get('content-range') ?? '')?.map(Number);
    if (stated && stated[1] !== range.start) throw new Setback('the server sent another range than was asked for');
    this.isCompressed = (headers.get('content-encoding') ?? 'identity') !== 'identity';
    const length = stated ? stated[2] + 1 - stated[1] : range.end - range.start;
    const bytes = await this.body(response, Math.min(length, Math.max(range.end - range.start, 1 << 24)));
    if (!bytes || (this.isCompressed && stated && bytes.length !== length)) {
      throw new Setback('the server sent a body that is not the range', { isCompressed: this.isCompressed });
    }
    return { ...nothing, bytes, fileSize: (!this.isCompressed && stated?.[3]) || undefined };
  }

  private async wholeBody(response: Response): Promise<Uint8Array> {
    const { maxFetchBytes, name } = this.settings;
    const problem =
      `the server sends the whole file for a range of it, and that is over ${maxFetchBytes} bytes. ` +
      'Serve it uncompressed and with ranges, or raise maxFetchBytes';
    // Some caches ignore a range only while they fill, and it costs little to ask again.
    if (Number(response.headers.get('content-length')) > maxFetchBytes) throw new Setback(problem, { code: 'LIMIT' });
    const bytes = await this.body(response, maxFetchBytes);
    if (!bytes) throw new Q0Error('LIMIT', `Could not read ${name}: ${problem}.`);
    return bytes;
  }

  /** Undefined if it is longer than `limit`. */
  private async body(response: Response, limit: number): Promise<Uint8Array | undefined> {
    const parts: Uint8Array[] = [];
    try {
      const reader = response.body?.getReader();
      for (let part = await reader?.read(), mark = 0; part && !part.done; part = await reader?.read()) {
        this.received += part.value.length;
        if (this.received > limit || !this.interrupt) return undefined;
        parts.push(part.value);
        if (this.received - mark < PROGRESS_BYTES) continue;
        mark = this.received;
        this.restartTimer();
      }
    } catch (cause) {
      throw new Setback(`the response broke off: ${describe(cause)}`, { cause, isCompressed: this.isCompressed });
    }
    return Buffer.concat(parts);
  }
}
