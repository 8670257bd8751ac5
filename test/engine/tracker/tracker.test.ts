import { expect, test } from 'vitest';
import { codeOf, errorOf, expectSound, openStore, temporaryPath } from '../../support/fixture.js';
import { box, feature } from '../../support/shapes.js';
import { rolledBack } from '../../support/workload.js';

function tracking(options = {}, path = temporaryPath()) {
  const store = openStore({}, path);
  const zones = store.shapes('zones', { create: true });
  zones.load([box('a', 0, 0, 1, 1), box('b', 2, 0, 3, 1), box('c', 4, 0, 5, 1)]);
  return { path, store, zones, fleet: store.tracker('fleet', { create: true, fences: 'zones', ...options }) };
}

const brief = (events) => events.map(({ type, id, fence }) => `${id} ${type} ${fence}`);

test('a step gives its exits, crosses and enters, and a late report gives nothing', () => {
  const { store, fleet } = tracking();
  expect(fleet.update('van', [4.5, 0.5, 30], { time: 10 })).toEqual([
    { sequence: 1, type: 'enter', id: 'van', fence: 'c', position: [4.5, 0.5, 30], time: 10 },
  ]);
  expect(brief(fleet.update('van', [0.5, 0.5, 7], { time: 10 }))).toEqual(['van exit c', 'van cross b', 'van enter a']);
  store.resetStats();
  expect(fleet.update('van', [2.5, 0.5], { time: 9, properties: { late: true } })).toEqual([]);
  expect(store.stats().logWrites).toBe(0);
  expect([fleet.fencesOf('van'), fleet.inside('a'), fleet.timeOf('van')]).toEqual([['a'], ['van'], 10]);
  expect(fleet.events({ after: 1, limit: 2 }).map(({ sequence }) => sequence)).toEqual([2, 3]);
  expect(fleet.remove('van')).toMatchObject([{ type: 'exit', fence: 'a', position: [0.5, 0.5, 7] }]);
  expect([fleet.remove('van'), fleet.fencesOf('van'), fleet.count()]).toEqual([[], [], 0]);
});

test('a step across 180° takes the short way, and one from a pole follows a meridian', () => {
  const { zones, fleet } = tracking();
  zones.put(box('date line', -179.9, 0, -179.8, 1));
  fleet.update(1, [179, 0.5]);
  expect(brief(fleet.update(1, [-179, 0.5]))).toEqual(['1 cross date line']);
  expect(brief(fleet.update(1, [180.15, 0.5]))).toEqual(['1 enter date line']);
  zones.load([box('north', 49, 85, 51, 86), box('aside', 20, 84, 30, 86)]);
  fleet.update(2, [0, 90]);
  expect(brief(fleet.update(2, [50, 80]))).toEqual(['2 cross north']);
});

test('the latest positions answer the queries of a points layer, and keep their properties', () => {
  const { zones, fleet } = tracking();
  fleet.createIndex('free');
  fleet.updateMany([1, 2, 3].map((id) => ({ id, position: [id, 0.5], properties: { free: id > 1 } })));
  fleet.update(3, [0.9, 0.5]);
  const nearestFree = () => fleet.findOne({ near: [0, 0], where: { free: true } }).id;
  expect(nearestFree()).toBe(3);
  expect(codeOf(() => fleet.patch(3, new Map([['free', false]])))).toBe('INVALID_ARGUMENT');
  fleet.patch(3, { free: false });
  expect(nearestFree()).toBe(2);
  expect(fleet.intersecting([0, 0, 1, 1])).toEqual([1, 3]);
  expect(fleet.explain('nearest', [2, 0]).answer).toMatchObject([{ id: 2 }]);
  expect([...fleet.join(zones)].map(({ id, other }) => other + id).sort()).toEqual(['a1', 'a3', 'b2']);
  expect(['put', 'load', 'move', 'delete'].filter((name) => name in fleet)).toEqual([]);
});

test.for([
  [{ id: 2, position: [0, 95] }, 'INVALID_GEOMETRY'],
  [{ id: 2, position: [0, 0, Number.NaN] }, 'INVALID_ARGUMENT'],
  [{ id: 1, position: [0], time: 0 }, 'INVALID_ARGUMENT'],
  [{ id: 1.5, position: [0, 0] }, 'INVALID_ARGUMENT'],
  [{ id: 2, position: [0, 0], time: '2024' }, 'INVALID_ARGUMENT'],
  [{ id: 2, position: [0, 0], timestamp: 5 }, 'INVALID_ARGUMENT'],
  [{ id: 2, position: [0, 0], properties: { big: 1n } }, 'INVALID_ARGUMENT'],
  [null, 'INVALID_ARGUMENT'],
])('a bad report names its place in the batch, and changes nothing (%#)', ([bad, code]) => {
  const { fleet } = tracking();
  const error = errorOf(() => fleet.updateMany([{ id: 1, position: [0.5, 0.5] }, bad]));
  expect(error).toMatchObject({ code, message: expect.stringMatching(/^Report 2 of the batch: /) });
  expect([fleet.count(), fleet.events()]).toEqual([0, []]);
  expect(fleet.update(1, [0.5, 0.5])[0].sequence).toBe(1);
});

