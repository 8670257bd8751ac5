/** What the build gives the engine in place of every `node:` module. */
import { sha256 } from './sha256.js';

export { crc32 } from './crc32.js';

/** The engine requires only `node:crypto`, and only to hash one text. */
export function createRequire() {
  return () => ({ createHash: () => ({ update: (text: string) => ({ digest: () => sha256(text) }) }) });
}

/** A remote store has no path, and these two are never called for one. */
export function resolve(): never {
  throw new Error('There are no files here.');
}

export const fileURLToPath = resolve;
