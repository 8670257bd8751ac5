import { expect, test, vi } from 'vitest';
import { sealPage } from '../../storage/page.js';
import { codeOf, errorOf } from '../support/fixture.js';
import { framesOf, logOf } from '../support/log.js';
import { addPages, openSimulatedPages, readPage, setPage } from '../support/pages.js';
import { seeded } from '../support/random.js';
import { SimulatedDisk, STORE_PATH, systemError } from '../support/simulated-disk.js';

const LOG_PATH = `${STORE_PATH}-log`;
/** A commit of one page and the meta page. All but 24 bytes of each is hole. */
const FRAME_BYTES = 24 + 24;
const COMMIT_BYTES = 2 * FRAME_BYTES;

/** A store whose page 2 holds 0, with an empty log. */
function started(options = {}) {
  const disk = new SimulatedDisk();
  const database = openSimulatedPages(disk, options);
  database.write(() => addPages(database.pager, 1));
  database.checkpoint();
  return { disk, database, commit: (value) => database.write(() => setPage(database.pager, 2, value)) };
}

/** The files of a writer that was killed after committing 1, 2, 3 and 4. */
function killed() {
  const { disk, commit } = started();
  for (const value of [1, 2, 3, 4]) commit(value);
  return disk.files();
}

function valueIn(files, options = {}) {
  return readPage(openSimulatedPages(new SimulatedDisk(files), { cacheBytes: 0, ...options }).pager, 2);
}

function failOnce(disk, name, path) {
  disk.onOperation = (operation) => {
    if (operation.name !== name || operation.path !== path) return;
    disk.onOperation = undefined;
    throw systemError('EIO');
  };
}

test('a log that is cut short gives its whole commits', () => {
  const files = killed();
  for (let length = 0; length <= files[LOG_PATH].length; length += 8) {
    const whole = Math.max(0, Math.floor((length - 32) / COMMIT_BYTES));
    expect(valueIn({ ...files, [LOG_PATH]: files[LOG_PATH].subarray(0, length) })).toBe(whole);
  }
});

test('a flipped bit in the log is CORRUPT, unless it is in the last commit, which might be torn', () => {
  const files = killed();
  const log = files[LOG_PATH];
  const outcomes = new Set();
  for (let at = 0; at < log.length; at++) {
    log[at] ^= 1 << (at % 8);
    let value: number | undefined;
    const code = codeOf(() => (value = valueIn(files, { readOnly: at % 2 === 0 })));
    outcomes.add(`${at < log.length - COMMIT_BYTES ? 'earlier' : 'last'}: ${code ?? value}`);
    log[at] ^= 1 << (at % 8);
  }
  expect([...outcomes]).toEqual(['earlier: CORRUPT', 'last: 3']);
});

test('a writer that refuses a damaged log changes neither file', () => {
  const files = killed();
  files[LOG_PATH][100] ^= 1;
  const disk = new SimulatedDisk(files);
  expect(codeOf(() => openSimulatedPages(disk))).toBe('CORRUPT');
  expect(disk.bytesOf()).toEqual(files[STORE_PATH]);
  expect(disk.bytesOf(LOG_PATH)).toEqual(files[LOG_PATH]);
});

test('the log of another store, or of a copy that has gone its own way, is ignored', () => {
  expect(valueIn({ ...killed(), [LOG_PATH]: killed()[LOG_PATH] })).toBe(0);
  const files = killed();
  const copy = new SimulatedDisk({ [STORE_PATH]: files[STORE_PATH] });
  const database = openSimulatedPages(copy);
  database.write(() => setPage(database.pager, 2, 77));
  database.close();
  expect(valueIn({ ...files, [STORE_PATH]: copy.bytesOf() })).toBe(77);
});

test('a commit that recovery dropped does not come back behind an identical one', () => {
  /** Recovers while a reader holds off the checkpoint, so that the new commits follow in the same log. */
  const continued = (files, values) => {
    const disk = new SimulatedDisk(files);
    disk.open(STORE_PATH, 'read').tryLock('shared');
    const database = openSimulatedPages(disk, { durability: 'normal' });
    for (const value of values) database.write(() => setPage(database.pager, 2, value));
    return disk.files();
  };
  const files = continued(killed(), [5, 6]);
  files[LOG_PATH][32 + 4 * COMMIT_BYTES + 44] ^= 1;
  expect([valueIn(files), valueIn(continued(files, [5]))]).toEqual([4, 5]);
});

test.for([0, 3, 2 ** 32 - 1])('a log that names page %i of a store with three is CORRUPT', (page) => {
  const files = killed();
  const [first, second] = framesOf(files[LOG_PATH], 512);
  sealPage(first.image, page, files[STORE_PATH].readUInt32LE(16), 2);
  const forged = new SimulatedDisk({ ...files, [LOG_PATH]: logOf(files[LOG_PATH], [{ ...first, page }, second]) });
  expect(errorOf(() => openSimulatedPages(forged))).toMatchObject({
    code: 'CORRUPT',
    message: expect.stringMatching(`page ${page}`),
  });
});

