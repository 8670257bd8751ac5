/** What only real files show: owners and modes, the folder's stamp, and the ways to a lock. */
import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { open } from '../../engine/index.js';
import { systemCode } from '../../storage/errors.js';
import { locker } from '../../storage/node-locks.js';
import { codeOf, errorOf, openStore, ROOT, temporaryPath } from '../support/fixture.js';
import { box } from '../support/shapes.js';

const [OWNER, READER, READERS] = [61_001, 61_002, 61_010];

function existingStore(mode, uid = -1, gid = -1) {
  const path = temporaryPath();
  open(path).close();
  fs.chmodSync(dirname(path), 0o777);
  fs.chownSync(path, uid, gid);
  fs.chmodSync(path, mode);
  return path;
}

function accessOf(path) {
  const { mode, uid, gid } = fs.statSync(path);
  return [(mode & 0o777).toString(8), uid, gid];
}

/** Runs `program` on the built package as another user, who may be unable to read the checkout. */
function runAs(uid, groups, path, program) {
  const engine = join(dirname(path), 'q0db.mjs');
  fs.copyFileSync(join(ROOT, 'dist/index.js'), engine);
  const source = `import { open } from './q0db.mjs';
    process.setgroups(${JSON.stringify(groups)}); process.setgid(${uid}); process.setuid(${uid});
    const path = '${basename(path)}'; ${program}`;
  const words = ['--input-type=module', '--eval', source];
  const { stdout, stderr } = spawnSync(process.execPath, words, { cwd: dirname(path), encoding: 'utf8' });
  return (stdout + stderr).trim();
}

const KILLED_AFTER_A_COMMIT = "store.shapes('a', { create: true }); process.kill(process.pid, 'SIGKILL');";
const COUNT_LAYERS = 'console.log(open(path, { readOnly: true }).layers().length)';

/** The engine afresh, on a platform of this name whose `openSync` is `openFile`. */
async function engineOn(platform, openFile) {
  const real = process.platform;
  Object.defineProperty(process, 'platform', { value: platform });
  vi.resetModules();
  vi.doMock('node:fs', () => ({ ...fs, openSync: openFile }));
  onTestFinished(() => {
    Object.defineProperty(process, 'platform', { value: real });
    vi.doUnmock('node:fs');
  });
  return import('../../engine/index.js');
}

describe.skipIf(process.getuid?.() !== 0)('as several users, which needs root', () => {
  test("a writer that is not root gives its log and its vacuumed file the store's group", () => {
    const path = existingStore(0o640, OWNER, READERS);
    expect(runAs(OWNER, [READERS], path, `const store = open(path); store.vacuum(); ${KILLED_AFTER_A_COMMIT}`)).toBe(
      '',
    );
    for (const suffix of ['', '-log', '-lock']) expect(accessOf(path + suffix)).toEqual(['640', OWNER, READERS]);
    expect(runAs(READER, [READERS], path, COUNT_LAYERS)).toBe('1');
  });

  test("a writer outside the store's group does not pass that group's rights to its own", () => {
    const path = existingStore(0o660, OWNER, READERS);
    runAs(OWNER, [], path, `const store = open(path); ${KILLED_AFTER_A_COMMIT}`);
    expect(accessOf(`${path}-log`)).toEqual(['600', OWNER, OWNER]);
  });

  test("the store's owner can write after a root writer is killed", () => {
    const path = existingStore(0o600, OWNER, OWNER);
    runAs(0, [], path, `const store = open(path); ${KILLED_AFTER_A_COMMIT}`);
    expect(fs.existsSync(`${path}-lock`)).toBe(true);
    expect(runAs(OWNER, [], path, 'console.log(open(path).layers().length)')).toBe('1');
  });

  test('root does not give away a file that is linked under the name of the lock', () => {
    const path = existingStore(0o666, OWNER, OWNER);
    fs.writeFileSync(`${path}.secret`, 'secret', { mode: 0o600 });
    fs.symlinkSync(`${path}.secret`, `${path}-lock`);
    open(path).close();
    expect(accessOf(`${path}.secret`)).toEqual(['600', 0, 0]);
  });
});

