import { chmodSync, copyFileSync, readdirSync, readFileSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { open } from '../../engine/index.js';
import { fences } from '../support/fences-workload.js';
import { codeOf, expectSound, openStore, temporaryFolder, temporaryPath } from '../support/fixture.js';
import { seeded } from '../support/random.js';
import { box } from '../support/shapes.js';
import { CHANGES, SimulatedDisk, STORE_PATH, systemError } from '../support/simulated-disk.js';

const PINNED = { readOnly: true, refreshInterval: Infinity };
const square = (id) => box(id, 50, 50, 52, 52);
const idsIn = (store) => store.shapes('a').at([51, 51]);

/** A writer, and a reader whose pool is too small to answer from. */
function pair(readerOptions = {}, writerOptions = {}) {
  const disk = new SimulatedDisk();
  const writer = disk.openStore({ pageSize: 512, ...writerOptions });
  const layer = writer.shapes('a', { create: true });
  layer.load([square('first'), ...fences(seeded(1), 0, 20)]);
  writer.checkpoint();
  return { disk, writer, layer, reader: disk.openStore({ ...PINNED, cacheBytes: 0, ...readerOptions }) };
}

function storeWith(id, path = temporaryPath(), options = {}) {
  const store = open(path, { durability: 'normal', ...options });
  store.shapes('a', { create: true }).put(square(id));
  store.close();
  return path;
}

test('a reader keeps its commit until it refreshes, and never sees an open transaction', () => {
  const { writer, layer, reader } = pair();
  writer.transaction(() => {
    layer.put(square('second'));
    expect(reader.refresh()).toBe(false);
  });
  expect(idsIn(reader)).toEqual(['first']);
  expect([reader.refresh(), idsIn(reader), reader.refresh()]).toEqual([true, ['first', 'second'], false]);
});

test('a reader refreshes by itself once the interval has passed, or the clock was set back', () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => vi.useRealTimers());
  const { layer, reader } = pair({ refreshInterval: 1000 });
  const countAfter = (milliseconds) => {
    vi.setSystemTime(Date.now() + milliseconds);
    return idsIn(reader).length;
  };
  layer.put(square('second'));
  expect([countAfter(999), countAfter(1)]).toEqual([1, 2]);
  layer.put(square('third'));
  expect([countAfter(0), countAfter(-3_600_000)]).toEqual([2, 3]);
});

test('a refresh keeps the pages that did not change', () => {
  const { writer, layer, reader } = pair({ cacheBytes: 1 << 20 });
  writer.shapes('b', { create: true });
  reader.refresh();
  const features = [...layer.features()];
  expect([...reader.shapes('a').features()]).toEqual(features);
  writer.shapes('b').put(square('other'));
  reader.refresh();
  reader.resetStats();
  expect([...reader.shapes('a').features()]).toEqual(features);
  expect(reader.stats().pageReads).toBeLessThanOrEqual(3);
});

test('a snapshot that a checkpoint overtakes runs again on the new commit', () => {
  const { writer, layer, reader } = pair();
  let runs = 0;
  const answers = reader.snapshot(() => {
    const before = idsIn(reader);
    reader.shapes('a').get(3);
    if (runs++ === 0) {
      layer.put(square('second'));
      writer.checkpoint();
    }
    return [before, reader.shapes('a').get('second')?.id];
  });
  expect([runs, answers]).toEqual([2, [['first', 'second'], 'second']]);
});

test('a query that is overtaken again and again holds off checkpoints, and so finishes', () => {
  const { layer, reader } = pair({}, { checkpointBytes: 0 });
  let runs = 0;
  const count = reader.snapshot(() => {
    layer.put(square(`run ${runs++}`));
    return idsIn(reader).length;
  });
  expect([runs, count]).toEqual([4, 4]);
});

test.for([
  ['check', (reader) => reader.check()],
  [
    'backup',
    (reader, disk) => reader.backup('/simulated/copy.q0') ?? disk.openStore(PINNED, '/simulated/copy.q0').check(),
  ],
])("a reader's %s holds off checkpoints but not commits", ([, inspect]) => {
  const { disk, writer, layer, reader } = pair({}, { checkpointBytes: 0 });
  const checkpoints = [];
  const interfere = ({ name, path, position }) => {
    if (name !== 'read' || path !== STORE_PATH || position < 1024 || checkpoints.length === 10) return;
    disk.onOperation = undefined;
    layer.put(square(`put ${checkpoints.length}`));
    checkpoints.push(writer.checkpoint());
    disk.onOperation = interfere;
  };
  disk.onOperation = interfere;
  expect(inspect(reader, disk)).toEqual({ ok: true, problems: [] });
  expect([checkpoints, writer.checkpoint()]).toEqual([Array(10).fill(false), true]);
});

test('without locks, a read that is always overtaken ends with SNAPSHOT_EXPIRED', () => {
  const { disk, layer, reader } = pair({}, { checkpointBytes: 0 });
  const refuseLocks = ({ name }) => {
    if (name === 'lock') throw systemError('ENOLCK');
  };
  const overtaken = () => {
    disk.onOperation = undefined;
    layer.put(square('again'));
    disk.onOperation = refuseLocks;
    reader.shapes('a').get('again');
  };
  expect(codeOf(() => reader.snapshot(overtaken))).toBe('SNAPSHOT_EXPIRED');
  expectSound(reader);
});

