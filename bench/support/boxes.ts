import Flatbush from 'flatbush';
import { boundsOf, polygonsOf, type Zone } from './data.js';

/** One box for each feature is flatbush's fastest set-up on counties, and one for each polygon finds fewer false hits. */
export function boxIndexes(zones: Zone[]): { label: string; index: Flatbush }[] {
  const outlines = {
    features: zones.map((zone) => polygonsOf(zone).flatMap((rings) => rings[0])),
    polygons: zones.flatMap((zone) => polygonsOf(zone).map((rings) => rings[0])),
  };
  return Object.entries(outlines).map(([name, each]) => {
    const index = new Flatbush(each.length);
    for (const outline of each) index.add(...boundsOf(outline));
    index.finish();
    return { label: `flatbush, boxes of ${name} only`, index };
  });
}
