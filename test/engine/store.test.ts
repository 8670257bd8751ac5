import { chmodSync, chownSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, test } from 'vitest';
import { open } from '../../engine/index.js';
import { fences } from '../support/fences-workload.js';
import { CRAMPED, codeOf, errorOf, expectSound, openStore, temporaryPath } from '../support/fixture.js';
import { seeded } from '../support/random.js';
import { box } from '../support/shapes.js';
import { SimulatedDisk, systemError } from '../support/simulated-disk.js';
import { rolledBack } from '../support/workload.js';

const square = (id) => box(id, 50, 50, 52, 52);
const featuresOf = (store, name = 'a') => [...store.shapes(name).features()];

function filled(options = {}) {
  const path = temporaryPath();
  const store = openStore({ pageSize: 512, ...options }, path);
  const layer = store.shapes('a', { create: true });
  layer.load(fences(seeded(1), 0, 40));
  return { path, store, layer };
}

describe('open', () => {
  test.for([
    [{ pageSize: 256 }, /pageSize must be a power of two from 512 to 65536, not 256/],
    [{ pageSize: 131_072 }, /pageSize/],
    [{ pageSize: 1000 }, /pageSize/],
    [{ pageSize: '4096' }, /pageSize/],
    [{ cacheBytes: -1 }, /cacheBytes/],
    [{ cacheBytes: Number.NaN }, /cacheBytes/],
    [{ durability: 'off' }, /'full' or 'normal'/],
    [{ checkpointBytes: '1MB' }, /checkpointBytes/],
    [{ refreshInterval: -5 }, /refreshInterval/],
    [{ readOnly: 'yes' }, /readOnly/],
    [{ readonly: true }, /no option "readonly"/],
    ['fast', /options must be an object/],
  ])('refuses %j and creates nothing', ([options, message]) => {
    const path = temporaryPath();
    expect(errorOf(() => open(path, options))).toMatchObject({
      code: 'INVALID_ARGUMENT',
      message: expect.stringMatching(message),
    });
    expect(readdirSync(dirname(path))).toEqual([]);
  });

  test.for([undefined, '', 7, 'a\0b'])('refuses the path %j', (path) => {
    expect(codeOf(() => open(path))).toBe('INVALID_ARGUMENT');
  });

  test.for([512, 4096, 65_536])('a store keeps the page size of %i that it was made with', (pageSize) => {
    const { path, store } = filled({ pageSize });
    const features = featuresOf(store);
    store.close();
    const reopened = openStore({ pageSize: 1024 }, path);
    expect([reopened.info().pageSize, featuresOf(reopened)]).toEqual([pageSize, features]);
  });
});

describe('layers', () => {
  test('are listed by name, and any text is a name', () => {
    const store = openStore(CRAMPED);
    const names = ['__proto__', 'a', 'a b', 'ab', 'x'.repeat(120), 'zürich/東京'];
    for (const name of names.toReversed()) store.shapes(name, { create: true }).put(square(name));
    expect(store.layers()).toEqual(names.map((name) => ({ name, kind: 'shapes' })));
    expect(names.flatMap((name) => store.shapes(name).at([51, 51]))).toEqual(names);
  });

  test('a missing layer, a bad name and other settings are refused', () => {
    const { store } = filled();
    expect(errorOf(() => store.shapes('b'))).toMatchObject({
      code: 'NOT_FOUND',
      message: expect.stringMatching(/has \["a"\]/),
    });
    expect(codeOf(() => store.drop('b'))).toBe('NOT_FOUND');
    expect(codeOf(() => store.shapes('a', { precision: 3 }))).toBe('INVALID_ARGUMENT');
    expect(codeOf(() => store.shapes('x'.repeat(121), { create: true }))).toBe('LIMIT');
    for (const name of ['', 'a\0', '\ud800', 7])
      expect(codeOf(() => store.shapes(name, { create: true }))).toBe('INVALID_ARGUMENT');
  });

  test('drop frees every page, and the next layer reuses them', () => {
    const { store, layer } = filled();
    const { pages } = store.info();
    store.drop('a');
    expect([store.layers(), store.info().freePages, codeOf(() => layer.at([0, 0]))]).toEqual([
      [],
      pages - 2,
      'NOT_FOUND',
    ]);
    store.shapes('b', { create: true }).load(fences(seeded(1), 0, 40));
    expect(store.info().pages).toBe(pages);
  });
});

