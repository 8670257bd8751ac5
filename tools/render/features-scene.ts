import type { BBox, Explanation, Id, Match, Properties, Query } from '../../engine/index.js';
import type { Filter, Space, TreeCell } from './scene.js';
import { WORLD } from './viewport.js';

interface Features {
  cells(window: BBox): Iterable<TreeCell>;
  explain(query: 'intersecting', window: BBox, options: { where?: Filter }): Explanation<Id[]>;
  iterate(query: Query): Iterable<Match>;
  count(query: Query): number;
  properties(id: Id): Properties | undefined;
}

/** A plane has no named system, so layers are taken to lie on the same one if they have the same extent. */
export function spaceOf(extent: BBox | null): Space {
  return { frame: extent ?? WORLD, system: extent ? `plane ${extent}` : 'degrees', yGoesDown: false };
}

/** What the scenes of shapes and points share. */
export abstract class FeaturesScene<Layer extends Features> {
  constructor(protected readonly layer: Layer) {}

  cells(window: BBox) {
    return this.layer.cells(window);
  }

  search(window: BBox, where?: Filter) {
    return this.layer.explain('intersecting', window, { where });
  }

  *sample(limit: number) {
    for (const { properties } of this.layer.iterate({ limit })) yield properties;
  }

  count(where: Filter): number {
    return this.layer.count({ where });
  }

  properties(id: Id) {
    return this.layer.properties(id) ?? null;
  }
}
