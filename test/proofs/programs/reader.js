/** Reads the ledger beside a writer, in a process or a worker thread, until it has seen enough commits. */
import { open } from '../../../dist/index.js';
import { readLedger } from './ledger.js';

const { path, options, commits, backupPath } = JSON.parse(process.argv[2]);
const store = open(path, { ...options, readOnly: true });
const report = { commits: 0, checks: 0, backups: 0 };
let last = -1;

function inspect() {
  const { ok, problems } = store.check();
  if (!ok) throw new Error(`The check found: ${problems}`);
  report.checks++;
  store.backup(backupPath);
  const backup = open(backupPath, { readOnly: true });
  if (readLedger(backup) < last || !backup.check().ok) throw new Error('The backup is old or unsound');
  backup.close();
  report.backups++;
}

function iterate() {
  try {
    const entries = Array.from(store.shapes('right').features(), ({ properties }) => properties.entry);
    const span = Math.max(...entries) - Math.min(...entries) + 1;
    if (span !== entries.length) throw new Error(`An iterator mixed commits: ${entries}`);
  } catch (error) {
    if (error.code !== 'SNAPSHOT_EXPIRED') throw error;
  }
}

while (report.commits < commits) {
  const entry = store.snapshot(() => readLedger(store));
  if (entry < last) throw new Error(`The reader went back from entry ${last} to ${entry}`);
  if (entry > last && ++report.commits % 10 === 0) inspect();
  last = entry;
  iterate();
}
store.close();
console.log(JSON.stringify(report));