describe('transaction', () => {
  test('commits across layers and returns what its callback returns', () => {
    const { path, store, layer } = filled();
    const ids = store.transaction(() => [layer.put(square('x')), store.shapes('b', { create: true }).put(square('y'))]);
    const reader = openStore({ readOnly: true }, path);
    expect(['a', 'b'].flatMap((name) => reader.shapes(name).at([51, 51]))).toEqual(ids);
  });

  test('a throw undoes puts, drops and new layers, in a transaction far larger than the pool', () => {
    const { store, layer } = filled(CRAMPED);
    const before = [store.info(), store.layers(), featuresOf(store)];
    rolledBack(store, () => {
      for (const feature of fences(seeded(2), 20, 40)) layer.put(feature);
      store.shapes('b', { create: true }).load(fences(seeded(3), 0, 40));
      store.drop('a');
    });
    expect([store.info(), store.layers(), [...layer.features()]]).toEqual(before);
  });

  test('a nested transaction or a write that fails undoes only itself', () => {
    const { store, layer } = filled();
    store.transaction(() => {
      layer.put(square('kept'));
      rolledBack(store, () => store.transaction(() => [layer.delete('kept'), layer.put(square('undone'))]));
      expect(codeOf(() => layer.load([square('twice'), square('twice')]))).toBe('DUPLICATE_ID');
      layer.put(square('later'));
    });
    expect(layer.at([51, 51])).toEqual(['kept', 'later']);
  });

  test('an async callback or a generator is refused before it runs, and a returned promise is rolled back', () => {
    const { store, layer } = filled();
    const callbacks = [
      async () => layer.put(square('async')),
      (async () => layer.put(square('bound'))).bind(null),
      function* () {
        yield layer.put(square('generator'));
      },
      () => Promise.resolve(layer.put(square('promise'))),
      'not a function',
    ];
    expect(callbacks.map((callback) => codeOf(() => store.transaction(callback)))).toEqual(
      callbacks.map(() => 'INVALID_ARGUMENT'),
    );
    expect(layer.at([51, 51])).toEqual([]);
  });

  test.for(['checkpoint', 'vacuum', 'close'])('%s is refused inside it, and it goes on', (action) => {
    const { store, layer } = filled();
    store.transaction(() => {
      expect(codeOf(() => store[action]())).toBe('INVALID_ARGUMENT');
      layer.put(square('kept'));
    });
    expect(layer.at([51, 51])).toEqual(['kept']);
  });

  test("a load's input may read and write other layers, but not the one being loaded", () => {
    const { store, layer } = filled(CRAMPED);
    const [copy, audit] = ['copy', 'audit'].map((name) => store.shapes(name, { create: true }));
    function* audited() {
      for (const feature of layer.features()) {
        rolledBack(store, () => audit.put(square('undone')));
        audit.put(square(feature.id));
        yield feature;
      }
    }
    copy.load(audited());
    expect([featuresOf(store, 'copy'), audit.info().count]).toEqual([featuresOf(store), 40]);
    expect(codeOf(() => copy.load(copy.features()))).toBe('SNAPSHOT_EXPIRED');
  });
});

