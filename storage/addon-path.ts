import { join } from 'node:path';

const PACKAGE = 'fs-native-extensions';

/** The package's own loader is passed over: it refuses musl, though the Linux build calls nothing that musl lacks. */
export function addonPath(finder: NodeJS.Require, platform: string, processor: string): string {
  return join(finder.resolve(PACKAGE), '..', 'prebuilds', `${platform}-${processor}`, `${PACKAGE}.node`);
}