test.for([0, 31, 5000, 50_000])('checkpoints keep the log within %i bytes and one commit', (checkpointBytes) => {
  const { disk, commit } = started({ checkpointBytes });
  let longest = 0;
  for (let value = 1; value <= 200; value++) {
    commit(value);
    longest = Math.max(longest, disk.bytesOf(LOG_PATH).length);
    expect(disk.bytesOf(LOG_PATH).toString('latin1', 0, 4)).toBe('q0lg');
  }
  expect(longest).toBeLessThanOrEqual(Math.max(checkpointBytes, 32) + COMMIT_BYTES);
  expect(valueIn(disk.files())).toBe(200);
});

test('the log shrinks again after one large commit', () => {
  const { disk, database } = started({ checkpointBytes: 5000 });
  database.write(() => addPages(database.pager, 500));
  expect(disk.bytesOf(LOG_PATH).length).toBe(5000);
});

test('a clean close leaves one file that holds everything', () => {
  const { disk, database, commit } = started();
  commit(5);
  database.close();
  expect([Object.keys(disk.files()), valueIn(disk.files()), disk.openHandles]).toEqual([[STORE_PATH], 5, 0]);
});

test('a failed sync is never retried: reads go on, and writes are refused until a reopen', () => {
  const { disk, database, commit } = started();
  commit(1);
  failOnce(disk, 'sync', LOG_PATH);
  expect(errorOf(() => commit(2))).toMatchObject({ code: 'IO', cause: { code: 'EIO' } });
  const afterwards = disk.record(() => {
    expect(errorOf(() => commit(3)).message).toMatch(/Close it and open it again/);
    expect(codeOf(() => database.checkpoint())).toBe('IO');
    expect(readPage(database.pager, 2)).toBe(1);
    database.close();
  });
  expect(afterwards.filter(({ name }) => ['write', 'sync', 'truncate'].includes(name))).toEqual([]);
  const reopened = openSimulatedPages(disk);
  reopened.write(() => setPage(reopened.pager, 2, 4));
  expect(valueIn(disk.afterPowerLoss(seeded(1)).files())).toBe(4);
});

test.for(['the next write', 'the close'])(
  'an automatic checkpoint that fails spares its commit, and %s reports it',
  (reporter) => {
    const { disk, database, commit } = started({ checkpointBytes: 0 });
    failOnce(disk, 'write', STORE_PATH);
    commit(1);
    const error = errorOf(() => (reporter === 'the close' ? database.close() : commit(2)));
    expect(error).toMatchObject({ code: 'IO', cause: { code: 'EIO' } });
    database.close();
    expect(valueIn(disk.files())).toBe(1);
  },
);

test.for(['-log', '-lock'])(
  'a writer whose %s file is deleted takes no commit, and saves the earlier ones as it closes',
  (suffix) => {
    const { disk, database, commit } = started();
    commit(1);
    disk.remove(STORE_PATH + suffix);
    expect(errorOf(() => commit(2)).message).toMatch(`${suffix} was moved, removed or replaced`);
    database.close();
    expect([Object.keys(disk.files()), valueIn(disk.files())]).toEqual([[STORE_PATH], 1]);
  },
);

test('a writer whose store is moved takes no commit, and completes the moved file as it closes', () => {
  const { disk, database, commit } = started();
  commit(1);
  disk.rename(STORE_PATH, '/simulated/moved.q0');
  expect(codeOf(() => commit(2))).toBe('IO');
  database.close();
  expect(valueIn({ [STORE_PATH]: disk.bytesOf('/simulated/moved.q0') })).toBe(1);
});

test("a writer clears away a killed writer's draft, and no file that a user might have named", () => {
  const mine = ['-new', '-temp', '-tmp', '.new', '.tmp', '-draft'].map((suffix) => STORE_PATH + suffix);
  const files = [...mine, `${STORE_PATH}-q0db-draft`].map((path) => [path, Buffer.from('data')]);
  const disk = new SimulatedDisk({ ...killed(), ...Object.fromEntries(files) });
  openSimulatedPages(disk).close();
  expect(Object.keys(disk.files())).toEqual([STORE_PATH, ...mine]);
});

test('stores get different ids in a program that has stubbed Math.random', ({ onTestFinished }) => {
  const stub = vi.spyOn(Math, 'random').mockReturnValue(0.5);
  onTestFinished(() => stub.mockRestore());
  const newId = () => {
    const disk = new SimulatedDisk();
    openSimulatedPages(disk).close();
    return disk.bytesOf().readUInt32LE(16);
  };
  expect(new Set([newId(), newId(), newId()]).size).toBeGreaterThan(1);
});
