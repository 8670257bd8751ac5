import { statSync } from 'node:fs';
import type { Command } from 'commander';
import type { Store } from '../../../engine/index.js';
import { counted, quoted } from '../../words.js';
import { type CommonOptions, command } from '../command.js';
import { formatBytes, note, report } from '../output.js';
import { changing, reading } from '../stores.js';

function sizeOf(store: Store): number {
  const { pages, pageSize } = store.info();
  return pages * pageSize;
}

export function check(): Command {
  return command('check', 'Verify every checksum and the rules of every tree.', 'world.q0')
    .argument('<store>', 'the store file')
    .action((path: string, options: CommonOptions) =>
      reading(path, (store) => {
        const result = store.check();
        report(options, result, () => (result.ok ? 'ok' : result.problems.join('\n')));
        if (result.ok) return;
        note(`error: ${path} is damaged: ${counted(result.problems.length, 'problem')}. Restore it from a backup.`);
        process.exitCode = 1;
      }),
    );
}

export function backup(): Command {
  return command('backup', 'Copy the latest commit to one file, even beside a writer.', 'world.q0 monday.q0')
    .argument('<store>', 'the store file')
    .argument('<copy>', 'the file to write; a store already there is replaced')
    .action((path: string, copy: string, options: CommonOptions) =>
      reading(path, (store) => {
        store.backup(copy);
        const bytes = statSync(copy).size;
        report(options, { path: copy, bytes }, () => `Wrote ${copy} (${formatBytes(bytes)}).`);
      }),
    );
}

export function vacuum(): Command {
  return command('vacuum', 'Rewrite a store with no free pages.', 'world.q0')
    .argument('<store>', 'the store file')
    .action((path: string, options: CommonOptions) =>
      changing(path, (store) => {
        const bytesBefore = sizeOf(store);
        store.vacuum();
        const bytes = sizeOf(store);
        const words = () => `${path} took ${formatBytes(bytesBefore)} and now takes ${formatBytes(bytes)}.`;
        report(options, { path, bytesBefore, bytes }, words);
      }),
    );
}

export function drop(): Command {
  return command('drop', 'Remove a layer. Its pages are reused, or given back by vacuum.', 'world.q0 rivers')
    .argument('<store>', 'the store file')
    .argument('<layer>', 'the layer to remove')
    .action((path: string, layer: string, options: CommonOptions) =>
      changing(path, (store) => {
        store.drop(layer);
        report(options, { dropped: layer }, () => `Dropped ${quoted(layer)}.`);
      }),
    );
}