describe('an iterator', () => {
  test.for([
    ['a put', ({ layer }) => layer.put(square('x'))],
    ['a delete', ({ layer }) => layer.delete(30)],
    ['a drop', ({ store }) => store.drop('a')],
    ['a drop and a new layer of the same name', ({ store }) => [store.drop('a'), store.shapes('a', { create: true })]],
    ['a vacuum', ({ store }) => store.vacuum()],
  ])('that is outlived by %s expires for good', ([, change]) => {
    const fixture = filled();
    const iterator = fixture.layer.features();
    iterator.next();
    change(fixture);
    expect([codeOf(() => iterator.next()), codeOf(() => iterator.next())]).toEqual([
      'SNAPSHOT_EXPIRED',
      'SNAPSHOT_EXPIRED',
    ]);
  });

  test('over changes that were rolled back expires, even when the layer has been written as often since', () => {
    const { store, layer } = filled();
    let iterator: IterableIterator<unknown>;
    rolledBack(store, () => {
      layer.put(square('undone'));
      iterator = layer.features();
    });
    layer.put(square('redone'));
    expect(codeOf(() => iterator.next())).toBe('SNAPSHOT_EXPIRED');
  });

  test('is not disturbed by checkpoints, or by writes and rollbacks in other layers', () => {
    const { store, layer } = filled(CRAMPED);
    const other = store.shapes('b', { create: true });
    const seen = [];
    for (const feature of layer.features()) {
      seen.push(feature);
      other.put(feature);
      rolledBack(store, () => other.delete(feature.id));
      if (seen.length % 10 === 0) store.checkpoint();
    }
    expect(seen).toEqual(fences(seeded(1), 0, 40));
  });
});

describe('backup', () => {
  test('is one file that holds the last commit and nothing of an open transaction', () => {
    const { store, layer } = filled();
    const [target, features] = [temporaryPath(), featuresOf(store)];
    store.transaction(() => [layer.put(square('open')), store.backup(target)]);
    expect(readdirSync(dirname(target))).toEqual(['test.q0']);
    const copy = openStore({}, target);
    expect(featuresOf(copy)).toEqual(features);
    copy.shapes('a').put(square('its own'));
  });

  test('replaces an earlier one, whose readers move to it', () => {
    const { store, layer } = filled();
    const target = temporaryPath();
    store.backup(target);
    const reader = openStore({ readOnly: true, refreshInterval: 0 }, target);
    layer.put(square('later'));
    store.backup(target);
    expect(reader.shapes('a').at([51, 51])).toEqual(['later']);
  });

  test("refuses the store's own files, a store in use, and a file that is not a store", () => {
    const { path, store } = filled();
    const notes = temporaryPath();
    writeFileSync(notes, 'notes');
    const targets = [path, `${path}-log`, `${path}-lock`, '', filled().path, notes];
    expect(targets.map((target) => codeOf(() => store.backup(target)))).toEqual([
      ...Array(4).fill('INVALID_ARGUMENT'),
      'LOCKED',
      'NOT_A_STORE',
    ]);
    expect(readFileSync(notes, 'utf8')).toBe('notes');
  });

  test('of a damaged store fails, and leaves the earlier one', () => {
    const disk = new SimulatedDisk();
    const store = disk.openStore();
    store.shapes('a', { create: true });
    store.checkpoint();
    store.backup('/backup.q0');
    disk.bytesOf()[2 * 4096 + 99] ^= 1;
    const before = disk.dump();
    expect(codeOf(() => store.backup('/backup.q0'))).toBe('CORRUPT');
    expect(disk.dump()).toEqual(before);
  });

  test('is the earlier one or the whole new one after a power loss or a failure at any point', () => {
    const random = seeded(1);
    const counts = new Set();
    for (let target = 1, struck = true; struck; target++) {
      const disk = new SimulatedDisk();
      const store = disk.openStore({ pageSize: 512, cacheBytes: 8192 });
      const layer = store.shapes('a', { create: true });
      store.backup('/backup.q0');
      layer.put(square('later'));
      const images = [];
      let count = 0;
      disk.onOperation = () => {
        if (++count !== target) return;
        images.push(disk.afterPowerLoss(random), disk.afterPowerLoss(random));
        throw systemError('EIO');
      };
      expect([undefined, 'IO']).toContain(codeOf(() => store.backup('/backup.q0')));
      expect(Object.keys(disk.files()).filter((path) => path.endsWith('draft'))).toEqual([]);
      disk.onOperation = undefined;
      struck = count >= target;
      for (const image of [...images, disk]) {
        const backup = image.openStore({ readOnly: true, cacheBytes: 8192 }, '/backup.q0');
        expectSound(backup);
        counts.add(backup.shapes('a').info().count);
      }
    }
    expect([...counts]).toEqual([0, 1]);
  });
});

