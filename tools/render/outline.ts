/** A geometry in the form that is quickest to draw again and again. */
import type { Geometry, Position } from 'geojson';
import type { BBox } from '../../engine/index.js';
import { forEachPart, type PartKind } from '../geometry-parts.js';
import { emptyBox, extend } from './viewport.js';

export interface Path {
  xy: Float64Array;
  /** How much of `xy` is the feature's own. The rest closes a ring over a pole, and is filled but not stroked. */
  ownLength: number;
  box: BBox;
}

export interface Part {
  kind: PartKind;
  paths: Path[];
}

/** Whether the edge to this vertex is the top or bottom of a shape as wide as the map, which is not a jump. */
function spansMap(ring: Position[], index: number): boolean {
  const [from, to] = [ring[index - 1][0], ring[index][0]];
  const before = ring[index > 1 ? index - 2 : ring.length - 2];
  const after = ring[index + 1 < ring.length ? index + 1 : 1];
  return Math.abs(to - from) === 360 && before[0] === from && after[0] === to;
}

/** Adds whole turns to the longitudes so that every edge goes the short way. Returns the turns gained by the end. */
function unroll(positions: Position[], isRing: boolean, xy: number[]): number {
  let turns = 0;
  for (let index = 1; index < positions.length; index++) {
    const step = positions[index][0] - positions[index - 1][0];
    if (Math.abs(step) > 180 && !(isRing && spansMap(positions, index))) turns -= Math.round(step / 360);
    xy[2 * index] += 360 * turns;
  }
  return turns;
}

/** The pole on the side of the equator where the ring mostly is. */
function nearerPole(xy: number[], turns: number): number {
  let area = 0;
  for (let at = 2; at < xy.length; at += 2) area += (xy[at] - xy[at - 2]) * (xy[at + 1] + xy[at - 1]);
  return area * turns > 0 ? 90 : -90;
}

function pathsOf(kind: PartKind, lists: Position[][], wraps: boolean): Path[] {
  const isRing = kind === 'area';
  // Rings that circle the globe all close over one pole, which leaves the bands between them.
  let pole: number | undefined;
  return lists
    .filter((list) => list.length > 0)
    .map((list) => {
      const [first, last] = [list[0], list[list.length - 1]];
      const positions = isRing && (first[0] !== last[0] || first[1] !== last[1]) ? [...list, first] : list;
      const xy: number[] = [];
      for (const position of positions) xy.push(position[0], position[1]);
      const ownLength = xy.length;
      const turns = wraps && kind !== 'points' ? unroll(positions, isRing, xy) : 0;
      if (isRing && turns !== 0) {
        pole ??= nearerPole(xy, turns);
        xy.push(xy[ownLength - 2], pole, xy[0], pole, xy[0], xy[1]);
      }
      const box = emptyBox();
      for (let at = 0; at < xy.length; at += 2) extend(box, xy[at], xy[at + 1]);
      return { xy: new Float64Array(xy), ownLength, box };
    });
}

export function outlineOf(geometry: Geometry | null, wraps: boolean): Part[] {
  const parts: Part[] = [];
  forEachPart(geometry, (kind, lists) => parts.push({ kind, paths: pathsOf(kind, lists, wraps) }));
  return parts;
}
