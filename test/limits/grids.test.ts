import { describe, expect, test } from 'vitest';
import { expectQuickLimit, inSmallHeap } from '../support/small-heap.js';

const polygon = (ring) => ({ type: 'Polygon', coordinates: [[...ring, ring[0]]] });
// biome-ignore format: three corners
const triangle = (side) => polygon([[0, 0], [side, 0], [0, side]]);
const box = (side, dimensions = 2) => ({ min: Array(dimensions).fill(1), max: Array(dimensions).fill(side) });

function circle(radius) {
  const angles = Array.from({ length: 64 }, (_, step) => (step * Math.PI) / 32);
  return polygon(angles.map((angle) => [2 ** 23 + radius * Math.cos(angle), 2 ** 23 + radius * Math.sin(angle)]));
}

describe('under a 256 MB heap, LIMIT comes within two seconds', () => {
  test.each([
    ['keys', 'a box just past the limit', box(2 ** 21)],
    ['keys', 'a figure', triangle(3e6)],
    ['toGeoJSON', 'a triangle just past the limit', triangle(2.2e6)],
    ['area', 'a box just past the limit', box(2 ** 23)],
    ['area', 'a figure just past the limit', circle(1.6e6)],
    ['moments', 'a cube', box(2 ** 13, 3)],
    ['snapshot', 'a box just past the limit', box(2 ** 20)],
    ['snapshot', 'a figure', triangle(5e6)],
    ['rotate', 'a box of 8 dimensions', box(2 ** 8, 8)],
  ])('for %s of %s', (method, _, place) => {
    expectQuickLimit(
      ({ Cover, input: { method, place } }) => {
        const grid = { dimensions: place.min?.length ?? 2, resolution: 31 };
        const cover = place.min ? Cover.fromBox(grid, place) : Cover.fromGeometry(grid, place);
        return () => (method === 'rotate' ? cover.rotate().isEmpty() : cover[method]());
      },
      { method, place },
    );
  });

  test('for outlines that cancel', () => {
    expectQuickLimit(
      ({ Cover, input }) => {
        const cover = Cover.fromGeometry({ dimensions: 2, resolution: 24 }, input);
        return () => cover.difference(cover).area();
      },
      circle(2 ** 22),
    );
  });

  test('for covers nested too deeply', () => {
    expectQuickLimit(({ Cover }) => () => {
      for (let cover = Cover.fromCodes({ dimensions: 2, resolution: 4 }, ['0']); ; ) cover = cover.complement();
    });
  });

  test.each([
    ['3,000 objects in one cell', 1, 3000],
    ['heaps that are each within the limit', 9, 1000],
  ])('for a join of %s with itself', (_, cells, each) => {
    expectQuickLimit(
      ({ store, input: { cells, each } }) => {
        const layer = store.regions('heap', { create: true, dimensions: 1, resolution: 4 });
        layer.load(Array.from({ length: cells * each }, (_, id) => [id, { min: [id % cells], max: [id % cells] }]));
        return () => layer.join(layer);
      },
      { cells, each },
    );
  });

  test.each(['put', 'load'])('for %s of a region with too many entries', (method) => {
    expectQuickLimit(({ store, input }) => {
      const layer = store.regions('large', { create: true, dimensions: 2, resolution: 31 });
      const region = { min: [1, 1], max: [2 ** 20, 2 ** 20] };
      return () => (input === 'load' ? layer.load([[1, region]]) : layer[input](1, region));
    }, method);
  });

  test.each([
    ['fill', 2 ** 22],
    ['fill by a cover', 2 ** 22],
    ['count', 2 ** 22],
    ['crossTabulate', 2 ** 22],
  ])("for a raster's %s in a circle of radius %i", (method, radius) => {
    expectQuickLimit(
      ({ Cover, store, input: { method, area } }) => {
        const layer = store.raster('vast', { create: true, width: 2 ** 24, height: 2 ** 24 });
        if (method === 'count') return () => layer.count(area);
        if (method === 'crossTabulate') return () => layer.crossTabulate(layer, area);
        return () => layer.fill(method === 'fill' ? area : Cover.fromGeometry(layer.grid, area), 1);
      },
      { method, area: circle(radius) },
    );
  });

  test.each(['side', 'load', 'read', 'classes'])("for a raster's limit on its %s", (limit) => {
    expectQuickLimit(({ store, input }) => {
      const create = (width, height) => store.raster('map', { create: true, width, height });
      return {
        side: () => create(2 ** 24 + 1, 1),
        load: () => create(2 ** 18, 2 ** 18 + 1).load([]),
        read: () => create(2 ** 15, 2 ** 15).read({ min: [0, 0], max: [2 ** 14, 2 ** 14] }),
        classes: () => create(2000, 1).load(Uint16Array.from({ length: 2000 }, (_, at) => at)),
      }[input];
    }, limit);
  });
});

test.each(['raster', 'regions'])(
  'a %s layer that has been used keeps only a few kilobytes outside the cache',
  (kind) => {
    const kept = inSmallHeap(
      async ({ store, input }) => {
        const held = async () => {
          // Buffers are freed on another thread, after the collection that finds them dead.
          for (let round = 0; round < 3; round++)
            await new Promise((resolve) => setTimeout(resolve, 20, globalThis.gc()));
          const { heapUsed, arrayBuffers } = process.memoryUsage();
          return heapUsed + arrayBuffers;
        };
        const layers = [];
        const use = (count) => {
          for (const end = layers.length + count; layers.length < end; ) {
            const layer = store[input](`layer ${layers.length}`, { create: true, width: 256, height: 256 });
            const place = { min: [1, 1], max: [200, 200] };
            if (input === 'raster') layer.fill(place, 1);
            else layer.put(1, place);
            layers.push(layer, input === 'raster' ? layer.count(place) : layer.intersecting(place).length);
          }
        };
        store.transaction(() => use(200));
        const before = await held();
        store.transaction(() => use(400));
        return ((await held()) - before) / (layers.length / 2 - 100);
      },
      kind,
      { cacheBytes: 1 << 16 },
    );
    expect(kept).toBeLessThan(24_000);
  },
);

test('counts all over a noisy raster use the same few buffers again', () => {
  const [made, decoded] = inSmallHeap(
    ({ store }) => {
      const layer = store.raster('noise', { create: true, width: 512, height: 512 });
      layer.load(Uint8Array.from({ length: 512 * 512 }, (_, at) => Math.imul(at * at + at, 0x9e3779b1) >>> 28));
      let [bytes, pages] = [0, 0];
      globalThis.ArrayBuffer = class extends ArrayBuffer {
        constructor(length) {
          super(length);
          bytes += length;
        }
      };
      for (let step = 0; step < 500; step++) {
        const min = [(step * 37) % 500, (step * 211) % 500];
        const place = { min, max: min.map((each) => each + 8) };
        pages += layer.explain(['count', 'report', 'read'][step % 3], place).scans;
      }
      return [bytes, pages];
    },
    null,
    { cacheBytes: 1 << 18 },
  );
  expect(decoded).toBeGreaterThan(500);
  expect(made).toBeGreaterThan(0);
  expect(made).toBeLessThan(4 << 20);
});
