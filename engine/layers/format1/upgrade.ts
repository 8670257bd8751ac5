import { isRecord } from '../../arguments.js';
import type { FeatureTable } from '../../features/table.js';
import type { FeatureEngine } from '../../query/feature-layer.js';

/** Loads every feature of a shapes or points layer of format 1 into a new, empty one, in the same order. */
export function upgrade(old: FeatureEngine, fresh: FeatureEngine): void {
  function* features() {
    for (const feature of old.table.inOrder()) {
      const { properties } = feature;
      // A `toJSON` can have left anything in place of an object, and only another can put it back.
      yield properties === null || isRecord(properties)
        ? feature
        : { ...feature, properties: { toJSON: () => properties } };
    }
  }
  fresh.change().load(features());
  (fresh.table as FeatureTable).state.nextId = old.table.state.nextId;
}