describe.skipIf(process.platform !== 'linux')('on Linux', () => {
  test('no side file of a private store is created more open than the store', async () => {
    const path = existingStore(0o600);
    const modes = new Map();
    const engine = await engineOn('linux', (name, flags, mode) => {
      const descriptor = fs.openSync(name, flags, mode);
      if (flags & fs.constants.O_CREAT) modes.set(basename(name), accessOf(name)[0]);
      return descriptor;
    });
    const store = engine.open(path, { pageSize: 512, cacheBytes: 0 });
    const layer = store.shapes('a', { create: true });
    store.transaction(() => [...Array(100).keys()].map((id) => layer.put(box(id, id, 0, id + 1, 1))));
    store.vacuum();
    store.backup(`${path}.copy`);
    store.close();
    expect([...modes.keys()]).toEqual(
      expect.arrayContaining(['test.q0-log', 'test.q0-q0db-draft', 'test.q0-q0db-temp']),
    );
    expect(new Set(modes.values())).toEqual(new Set(['600']));
  });

  test.for([
    ['its lock file is removed', (path) => fs.rmSync(`${path}-lock`)],
    ['its log is moved', (path) => fs.renameSync(`${path}-log`, `${path}.moved`)],
    ['its folder is moved', (path) => fs.renameSync(dirname(path), `${dirname(path)}.moved`)],
  ])('a writer in a quiet folder still notices when %s', async ([, disturb]) => {
    const folder = temporaryPath();
    fs.mkdirSync(folder);
    const store = openStore({}, join(folder, 'test.q0'));
    await setTimeout(80);
    const layer = store.shapes('a', { create: true });
    layer.put(box(1, 0, 0, 1, 1));
    disturb(join(folder, 'test.q0'));
    expect(codeOf(() => layer.put(box(2, 0, 0, 1, 1)))).toBe('IO');
    await setTimeout(80);
    expect([2, 3].map((id) => codeOf(() => layer.put(box(id, 0, 0, 1, 1))))).toEqual(['IO', 'IO']);
  });

  test("macOS's locks, imitated, keep out a second writer and hold off a checkpoint", async () => {
    const [O_SHLOCK, O_EXLOCK] = [0x10, 0x20];
    const lock = locker();
    const engine = await engineOn('darwin', (name, flags, mode) => {
      if (!(flags & (O_SHLOCK | O_EXLOCK))) return fs.openSync(name, flags, mode);
      const descriptor = fs.openSync(name, 'r+');
      if (lock(descriptor, name, Boolean(flags & O_EXLOCK))) return descriptor;
      fs.closeSync(descriptor);
      throw Object.assign(new Error('EAGAIN'), { code: 'EAGAIN' });
    });
    const path = temporaryPath();
    const descriptors = fs.readdirSync('/proc/self/fd').length;
    const store = engine.open(path);
    expect(codeOf(() => engine.open(path))).toBe('LOCKED');
    store.shapes('a', { create: true });
    const reader = fs.openSync(path, 'r');
    expect([Boolean(lock(reader, path, false)), store.checkpoint()]).toEqual([true, false]);
    fs.closeSync(reader);
    expect(store.checkpoint()).toBe(true);
    store.close();
    engine.open(path).close();
    expect(fs.readdirSync('/proc/self/fd').length).toBe(descriptors);
  });

  test('where a lock is granted but has no effect, a writer refuses and makes no store', async () => {
    // Linux ignores the flags that lock a file on macOS.
    const engine = await engineOn('darwin', fs.openSync);
    const path = temporaryPath();
    expect(errorOf(() => engine.open(path))).toMatchObject({
      code: 'IO',
      message: expect.stringMatching('locks have no effect'),
    });
    expect(fs.existsSync(path)).toBe(false);
  });

  test('a reader waits for a new log to be given its group', async () => {
    const path = existingStore(0o640);
    fs.writeFileSync(`${path}-log`, '');
    const outcomes = [];
    const engine = await engineOn('linux', (name, flags) => {
      if (!name.endsWith('-log')) return fs.openSync(name, flags);
      const error = outcomes.length < 3 ? Object.assign(new Error('EACCES'), { code: 'EACCES' }) : undefined;
      outcomes.push(systemCode(error));
      if (error) throw error;
      return fs.openSync(name, flags);
    });
    engine.open(path, { readOnly: true }).close();
    expect(outcomes).toEqual(['EACCES', 'EACCES', 'EACCES', '']);
  });
});
