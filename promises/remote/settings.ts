import { invalid, readInteger, readNonNegative, readOptions } from '../../engine/arguments.js';
import { Q0Error } from '../../storage/errors.js';

export interface RemoteOptions {
  /** In place of the global `fetch`: to sign requests, say. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
  /** Sent with every request. */
  headers?: RequestInit['headers'];
  /** Memory for the pages that are kept between calls. Default 64 MiB. */
  cacheBytes?: number;
  /** The most that one call or iterator may fetch, and hold until it ends. Default 256 MiB. */
  maxFetchBytes?: number;
  /** How long a response may stall before it is given up, in milliseconds. Default 5000. */
  timeout?: number;
  /** How many times a failed request is made again. Default 3. */
  retries?: number;
  /** How long an answer may come from a replaced file's cached pages, in milliseconds. Default Infinity. */
  refreshInterval?: number;
}

export type Settings = Required<Omit<RemoteOptions, 'headers'>> & {
  url: string;
  /** For messages: the URL without its query, which may hold a signature. */
  name: string;
  headers: Record<string, string>;
};

/** Only a browser has one. */
export const pageAddress = (globalThis as { location?: { href: string } }).location?.href;

const MAX_TIMER = 2 ** 31 - 1;

function readUrl(given: unknown, isFetchGiven: boolean): URL {
  let url: URL | undefined;
  try {
    if (given instanceof URL || (typeof given === 'string' && given !== '')) url = new URL(given, pageAddress);
  } catch {}
  if (!url || !(isFetchGiven || /^(https?|blob):$/.test(url.protocol))) {
    throw invalid("The store's address", 'an http or https URL', given);
  }
  if (url.username || url.password) {
    throw new Q0Error('INVALID_ARGUMENT', 'A URL cannot hold a password. Send an Authorization header instead.');
  }
  return url;
}

function readHeaders(given: unknown): Record<string, string> {
  try {
    const headers = new Headers(given as RequestInit['headers']);
    headers.delete('range');
    return Object.fromEntries(headers);
  } catch {
    // The values are left out of the message, since they may be secrets.
    throw new Q0Error('INVALID_ARGUMENT', 'headers must be the names and values of HTTP headers.');
  }
}

export function readSettings(address: unknown, options: unknown): Settings {
  const given = readOptions(options, [
    'fetch',
    'headers',
    'cacheBytes',
    'maxFetchBytes',
    'timeout',
    'retries',
    'refreshInterval',
  ]);
  if (given.fetch !== undefined && typeof given.fetch !== 'function') throw invalid('fetch', 'a function', given.fetch);
  const { href } = readUrl(address, given.fetch !== undefined);
  return {
    url: href,
    name: href.replace(/[?#].*/, ''),
    fetch: (given.fetch as Settings['fetch'] | undefined) ?? ((url, init) => fetch(url, init)),
    headers: readHeaders(given.headers),
    cacheBytes: readNonNegative('cacheBytes', given.cacheBytes ?? 64 << 20),
    maxFetchBytes: readNonNegative('maxFetchBytes', given.maxFetchBytes ?? 256 << 20),
    timeout: Math.min(readNonNegative('timeout', given.timeout ?? 5000), MAX_TIMER),
    retries: readInteger('retries', given.retries ?? 3, 0, 100),
    refreshInterval: readNonNegative('refreshInterval', given.refreshInterval ?? Infinity),
  };
}
