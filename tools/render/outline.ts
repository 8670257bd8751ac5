/** A geometry in the form that is quickest to draw again and again. */
import type { Geometry, Position } from 'geojson';
import { type BBox, type Circle, cutAtAntimeridian, polygonOfCircle, type ShapesInfo } from '../../engine/index.js';
import { forEachPart, type PartKind } from '../geometry-parts.js';
import { emptyBox, extend } from './viewport.js';

/** The polygon is within a pixel of a circle that is up to 25,000 pixels across. */
const CIRCLE_SIDES = 256;

export interface Path {
  xy: Float64Array;
  /** Whether it may have been cut at 180° or closed over a pole. Then edges along the cut are filled but not stroked. */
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

export function outlineOf(geometry: Geometry | Circle | null, { antimeridian, extent }: ShapesInfo): Part[] {
  const parts: Part[] = [];
  const add = (drawn: Geometry | null, isCut: boolean) =>
    forEachPart(drawn, (kind, lists) => parts.push({ kind, paths: pathsOf(kind, lists, isCut) }));
  if (geometry?.type === 'Circle') {
    add(polygonOfCircle(geometry, { planar: extent !== null, sides: CIRCLE_SIDES }), extent === null);
  } else if (geometry && antimeridian === 'wrap') add(cutAtAntimeridian(geometry, 'wrap'), true);
  else add(geometry, false);
  return parts;
}
