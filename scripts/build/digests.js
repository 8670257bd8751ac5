import { basename, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';

/** A plugin that runs the modules which digest other packages' files, and bundles their results in their place. */
export const digests = {
  name: 'digests',
  setup(bundler) {
    bundler.onLoad({ filter: /(epsg-table|lock-addons)\.ts$/ }, async ({ path }) => {
      const outfile = resolve(`.cache/${basename(path, '.ts')}.mjs`);
      await build({ entryPoints: [path], outfile, bundle: true, platform: 'node', format: 'esm' });
      return { contents: JSON.stringify({ ...(await import(pathToFileURL(outfile).href)) }), loader: 'json' };
    });
  },
};
