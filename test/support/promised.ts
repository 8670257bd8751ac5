/** For tests of the stores behind promises: one store with every kind of layer, and questions to put to it. */
import { expect, onTestFinished } from 'vitest';
import { startFileServer } from '../../bench/support/file-server.js';
import { Cover, openMemory, Q0Error } from '../../engine/index.js';
import { seeded } from './random.js';
import { feature, polygon, randomFeature, ring } from './shapes.js';

export const LONG_ID = `Zürich ${'𝒳'.repeat(40)}`;

export async function serving(bytes, distort) {
  const server = await startFileServer(bytes, distort);
  onTestFinished(server.close);
  return server;
}

/** The Q0Error that a promise is rejected with. Any other outcome fails the test. */
export async function rejection(promise) {
  const error = await promise.then(
    () => 'no rejection',
    (reason) => reason,
  );
  expect(error).toBeInstanceOf(Q0Error);
  return error;
}

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

async function inAnyOrder(iterable) {
  return (await collect(iterable)).map((item) => JSON.stringify(item)).sort();
}

export function bytesOf(fill, options) {
  const store = openMemory(undefined, options);
  fill(store);
  return store.serialize();
}

export function fillEveryKind(store) {
  const random = seeded(3);
  const zones = store.shapes('zones', { create: true });
  zones.load(Array.from({ length: 120 }, (_, id) => randomFeature(random, id)));
  zones.put(feature(LONG_ID, polygon(ring(-3, -3, 3, 3)), { name: '\ufeffÅland 🌍', text: 'é'.repeat(3000) }));
  const place = () => ({ type: 'Point', coordinates: [random.between(-40, 40), random.between(-40, 40)] });
  store
    .points('stops', { create: true })
    .load(Array.from({ length: 1500 }, (_, index) => feature(`stop ${index}`, place(), { seats: index % 7 })));
  store.points('stops').createIndex('seats');
  for (const name of ['soil', 'crops']) {
    const cells = Uint8Array.from({ length: 128 * 128 }, () => random.integer(1, 3));
    store.raster(name, { create: true, width: 128, height: 128, extent: [0, 0, 16, 16] }).load(cells);
  }
  for (const name of ['plots', 'claims']) {
    const plots = store.regions(name, { create: true, dimensions: 2, resolution: 7 });
    const corners = Array.from({ length: 40 }, () => [random.integer(0, 100), random.integer(0, 100)]);
    plots.load(corners.map(([x, y], id) => [id, { min: [x, y], max: [x + 20, y + 13] }]));
  }
}

const WINDOW = [-20, -15, 25, 10];
const CELLS = { min: [10, 20], max: [90, 70] };
const TRIANGLE = polygon([
  [-30, -30],
  [30, -20],
  [0, 35],
  [-30, -30],
]);

/** Each awaits everything, so it can be put to a synchronous store too. */
const QUESTIONS = {
  layers: (store) => store.layers(),
  at: (_, { zones }) => zones.at([1, 1]),
  atMany: (_, { zones }) => zones.atMany(Float64Array.of(1, 1, -30, 12, 22, -9, 35, 35)),
  window: (_, { zones }) => zones.intersecting(WINDOW),
  within: (_, { zones }) => zones.within(TRIANGLE),
  enclosing: (_, { zones }) => zones.enclosing([1, 1, 1.5, 1.5]),
  filter: (_, { zones }) => zones.nearest([50, 50], { k: 7, filter: (id) => id % 3 === 0 }),
  find: (_, { zones }) => zones.find({ intersecting: WINDOW, where: { size: { $gt: 300 } }, geometry: true }),
  findAt: (_, { zones }) => zones.find({ at: [1, 1] }),
  indexed: (_, { stops }) => stops.find({ where: { seats: 3 }, near: [0, 0], limit: 9 }),
  ordered: (_, { stops }) => stops.find({ within: TRIANGLE, orderBy: { seats: 'desc' }, limit: 5 }),
  circle: (_, { stops }) => stops.count({ within: { type: 'Circle', coordinates: [3, 3], radius: 9e5 } }),
  iterate: (_, { stops }) => inAnyOrder(stops.iterate({ intersecting: WINDOW, filter: (id) => id.endsWith('1') })),
  area: async (_, { zones, stops }) => stops.find({ within: await zones.area(LONG_ID) }),
  pairs: (_, { zones, stops }) => inAnyOrder(zones.join(stops)),
  explain: async (_, { zones }) => (await zones.explain('find', { at: [1, 1] })).answer,
  drawn: (_, { soil }) => soil.count(TRIANGLE),
  outline: async (_, { plots }) => (await plots.cover(1)).toGeoJSON(),
  longId: (_, { zones }) => zones.get(LONG_ID),
  absent: (_, { zones }) => zones.get('absent'),
  features: (_, { zones }) => collect(zones.features()),
  info: (_, { zones }) => zones.info(),
  stops: (_, { stops }) => stops.intersecting(TRIANGLE),
  around: (_, { stops }) => stops.around([5, 5], 600_000),
  stop: (_, { stops }) => stops.properties('stop 1234'),
  allNearest: async (_, { stops }) => collect(await stops.allNearest()),
  positions: (_, { stops }) => collect(stops.positions(WINDOW)),
  fields: (_, { soil }) => [soil.name, soil.grid],
  count: (_, { soil }) => soil.count(CELLS),
  read: (_, { soil }) => soil.read(CELLS),
  select: (_, { soil }) => collect(soil.select(CELLS, 2)),
  crossTabulate: async (store, { soil }) => soil.crossTabulate(await store.raster('crops')),
  join: async (store, { plots }) => plots.join(await store.regions('claims')),
  idsOnce: async (_, { plots }) => (await plots.cover([1, 2, 3].values())).area(),
  covers: async (_, { soil, plots }) => (await (await soil.cover(1)).intersection(await plots.cover())).area(),
  localCover: (_, { soil }) => soil.count(Cover.fromBox(soil.grid, CELLS)),
  sameMethods: (_, layers) => Object.values(layers).map(methodsOf),
};

function methodsOf(layer) {
  const names = new Set();
  for (let level = layer; level !== Object.prototype; level = Object.getPrototypeOf(level)) {
    for (const name of Object.getOwnPropertyNames(level)) if (name !== 'constructor') names.add(name);
  }
  return [...names].sort();
}

/** The answers to every question, which are all asked at once. */
export async function answersOf(store) {
  const layers = {
    zones: await store.shapes('zones'),
    stops: await store.points('stops'),
    soil: await store.raster('soil'),
    plots: await store.regions('plots'),
  };
  const ask = async ([name, question]) => [name, await question(store, layers)];
  return Object.fromEntries(await Promise.all(Object.entries(QUESTIONS).map(ask)));
}