describe('vacuum', () => {
  test('gives free pages back, and keeps the data, the layer objects and the readers', () => {
    const { path, store, layer } = filled(CRAMPED);
    const reader = openStore({ readOnly: true, refreshInterval: 0 }, path);
    for (let id = 0; id < 30; id++) layer.delete(id);
    const [features, { pages }] = [featuresOf(store), store.info()];
    store.vacuum();
    expect(store.info().freePages).toBe(0);
    expect(statSync(path).size).toBeLessThan((512 * pages) / 2);
    layer.put(square('later'));
    expect(featuresOf(reader)).toEqual([...features, square('later')]);
  });

  test('that runs out of space leaves the store as it was, and writable', () => {
    const disk = new SimulatedDisk();
    const store = disk.openStore();
    store.shapes('a', { create: true }).put(square('first'));
    const before = disk.dump();
    disk.onOperation = ({ name }) => {
      if (name === 'write') throw systemError('ENOSPC');
    };
    expect(errorOf(() => store.vacuum()).message).toMatch(/Free some space/);
    disk.onOperation = undefined;
    expect(disk.dump()).toEqual(before);
    expect(store.shapes('a').put(square('second'))).toBe('second');
  });

  test.skipIf(process.platform === 'win32')("keeps the store's owner and mode, which its log and backups share", () => {
    const { path, store } = filled();
    chmodSync(path, 0o640);
    if (process.geteuid() === 0) chownSync(path, 1234, 1234);
    const accessOf = (file) => [statSync(file).mode, statSync(file).uid, statSync(file).gid];
    const access = accessOf(path);
    store.vacuum();
    store.backup(`${path}.backup`);
    expect([path, `${path}-log`, `${path}.backup`].map(accessOf)).toEqual([access, access, access]);
  });
});

describe('close', () => {
  test.for([false, true])('makes every later call CLOSED, and may be repeated (readOnly: %s)', (readOnly) => {
    const { path, store: first } = filled();
    first.close();
    const store = open(path, { readOnly });
    const layer = store.shapes('a');
    const iterator = layer.features();
    layer.at([0, 0]);
    store[Symbol.dispose]();
    store.close();
    const calls = [
      ...['layers', 'refresh', 'checkpoint', 'vacuum', 'check', 'info', 'stats', 'resetStats'].map(
        (name) => () => store[name](),
      ),
      ...['shapes', 'drop', 'backup'].map((name) => () => store[name]('a')),
      ...['transaction', 'snapshot'].map((name) => () => store[name](() => {})),
      ...['get', 'properties', 'delete'].map((name) => () => layer[name](1)),
      () => layer.at([0, 0]),
      () => layer.put(square('x')),
      () => layer.features(),
      () => iterator.next(),
    ];
    expect(calls.map(codeOf)).toEqual(calls.map(() => 'CLOSED'));
    expect(readdirSync(dirname(path))).toEqual(['test.q0']);
  });
});

test('the settings that info gives are accepted as options, and only a real iterable can be loaded', () => {
  const store = openStore();
  const { extent, antimeridian, precision } = store.shapes('zones', { create: true }).info();
  expect(store.shapes('copy', { create: true, extent, antimeridian, precision }).info().extent).toBeNull();
  const points = store.points('places', { create: true, extent });
  store.shapes('plane', { create: true, extent: [0, 0, 1, 1] });
  expect(codeOf(() => store.shapes('plane', { extent }))).toBe('INVALID_ARGUMENT');
  expect(codeOf(() => points.load({ [Symbol.iterator]: 1 }))).toBe('INVALID_ARGUMENT');
});
