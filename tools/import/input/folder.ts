import { readdir, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { counted } from '../../words.js';
import { unreadable } from '../errors.js';
import type { Job } from '../job.js';
import { fileChunks } from './byte-stream.js';
import type { Container } from './container.js';

/** No more subfolders are opened once this many names have been seen. */
const MAX_NAMES = 100_000;
const NOT_DATA = /^(\.|node_modules$)/;

async function listFiles(root: string, job: Job): Promise<string[]> {
  const files: string[] = [];
  const folders = [''];
  /** Links may lead in a circle. */
  const visited = new Set<string>();
  for (const folder of folders) {
    if (folder !== '' && files.length + folders.length > MAX_NAMES) {
      job.warnings.add(`${root} has over ${counted(MAX_NAMES, 'file')}, so not all of its folders were searched.`);
      break;
    }
    const path = join(root, folder);
    try {
      if (visited.size === visited.add(await realpath(path)).size) continue;
      for (const entry of await readdir(path, { withFileTypes: true })) {
        if (NOT_DATA.test(entry.name)) continue;
        // A broken link counts as a file, so that it is reported if it should be the data.
        const target = entry.isSymbolicLink() ? await stat(join(path, entry.name)).catch(() => undefined) : entry;
        if (target?.isDirectory()) folders.push(`${folder}${entry.name}/`);
        else if (!target || target.isFile()) files.push(folder + entry.name);
      }
    } catch (error) {
      if (folder === '') throw unreadable(root, error);
      job.warnings.add(`The folder ${path} could not be read, and was left out.`);
    }
    job.advance('reading', 0, undefined);
  }
  return files;
}

export async function openFolder(root: string, job: Job): Promise<Container> {
  const pathOf = (member: string) => join(root, member);
  return {
    name: root,
    members: await listFiles(root, job),
    prefersTop: true,
    nameOf: pathOf,
    gdalPathOf: pathOf,
    chunks: (member) => fileChunks(pathOf(member)),
    fetch: async (members) => members.map(pathOf),
  };
}