test("a reader's iterator gives one commit's features, or expires", () => {
  const { writer, layer, reader } = pair();
  const features = [...layer.features()];
  const [spared, overtaken] = [reader.shapes('a').features(), reader.shapes('a').features()];
  layer.load(fences(seeded(2), 0, 20));
  expect([...spared]).toEqual(features);
  writer.checkpoint();
  expect(codeOf(() => [...overtaken])).toBe('SNAPSHOT_EXPIRED');
});

test('a reader finds a layer that is newer than its commit', () => {
  const { writer, reader } = pair();
  writer.shapes('b', { create: true });
  expect(reader.shapes('b').info().count).toBe(0);
});

test('a reader refuses every write', () => {
  const { reader } = pair();
  const layer = reader.shapes('a');
  const writes = [
    () => layer.put(square('x')),
    () => layer.delete('absent'),
    () => layer.load([]),
    () => reader.shapes('b', { create: true }),
    () => reader.drop('a'),
    () => reader.transaction(() => {}),
    () => reader.checkpoint(),
    () => reader.vacuum(),
  ];
  expect(writes.map(codeOf)).toEqual(writes.map(() => 'READ_ONLY'));
});

test("a reader sees a killed writer's log, and neither changes nor locks anything to answer", () => {
  const { disk, layer } = pair();
  layer.put(square('logged'));
  const crashed = disk.afterKill();
  let reader: ReturnType<typeof open>;
  const answering = crashed.record(() => {
    reader = crashed.openStore({ readOnly: true, refreshInterval: 0 });
    expect(idsIn(reader)).toEqual(['first', 'logged']);
  });
  const checking = crashed.record(() => [expectSound(reader), reader.close()]);
  expect(answering.filter(({ name }) => name === 'lock')).toEqual([]);
  expect([...answering, ...checking].filter(({ name, mode }) => CHANGES.has(name) || mode === 'write')).toEqual([]);
  expect(crashed.openHandles).toBe(0);
});

test("a read-only open works in a read-only folder that holds a killed writer's log", () => {
  const [path, folder] = [temporaryPath(), temporaryFolder()];
  openStore({}, path).shapes('a', { create: true }).put(square('logged'));
  for (const name of readdirSync(dirname(path))) {
    copyFileSync(join(dirname(path), name), join(folder, name));
    chmodSync(join(folder, name), 0o444);
  }
  const contents = () => readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'hex')]);
  const before = contents();
  chmodSync(folder, 0o555);
  onTestFinished(() => chmodSync(folder, 0o755));
  const reader = open(join(folder, 'test.q0'), { readOnly: true });
  expect(idsIn(reader)).toEqual(['logged']);
  expectSound(reader);
  reader.close();
  // Root may write anywhere, so the modes alone prove nothing.
  expect(contents()).toEqual(before);
});

test('a store that is replaced by rename is picked up at the refresh, whatever its page size', () => {
  const path = storeWith('old');
  const reader = openStore(PINNED, path);
  const layer = reader.shapes('a');
  renameSync(storeWith('new', `${path}-new`, { pageSize: 512 }), path);
  expect([layer.at([51, 51]), reader.refresh(), layer.at([51, 51])]).toEqual([['old'], true, ['new']]);
});

test('a link that is turned to another store is followed at the refresh', () => {
  const link = temporaryPath();
  symlinkSync(storeWith('old'), link);
  const reader = openStore(PINNED, link);
  rmSync(link);
  symlinkSync(storeWith('new'), link);
  expect([reader.refresh(), idsIn(reader)]).toEqual([true, ['new']]);
});

test('a store that is overwritten in place with another is picked up, never mixed', () => {
  const path = storeWith('old');
  const reader = openStore({ ...PINNED, cacheBytes: 0 }, path);
  copyFileSync(storeWith('new'), path);
  expect(idsIn(reader)).toEqual(['new']);
});

test('a reader whose store and log are deleted keeps its commit', () => {
  const { disk, layer, reader } = pair();
  layer.put(square('logged'));
  reader.refresh();
  for (const path of Object.keys(disk.files())) disk.remove(path);
  expect([reader.refresh(), idsIn(reader)]).toEqual([false, ['first', 'logged']]);
});

test.for([false, true])('a reader recovers from a failure at any point of a refresh (checkpoint: %s)', (checkpoint) => {
  for (let target = 1, struck = true; struck; target++) {
    const { disk, writer, layer, reader } = pair({ cacheBytes: 1 << 16 });
    idsIn(reader);
    layer.put(square('second'));
    if (checkpoint) writer.checkpoint();
    layer.put(square('third'));
    let count = 0;
    disk.onOperation = () => {
      if (++count === target) throw systemError('EIO');
    };
    const code = codeOf(() => [reader.refresh(), idsIn(reader)]);
    struck = count >= target;
    expect(code).toBe(struck ? 'IO' : undefined);
    disk.onOperation = undefined;
    reader.refresh();
    expect(idsIn(reader)).toEqual(['first', 'second', 'third']);
  }
});
