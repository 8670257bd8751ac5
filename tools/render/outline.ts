/** A geometry in the form that is quickest to draw again and again. */
import type { Geometry, Position } from 'geojson';
import { type BBox, cutAtAntimeridian } from '../../engine/index.js';
import { forEachPart, type PartKind } from '../geometry-parts.js';
import { emptyBox, extend } from './viewport.js';

export interface Path {
  xy: Float64Array;
  /** Whether it may have been cut at 180° or closed over a pole. Then edges along the map's sides are filled but not stroked. */
  isCut: boolean;
  box: BBox;
}

export interface Part {
  kind: PartKind;
  paths: Path[];
}

function pathsOf(kind: PartKind, lists: Position[][], isCut: boolean): Path[] {
  const isRing = kind === 'area';
  return lists
    .filter((list) => list.length > 0)
    .map((list) => {
      const [first, last] = [list[0], list[list.length - 1]];
      const positions = isRing && (first[0] !== last[0] || first[1] !== last[1]) ? [...list, first] : list;
      const xy = new Float64Array(2 * positions.length);
      const box = emptyBox();
      for (const [index, [x, y]] of positions.entries()) {
        xy[2 * index] = x;
        xy[2 * index + 1] = y;
        extend(box, x, y);
      }
      return { xy, isCut: isCut && isRing, box };
    });
}

export function outlineOf(geometry: Geometry | null, wraps: boolean): Part[] {
  const parts: Part[] = [];
  const cut = wraps && geometry ? cutAtAntimeridian(geometry, 'wrap') : geometry;
  forEachPart(cut, (kind, lists) => parts.push({ kind, paths: pathsOf(kind, lists, wraps) }));
  return parts;
}
