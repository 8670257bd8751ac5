/** The bytes at a URL, from a server that may fail, stall, send short, compress or ignore ranges. */
import { Q0Error } from '../../storage/errors.js';
import { Exchange, type Piece, type Range, Setback } from './exchange.js';
import { pageAddress, type Settings } from './settings.js';

/** A browser opens six connections to a host, and a request that waited for one would seem to have stalled. */
const MAX_REQUESTS = pageAddress ? 6 : 32;
/** The pause before a retry doubles from the first to the last, in milliseconds. */
const FIRST_PAUSE = 100;
const LAST_PAUSE = 5000;
/** A server may cut every response short. This many may go to make up one range. */
const MAX_PARTS = 128;

export class Source {
  requests = 0;
  fetchedBytes = 0;
  private active = 0;
  private readonly waiting: (() => void)[] = [];
  /** Ways to end each request and pause that is under way. */
  private readonly cancellers = new Set<(reason: Error) => void>();
  private closed: Q0Error | undefined;

  constructor(private readonly settings: Settings) {}

  /**
   * The range, or as much of it as the file has, or else the whole file. `enough` bytes will do if they come first.
   * A whole file that has `knownTag` comes as no bytes.
   */
  async read(range: Range, enough = range.end - range.start, knownTag?: string): Promise<Piece> {
    if (this.active < MAX_REQUESTS) this.active++;
    else await new Promise<void>((resolve) => this.waiting.push(resolve));
    try {
      return await this.readWithRetries(range, enough, knownTag);
    } finally {
      const next = this.waiting.shift();
      if (next) next();
      else this.active--;
    }
  }

  close(): void {
    this.closed ??= new Q0Error('CLOSED', `${this.settings.name} has been closed. Open it again to use it.`);
    for (const cancel of this.cancellers) cancel(this.closed);
  }

  private async readWithRetries(range: Range, enough: number, knownTag: string | undefined): Promise<Piece> {
    const { retries, name } = this.settings;
    let isCompressed = false;
    for (let tries = 1; ; tries++) {
      try {
        return await (isCompressed ? this.exchange(undefined, knownTag) : this.assemble(range, enough, knownTag));
      } catch (error) {
        if (!(error instanceof Setback)) throw error;
        const { cause, code = 'IO', wait = 0 } = error.details;
        // A range of a compressed file cannot be decoded, so the whole file is the only way.
        if (error.details.isCompressed && !isCompressed) {
          isCompressed = true;
        } else if (tries <= retries) {
          await this.pause(Math.max(wait, FIRST_PAUSE * 2 ** (tries - 1) * (0.5 + Math.random() / 2)));
        } else {
          // In a browser, a compressed range fails as the network would, and nothing tells the two apart.
          const mayBeCompressed = pageAddress !== undefined && cause !== undefined && range.start === 0;
          const whole = mayBeCompressed && (await this.exchange(undefined, knownTag).catch(() => undefined));
          if (whole) return whole;
          const count = tries === 1 ? '' : ` in ${tries} tries`;
          throw new Q0Error(code, `Could not read ${name}${count}: ${error.message}.`, { cause });
        }
      }
    }
  }

  /** Asks for the rest of a range for as long as each response brings some of it. */
  private async assemble({ start, end }: Range, enough: number, knownTag: string | undefined): Promise<Piece> {
    const parts: Uint8Array[] = [];
    let first: Piece | undefined;
    for (let at = start; parts.length < MAX_PARTS; ) {
      const piece = await this.exchange({ start: at, end }, knownTag);
      if (piece.isWhole) return piece;
      first ??= piece;
      if (piece.bytes.length > 0 && piece.tag !== first.tag) throw new Setback('the file changed as it was read');
      parts.push(piece.bytes);
      at += piece.bytes.length;
      const isKnown = knownTag !== undefined && piece.tag === knownTag;
      if (isKnown || at - start >= enough || at >= (piece.fileSize ?? Infinity)) {
        return { ...first, bytes: Buffer.concat(parts) };
      }
      if (piece.bytes.length === 0) break;
    }
    throw new Setback('the server sent less than was asked for');
  }

  private async exchange(range: Range | undefined, knownTag: string | undefined): Promise<Piece> {
    if (this.closed) throw this.closed;
    const exchange = new Exchange(this.settings);
    const cancel = (reason: Error) => exchange.cancel(reason);
    this.cancellers.add(cancel);
    this.requests++;
    try {
      return await exchange.run(range, knownTag);
    } finally {
      this.cancellers.delete(cancel);
      this.fetchedBytes += exchange.received;
    }
  }

  private pause(milliseconds: number): Promise<void> {
    return new Promise((resolve) => {
      const end = (): void => {
        clearTimeout(timer);
        this.cancellers.delete(end);
        resolve();
      };
      const timer = setTimeout(end, Math.min(milliseconds, LAST_PAUSE));
      this.cancellers.add(end);
    });
  }
}
