/**
 * Whether the interiors of two figures meet, exactly. Figures that intersect and whose interiors do not meet are those
 * that OGC says "touch". The interior of a polygon leaves out its rings, and that of lines the points where an odd
 * number of them end. A point is all interior.
 */
import { covers } from './covers.js';
import { EdgeTree } from './edge-tree.js';
import { Figure } from './figure.js';
import { isOnSegment, segmentsMeet } from './segment.js';
import { everyDoubtfulEdge, isPoint, type Segment, type Side, sweep } from './sweep.js';

/** The points where an odd number of a figure's lines end. */
function lineEnds({ xy, pathStarts, partStarts, partCount, isArea }: Figure): number[][] {
  const ends = new Map<string, number[]>();
  for (let part = 0; part < partCount; part++) {
    for (let path = partStarts[part]; path < partStarts[part + 1] && !isArea[part]; path++) {
      for (const vertex of [pathStarts[path], pathStarts[path + 1] - 1]) {
        const end = [xy[2 * vertex], xy[2 * vertex + 1]];
        if (!ends.delete(`${end}`)) ends.set(`${end}`, end);
      }
    }
  }
  return [...ends.values()];
}

/** Whether a figure's polygons hold all that is near a point. Where two of them meet, they may do so between them. */
function surrounds(tree: EdgeTree, x: number, y: number): boolean {
  if (!tree.holds(x, y)) return false;
  if (!tree.hasEdgeMeeting(x, y, x, y)) return true;
  const step = 2 ** -50 * Math.max(Math.abs(x), Math.abs(y), 2 ** -300);
  const near = new Figure();
  near.addRectangle({ west: x - step, south: y - step, east: x + step, north: y + step });
  return covers(tree, new EdgeTree(near), false);
}

function isInBoth(side: Side): boolean {
  return side[0].size > 0 && side[1].size > 0;
}

/** Whether the interior of `other` is met at or beside some edge of `own`. */
function isMetAlong(own: EdgeTree, other: EdgeTree, ends: () => number[][]): boolean {
  const trees = [other, own];
  const { xy, isArea } = other.figure;
  const crossesLine = (edge: Segment): boolean =>
    other.someEdgeMeeting(...edge, (at, part) => {
      const line: Segment = [xy[at], xy[at + 1], xy[at + 2], xy[at + 3]];
      if (isArea[part] || !segmentsMeet(...edge, ...line)) return false;
      return !ends().some(([x, y]) => isOnSegment(...edge, x, y) && isOnSegment(...line, x, y));
    });
  return !everyDoubtfulEdge(own, other, false, (edge, part) => {
    const isLine = !own.figure.isArea[part];
    if (isLine && crossesLine(edge)) return false;
    if (isPoint(edge)) return !(isLine && surrounds(other, edge[0], edge[1]));
    return sweep(edge, trees, (left, right, along) => {
      if (isInBoth(left) || isInBoth(right)) return false;
      return !(isLine && (along.lines > 0 || (left[0].size > 0 && right[0].size > 0)));
    });
  });
}

export function interiorsMeet(a: EdgeTree, b: EdgeTree): boolean {
  let ends: number[][] | undefined;
  const endsOfBoth = (): number[][] => {
    ends ??= [...lineEnds(a.figure), ...lineEnds(b.figure)];
    return ends;
  };
  return isMetAlong(a, b, endsOfBoth) || isMetAlong(b, a, endsOfBoth);
}
