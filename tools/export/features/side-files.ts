/** Files that other programs keep beside a file of features, and would apply to whatever replaces it. */
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { basename, dirname, extname } from 'node:path';
import { Q0Error } from '../../../engine/index.js';
import { unwritable } from '../../draft-file.js';
import type { Job } from '../job.js';
import type { ExportFormat } from '../options.js';

/** Some programs look beside a link, and others beside the file that it leads to. */
function namesOf(path: string): string[] {
  return [...new Set(existsSync(path) ? [path, realpathSync(path)] : [path])];
}

/** A log may hold edits that exist nowhere else, and nothing here can tell whether its program is still running. */
export function requireNoLog(path: string): void {
  const log = namesOf(path)
    .flatMap((name) => [`${name}-wal`, `${name}-journal`])
    .find(existsSync);
  if (!log) return;
  const advice = `Close it there, or name another file. If no program has it open, remove ${log}.`;
  throw new Q0Error('LOCKED', `${path} seems to be open in another program. ${advice}`);
}

/** GDAL takes a table's types from NAME.csvt and its coordinate system from NAME.prj, which may serve another file. */
function besideTable(path: string, wasReplaced: boolean, { warnings }: Job): string[] {
  const stem = path.slice(0, path.length - extname(path).length);
  const found = [`${stem}.csvt`, `${stem}.prj`].filter((each) => each !== path && existsSync(each));
  if (found.length === 0) return [];
  const own = [path, ...found].map((each) => basename(each));
  const isShared = readdirSync(dirname(path)).some(
    (name) => name.startsWith(`${basename(stem)}.`) && !own.includes(name),
  );
  const isStale = (each: string) => wasReplaced && (each.endsWith('.csvt') ? extname(path) === '.csv' : !isShared);
  for (const kept of found.filter((each) => !isStale(each))) {
    warnings.add(`GDAL will apply ${kept} to the new table. It was left, as it may belong to another file.`);
  }
  return found.filter(isStale);
}

/** Call once the new file is in place. */
export async function removeStale(path: string, format: ExportFormat, wasReplaced: boolean, job: Job): Promise<void> {
  try {
    for (const name of namesOf(path)) {
      const stale = format === 'csv' ? besideTable(name, wasReplaced, job) : [];
      if (format === 'geopackage') stale.push(`${name}-shm`, `${name}.aux.xml`);
      for (const each of stale) await rm(each, { force: true });
    }
  } catch (error) {
    throw unwritable(`What lies beside ${path}`, error);
  }
}
