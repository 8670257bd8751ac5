/**
 * Sweeps along an edge through some figures, in exact arithmetic. Their edges cut the plane into faces, and every face
 * lies beside some stretch of an edge, so what is true beside every stretch is true everywhere.
 */
import type { EdgeTree } from './edge-tree.js';
import { asInteger, orientation } from './orientation.js';

export type Segment = readonly [ax: number, ay: number, bx: number, by: number];
/** By figure: the parts that hold one side of a stretch. */
export type Side = Set<number>[];
/** How many edges of the first figure run along a stretch, and how many of those belong to lines. */
export interface Along {
  edges: number;
  lines: number;
}

/** A place where another edge meets the line of the swept one. */
interface Meeting {
  /** The other edge, from the left of the line to its right, if it crosses; or else its vertex on the line, twice. */
  at: Segment;
  isVertex: boolean;
  figure: number;
  part: number;
  /** Whether it changes what lies just left, and just right, of the line. */
  flipsLeft: boolean;
  flipsRight: boolean;
  /** 1 where an edge of the first figure starts to run along the line, and -1 where it stops. */
  along: number;
}

function vertexMeeting(x: number, y: number, part = 0): Meeting {
  return { at: [x, y, x, y], isVertex: true, figure: 0, part, flipsLeft: false, flipsRight: false, along: 0 };
}

/** Orders meetings along the edge. */
function compare(edge: Segment, first: Meeting, second: Meeting): number {
  const axis = Math.abs(edge[2] - edge[0]) > Math.abs(edge[3] - edge[1]) ? 0 : 1;
  const forward = Math.sign(edge[axis + 2] - edge[axis]);
  const [p, q] = [first.at, second.at];
  if (Math.max(p[axis], p[axis + 2]) < Math.min(q[axis], q[axis + 2])) return -forward;
  if (Math.min(p[axis], p[axis + 2]) > Math.max(q[axis], q[axis + 2])) return forward;
  if (first.isVertex) return second.isVertex ? 0 : orientation(...q, p[0], p[1]);
  if (second.isVertex) return -orientation(...p, q[0], q[1]);
  if (p.every((value, index) => value === q[index])) return 0;
  // Two crossings, at fractions of the edge that doubles cannot hold.
  const [ax, ay, bx, by] = edge.map(asInteger);
  const [[pShare, pWhole], [qShare, qWhole]] = [p, q].map((crossing) => {
    const [cx, cy, dx, dy] = crossing.map(asInteger);
    return [(dy - cy) * (ax - cx) - (dx - cx) * (ay - cy), (dx - cx) * (by - ay) - (dy - cy) * (bx - ax)];
  });
  const difference = pShare * qWhole - qShare * pWhole;
  return difference > 0n ? 1 : difference < 0n ? -1 : 0;
}

function meetingsOf(edge: Segment, trees: EdgeTree[]): Meeting[] {
  const meetings: Meeting[] = [];
  for (const [figure, tree] of trees.entries()) {
    const { xy, isArea } = tree.figure;
    tree.visitAlongRay(...edge, (other, part) => {
      const from = Math.sign(orientation(edge[0], edge[1], edge[2], edge[3], xy[other], xy[other + 1]));
      const to = Math.sign(orientation(edge[0], edge[1], edge[2], edge[3], xy[other + 2], xy[other + 3]));
      if (from === to && (from !== 0 || figure !== 0)) return false;
      const [cx, cy, dx, dy] = [xy[other], xy[other + 1], xy[other + 2], xy[other + 3]];
      if (from === to) {
        const [c, d] = [vertexMeeting(cx, cy, part), vertexMeeting(dx, dy, part)];
        d.along = Math.sign(compare(edge, c, d));
        c.along = -d.along;
        meetings.push(c, d);
      } else if (isArea[part]) {
        const at: Segment =
          from === 0 ? [cx, cy, cx, cy] : to === 0 ? [dx, dy, dx, dy] : from > 0 ? [cx, cy, dx, dy] : [dx, dy, cx, cy];
        const flipsLeft = from > 0 !== to > 0;
        meetings.push({
          at,
          isVertex: from * to === 0,
          figure,
          part,
          flipsLeft,
          flipsRight: from < 0 !== to < 0,
          along: 0,
        });
      }
      return false;
    });
  }
  return meetings;
}

/** Whether `isWell` passes on every stretch of an edge of some length. */
export function sweep(
  edge: Segment,
  trees: EdgeTree[],
  isWell: (left: Side, right: Side, along: Along) => boolean,
): boolean {
  const [left, right] = [0, 1].map(() => trees.map(() => new Set<number>()));
  const running = { edges: 0, lines: 0 };
  const pass = ({ figure, part, flipsLeft, flipsRight, along }: Meeting): void => {
    if (flipsLeft && !left[figure].delete(part)) left[figure].add(part);
    if (flipsRight && !right[figure].delete(part)) right[figure].add(part);
    running.edges += along;
    if (!trees[figure].figure.isArea[part]) running.lines += along;
  };

  const start = vertexMeeting(edge[0], edge[1]);
  const end = vertexMeeting(edge[2], edge[3]);
  const between: Meeting[] = [];
  for (const meeting of meetingsOf(edge, trees)) {
    if (compare(edge, meeting, start) <= 0) pass(meeting);
    else if (compare(edge, meeting, end) < 0) between.push(meeting);
  }
  if (!isWell(left, right, running)) return false;
  between.sort((first, second) => compare(edge, first, second));
  return between.every((meeting, index) => {
    pass(meeting);
    const goesOn = index + 1 < between.length && compare(edge, meeting, between[index + 1]) === 0;
    return goesOn || isWell(left, right, running);
  });
}

/**
 * Whether `test` passes for each edge of `tree` that needs it. An edge that meets no edge of `other` lies wholly in
 * or wholly out of it, as does the next such edge, and needs no test if that is as `safelyInside` says.
 */
export function everyDoubtfulEdge(
  tree: EdgeTree,
  other: EdgeTree,
  safelyInside: boolean,
  test: (edge: Segment, part: number) => boolean,
): boolean {
  const { xy } = tree.figure;
  let lastSafe: number | undefined;
  // Where outside is safe, so is all that is far from `other`. A small figure then costs little against a large one.
  for (const at of tree.edgesNear(safelyInside ? tree.figure : other.figure)) {
    const isApart = !other.hasEdgeMeeting(xy[at], xy[at + 1], xy[at + 2], xy[at + 3]);
    if (isApart && (lastSafe === at - 2 || other.holds(xy[at], xy[at + 1]) === safelyInside)) lastSafe = at;
    else if (!test([xy[at], xy[at + 1], xy[at + 2], xy[at + 3]], tree.figure.partOf(at))) return false;
  }
  return true;
}

export function isPoint([ax, ay, bx, by]: Segment): boolean {
  return ax === bx && ay === by;
}
