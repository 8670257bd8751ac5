/** How the trackers that use a layer as their fences hear of its changes, in the same commit. */
import type { LayerEngine } from '../catalog/layer-kind.js';
import type { Slot } from '../catalog/slot.js';
import type { Features } from '../features/features.js';
import type { Id } from '../types.js';

/** One feature was put, patched or deleted; or so many were loaded. */
export type FeatureChange = { id: Id } | { loaded: number };

export interface Follower extends LayerEngine<unknown> {
  readonly table: Features;
  follow(change: FeatureChange): void;
}

/** Runs a write to a layer. `changeOf` says from its result what it did, if anything. */
export function withFollowers<Result>(
  slot: Slot<LayerEngine<unknown>>,
  write: () => Result,
  changeOf: (result: Result) => FeatureChange | undefined,
): Result {
  slot.database.requireWritable();
  const { followers } = slot;
  if (followers.length === 0) return write();
  return slot.database.write(() => {
    const result = write();
    const change = changeOf(result);
    if (!change) return result;
    for (const name of followers) {
      (slot.neighbour(name, 'tracker') as Slot<Follower>).writeIf(
        (engine) => engine.table.state.count > 0,
        (engine) => engine.follow(change),
      );
    }
    return result;
  });
}
