import { expect, test } from 'vitest';
import { openDatabase, Store } from '../../engine/store.js';
import { errorOf, expectSound } from '../support/fixture.js';
import { seeded } from '../support/random.js';
import { box } from '../support/shapes.js';
import { CHANGES, STORE_PATH, systemError } from '../support/simulated-disk.js';
import { WindowsDisk } from '../support/windows-disk.js';

const SOURCE = '/simulated/source.q0';
const READING = { readOnly: true, refreshInterval: 0 };

function storeWith(disk, id, path = STORE_PATH) {
  const store = disk.openStore({ pageSize: 512 }, path);
  store.shapes('a', { create: true }).put(box(id, 0, 0, 2, 2));
  return store;
}

const idsIn = (store) => store.shapes('a').at([1, 1]).join();

test("Windows' rules defeat a vacuum that only renames, and the reuse of an open file's name", () => {
  const disk = new WindowsDisk();
  storeWith(disk, 'old').close();
  const openBare = (options) => new Store(openDatabase(disk, STORE_PATH, options));
  const writer = openBare();
  openBare(READING);
  expect(errorOf(() => writer.vacuum()).cause.code).toBe('EPERM');
  disk.remove(`${STORE_PATH}-log`);
  expect(() => disk.open(`${STORE_PATH}-log`, 'create')).toThrow('EPERM');
});

test('a reader follows vacuums and reopens, and one file is left when it closes', () => {
  const disk = new WindowsDisk();
  const first = storeWith(disk, 'first');
  const reader = disk.openStore(READING);
  expect(errorOf(() => disk.openStore()).code).toBe('LOCKED');
  first.vacuum();
  first.vacuum();
  first.close();
  storeWith(disk, 'second').close();
  expect(idsIn(reader)).toBe('first,second');
  reader.close();
  expect(Object.keys(disk.files())).toEqual([STORE_PATH]);
});

test('two temporary files can be open at once', () => {
  const { disk } = openDatabase(new WindowsDisk().fileSystem, STORE_PATH);
  const files = [disk.temporary(STORE_PATH), disk.temporary(STORE_PATH)];
  expect(files[0].identity()).not.toBe(files[1].identity());
});

test('a backup replaces a store that is being read, and a crash at any moment leaves the old one or the new', () => {
  const disk = new WindowsDisk();
  storeWith(disk, 'old').close();
  const reader = disk.openStore(READING);
  const source = storeWith(disk, 'new', SOURCE);
  const random = seeded(1);
  const images = [];
  disk.onOperation = ({ name }) => {
    if (CHANGES.has(name)) images.push(disk.afterKill(), ...[1, 2, 3, 4].map(() => disk.afterPowerLoss(random)));
  };
  source.backup(STORE_PATH);
  disk.onOperation = undefined;
  expect(idsIn(reader)).toBe('new');

  const outcomes = images.map((image) => {
    const wasNamed = image.names.has(STORE_PATH);
    const seen = image.openStore(READING);
    const before = idsIn(seen);
    seen.close();
    const writer = image.openStore();
    expectSound(writer);
    const after = idsIn(writer);
    writer.close();
    expect([...image.names.keys()].filter((path) => path.startsWith(STORE_PATH))).toEqual([STORE_PATH]);
    return `${wasNamed ? 'named' : 'set aside'}: ${before}, ${after}`;
  });
  expect([...new Set(outcomes)].sort()).toEqual(['named: new, new', 'named: old, old', 'set aside: old, old']);
});

test('a vacuum waits for a scanner that holds its draft', () => {
  const disk = new WindowsDisk();
  const store = storeWith(disk, 'kept');
  let refusals = 0;
  disk.onOperation = ({ name, path }) => {
    if (name === 'rename' && path.endsWith('-draft') && refusals++ < 3) throw systemError('EBUSY');
  };
  store.vacuum();
  expect([refusals, idsIn(store)]).toEqual([4, 'kept']);
});
