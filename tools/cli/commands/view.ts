import { once } from 'node:events';
import { basename } from 'node:path';
import type { Command } from 'commander';
import { type CommonOptions, command, parseWholeNumber } from '../command.js';
import { report } from '../output.js';
import { readingPinned } from '../pinned-store.js';
import { stoppable } from '../stop-signal.js';

export function view(): Command {
  return command('view', 'Show a store on a map, in a page that only this machine can open.', 'world.q0 --port 8080')
    .argument('<store>', 'the store file, which is only read')
    .option('--port <number>', 'the port on 127.0.0.1 (default: any that is free)', parseWholeNumber)
    .action((path: string, options: CommonOptions & { port?: number }) =>
      readingPinned(path, async (store) => {
        const { startViewer } = await import('../../view/server.js');
        const { url, close } = await startViewer(store, basename(path), options.port ?? 0);
        await stoppable((signal) => {
          report(options, { url }, () => `Showing ${path} at ${url}\nPress Ctrl-C to stop.`);
          return once(signal, 'abort');
        });
        await close();
      }),
    );
}
