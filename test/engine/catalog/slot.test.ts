import { expect, test } from 'vitest';
import { Catalog } from '../../../engine/catalog/catalog.js';
import { shapesKind } from '../../../engine/layers/shapes/engine.js';
import { requestShapes } from '../../../engine/layers/shapes/settings.js';
import { openDatabase } from '../../../engine/store.js';
import { codeOf } from '../../support/fixture.js';
import { box } from '../../support/shapes.js';
import { SimulatedDisk, STORE_PATH } from '../../support/simulated-disk.js';

test.for([
  ['of layer a expires', 'a', 'SNAPSHOT_EXPIRED'],
  ['of layer a goes on', 'b', undefined],
])('a step of a lazy read %s when a refresh in its middle changes layer %s', ([, changed, code]) => {
  const disk = new SimulatedDisk();
  const writer = disk.openStore();
  for (const name of ['a', 'b']) writer.shapes(name, { create: true });
  const reader = openDatabase(disk, STORE_PATH, { readOnly: true, refreshInterval: Infinity });
  const guard = new Catalog(reader, [shapesKind]).open('a', shapesKind, requestShapes()).watch();
  writer.shapes(changed).put(box('new', 0, 0, 1, 1));
  expect(codeOf(() => guard(() => reader.refresh()))).toBe(code);
});
