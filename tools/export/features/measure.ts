import type { Geometry } from 'geojson';
import type { BBox } from '../../../engine/index.js';
import { forEachPart } from '../../geometry-parts.js';

export interface Measures {
  /** West is above east if there are no positions. */
  box: BBox;
  /** The fewest and the most numbers in a position. */
  fewestAxes: number;
  mostAxes: number;
  /** Whether an edge is wider than 180°, other than one that runs from side to side of the map. */
  jumps: boolean;
}

export function measure(geometry: Geometry | null): Measures {
  const box: BBox = [Infinity, Infinity, -Infinity, -Infinity];
  const measures = { box, fewestAxes: Infinity, mostAxes: 0, jumps: false };
  forEachPart(geometry, (kind, paths) => {
    for (const path of paths) {
      for (let index = 0; index < path.length; index++) {
        const position = path[index];
        box[0] = Math.min(box[0], position[0]);
        box[1] = Math.min(box[1], position[1]);
        box[2] = Math.max(box[2], position[0]);
        box[3] = Math.max(box[3], position[1]);
        measures.fewestAxes = Math.min(measures.fewestAxes, position.length);
        measures.mostAxes = Math.max(measures.mostAxes, position.length);
        const width = kind !== 'points' && index > 0 ? Math.abs(position[0] - path[index - 1][0]) : 0;
        if (width > 180 && (width !== 360 || position[1] !== path[index - 1][1])) measures.jumps = true;
      }
    }
  });
  return measures;
}

/** Whether the box of some polygon's first ring fails to hold its other rings. */
export function hasStrayRing(geometry: Geometry): boolean {
  let isFound = false;
  forEachPart(geometry, (kind, rings) => {
    if (kind !== 'area' || rings.length < 2) return;
    const [first, all] = [rings.slice(0, 1), rings].map((coordinates) => measure({ type: 'Polygon', coordinates }).box);
    isFound ||= first.some((side, index) => side !== all[index]);
  });
  return isFound;
}
