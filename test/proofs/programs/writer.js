/** Writes ledger entries until it is killed, printing each one's number once it is committed. */
import { open } from '../../../dist/index.js';
import { acknowledge } from './acknowledge.js';
import { readLedger, writeEntry } from './ledger.js';

const { path, options, vacuumEvery, reopenEvery } = JSON.parse(process.argv[2]);

let store = open(path, options);
for (let entry = readLedger(store) + 1; ; entry++) {
  writeEntry(store, entry);
  acknowledge(entry);
  if (entry % vacuumEvery === 0) store.vacuum();
  if (entry % reopenEvery === 0) {
    store.close();
    store = open(path, options);
  }
}
