/**
 * The Linux builds of the lock's addon by processor, compressed and in base 64, for programs that are bundled and
 * have left their packages behind. The build runs this module and puts its results in its place.
 */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { deflateSync } from 'node:zlib';
import { addonPath } from './addon-path.js';

function packed(processor: string): string {
  const path = addonPath(createRequire(import.meta.url), 'linux', processor);
  return deflateSync(readFileSync(path), { level: 9 }).toString('base64');
}

export const linuxAddons: Record<string, string | undefined> = { x64: packed('x64'), arm64: packed('arm64') };