test('options are checked, are fixed at creation, and may be left out afterwards', () => {
  const { store } = tracking({ margin: 5, where: { open: true } });
  store.points('points', { create: true });
  expect(store.tracker('fleet').info()).toMatchObject({ kind: 'tracker', fences: 'zones', margin: 5, ttl: null });
  expect(store.tracker('fleet', { create: true, fences: 'zones', where: { open: true } }).name).toBe('fleet');
  for (const options of [{ margin: 6 }, { ttl: 1 }, { where: null }, { fences: 'points' }]) {
    expect(errorOf(() => store.tracker('fleet', options)).message).toMatch(/was created with/);
  }
  const wrong = [{ fences: undefined }, { fences: 'points' }, { margin: -1 }, { ttl: '1' }, { where: { $no: 1 } }];
  for (const options of [...wrong, { where: { speed: { $lt: Infinity } } }]) {
    expect(codeOf(() => store.tracker('new', { create: true, fences: 'zones', ...options }))).toBe('INVALID_ARGUMENT');
  }
  expect(codeOf(() => store.tracker('new', { create: true, fences: 'absent' }))).toBe('NOT_FOUND');
  expect(codeOf(() => store.points('fleet'))).toBe('INVALID_ARGUMENT');
});

test('a fence edit reaches every tracker of the layer, opened or not, in one commit', () => {
  const { path, store, fleet } = tracking();
  fleet.update(1, [7, 7]);
  store.tracker('boats', { create: true, fences: 'zones' }).update(2, [7, 7]);
  store.vacuum();
  store.close();
  const again = openStore({ durability: 'full' }, path);
  again.resetStats();
  again.shapes('zones').put(feature('pool', { type: 'Circle', coordinates: [7, 7.001], radius: 200 }));
  expect(again.stats().syncs).toBe(1);
  const events = ['fleet', 'boats'].flatMap((name) => again.tracker(name).events());
  expect(brief(events)).toEqual(['1 enter pool', '2 enter pool']);
});

test('fences cannot be dropped from under a tracker', () => {
  const { store, zones, fleet } = tracking();
  fleet.update(1, [0.5, 0.5]);
  rolledBack(store, () => store.drop('fleet'));
  rolledBack(store, () => store.tracker('brief', { create: true, fences: 'zones' }));
  expect(errorOf(() => store.drop('zones')).message).toMatch(/tracker "fleet"\./);
  zones.delete('a');
  expect(fleet.fencesOf(1)).toEqual([]);
  store.drop('fleet');
  zones.delete('b');
  expectSound(store);
  store.drop('zones');
  expect(store.layers()).toEqual([]);
});

test('expiry costs in proportion to what expires', () => {
  const { store, fleet } = tracking({ ttl: 1000 });
  const reports = (time) => Array.from({ length: 5000 }, (_, id) => ({ id, position: [id / 100, 0.5], time }));
  fleet.updateMany(reports(0));
  fleet.updateMany(reports(500).slice(1));
  store.resetStats();
  expect(fleet.expire(999)).toEqual([]);
  expect(brief(fleet.expire(1000))).toEqual(['0 exit a', '0 expire null']);
  expect(store.stats().pageRequests).toBeLessThan(150);
});

test('a tracker that is trimmed stays the same size, and never uses a sequence again', () => {
  const { store, fleet } = tracking({ ttl: 1 });
  const sizes = Array.from({ length: 30 }, (_, time) => {
    fleet.updateMany(
      Array.from({ length: 200 }, (_, id) => ({ id: 200 * time + id, position: [0.5, id / 200], time })),
    );
    fleet.expire(time);
    expect(fleet.trim(Infinity)).toBe(time === 0 ? 200 : 600);
    return store.info().pages;
  });
  expect(sizes[29]).toBeLessThanOrEqual(sizes[9] + 2);
  store.vacuum();
  expect(fleet.info()).toMatchObject({ events: 0, lastSequence: 17_600 });
  fleet.update('new', [0.5, 0.5]);
  expect([fleet.trim(5), fleet.events({ after: 3 })]).toMatchObject([0, [{ sequence: 17_601 }]]);
});

test('a reader waits for the commit that has events, and may give up', async () => {
  const { path, store, fleet } = tracking();
  const reader = openStore({ readOnly: true, refreshInterval: Infinity }, path);
  const followed = reader.tracker('fleet');
  expect(codeOf(() => followed.update(1, [0, 0]))).toBe('READ_ONLY');
  const waits = [followed.waitForEvents(), fleet.waitForEvents()];
  rolledBack(store, () => {
    fleet.update(9, [0.5, 0.5]);
    waits.push(fleet.waitForEvents());
  });
  fleet.update(1, [9, 9]);
  expect(await followed.waitForEvents({ timeout: 30 })).toEqual([]);
  const events = fleet.update(2, [0.5, 0.5]);
  expect(await Promise.all(waits)).toEqual([events, events, events]);

  const signal = AbortSignal.timeout(5);
  await expect(followed.waitForEvents({ after: 1, signal })).rejects.toMatchObject({ name: 'TimeoutError' });
  const orphan = followed.waitForEvents({ after: 1 });
  setTimeout(() => reader.close(), 5);
  await expect(orphan).rejects.toMatchObject({ code: 'CLOSED' });
});
