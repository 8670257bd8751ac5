/** Lines and rings that run off the map's sides, cut back to them. */
import type { Position } from 'geojson';
import { crossesEastRay } from './segment.js';

const SIDE = 180;

/** The position at which an edge has this longitude, or its end if that is on the map. */
function onMap(end: Position, other: Position): Position {
  if (Math.abs(end[0]) <= SIDE) return end;
  const x = Math.sign(end[0]) * SIDE;
  // From the west, so that two rings cut a shared edge alike.
  const [from, to] = end[0] < other[0] ? [end, other] : [other, end];
  const share = (x - from[0]) / (to[0] - from[0]);
  return end.slice(0, other.length).map((_, axis) => (axis === 0 ? x : from[axis] + share * (to[axis] - from[axis])));
}

const passesBetweenSides = ([from]: Position, [to]: Position) =>
  Math.min(from, to) < SIDE && Math.max(from, to) > -SIDE;

/** `copies` are one line at several whole turns. Each edge is taken from those that have it on the map. */
export function clipLine(copies: Position[][]): Position[][] {
  const pieces: Position[][] = [];
  for (let index = 1; index < copies[0].length; index++) {
    const edges = copies.map((copy) => [copy[index - 1], copy[index]]);
    const crossing = edges.filter(([from, to]) => passesBetweenSides(from, to));
    const last = pieces.at(-1)?.at(-1);
    // An edge along the cut may be on both sides, and stays on the side that the line has come to.
    const along = edges.filter(([from]) => Math.abs(from[0]) === SIDE);
    const taken = crossing.length > 0 ? crossing : [along.find(([from]) => from[0] === last?.[0]) ?? along[0]];
    // The copy that is furthest along the edge's way meets the map first.
    taken.sort(([a, b], [other]) => Math.sign(b[0] - a[0]) * (other[0] - a[0]));
    for (const [from, to] of taken) {
      const start = onMap(from, to);
      if (pieces.at(-1)?.at(-1)?.[0] !== start[0]) pieces.push([start]);
      pieces[pieces.length - 1].push(onMap(to, from));
    }
  }
  return pieces;
}

/** The stretches of a closed ring that lie strictly between the sides, each with both its ends on a side. */
function stretchesOf(ring: Position[]): Position[][] {
  const first = ring.findIndex(([x]) => Math.abs(x) >= SIDE);
  const turned = [...ring.slice(first, -1), ...ring.slice(0, first + 1)];
  const stretches: Position[][] = [];
  for (let index = 1; index < turned.length; index++) {
    const [from, to] = [turned[index - 1], turned[index]];
    if (!passesBetweenSides(from, to)) continue;
    if (Math.abs(from[0]) >= SIDE) stretches.push([onMap(from, to)]);
    stretches[stretches.length - 1].push(onMap(to, from));
  }
  return stretches;
}

/** Just inside a side, the figure begins and ends in turn at the ends of stretches. So neighbours there are joined. */
function joined(stretches: Position[][]): Position[][] {
  const ends = stretches.flatMap((stretch) =>
    [0, -1].map((at) => {
      const [[x, y], [innerX, innerY]] = [stretch.at(at), stretch.at(at === 0 ? 1 : -2)] as Position[];
      return { x, y, slope: (innerY - y) / Math.abs(innerX - x) };
    }),
  );
  const order = [...ends.keys()].sort(
    (a, b) => ends[a].x - ends[b].x || ends[a].y - ends[b].y || ends[a].slope - ends[b].slope,
  );
  const partners: number[] = [];
  for (const [rank, end] of order.entries()) partners[end] = order[rank ^ 1];

  const rings: Position[][] = [];
  const used = new Set<number>();
  for (let start = 0; start < ends.length; start += 2) {
    const path: Position[] = [];
    // A ring that comes back to a point of a side is two rings that touch there.
    const visits = new Map<string, number>();
    const visit = (position: Position): void => {
      const earlier = Math.abs(position[0]) === SIDE ? (visits.get(`${position[0]} ${position[1]}`) ?? -1) : -1;
      if (path[earlier]?.[0] === position[0] && path[earlier][1] === position[1]) {
        const loop = [path[earlier], ...path.splice(earlier + 1), [...path[earlier]]];
        if (loop.length > 3) rings.push(loop);
        return;
      }
      if (Math.abs(position[0]) === SIDE) visits.set(`${position[0]} ${position[1]}`, path.length);
      path.push(position);
    };
    for (let end = start; !used.has(end >> 1); end = partners[end ^ 1]) {
      used.add(end >> 1);
      for (const position of end & 1 ? stretches[end >> 1].toReversed() : stretches[end >> 1]) visit(position);
    }
    if (path.length > 0) visit(path[0]);
  }
  return rings;
}

/** Positive for a ring that runs anticlockwise. */
function signedArea(ring: Position[]): number {
  return (
    ring.reduce(
      (sum, [x, y], index) => (index === 0 ? 0 : sum + (ring[index - 1][0] - x) * (ring[index - 1][1] + y)),
      0,
    ) / 2
  );
}

/** Sorts rings that do not cross into polygons, by how deeply each is nested. */
function polygonsOf(rings: Position[][], isAnticlockwise: boolean): Position[][][] {
  const nests = rings.map((ring) => ({ ring, area: signedArea(ring), polygon: [ring], isHole: false }));
  nests.sort((a, b) => Math.abs(b.area) - Math.abs(a.area));
  const bands = nests.map(({ ring }) =>
    ring.reduce(([south, north], [, y]) => [Math.min(south, y), Math.max(north, y)], [90, -90]),
  );
  for (const [index, nest] of nests.entries()) {
    // Rings may touch at a vertex, and share a side of the map, but not the middle of another edge.
    const { ring } = nest;
    const edge = Math.max(
      1,
      ring.findIndex((to, at) => at > 0 && passesBetweenSides(ring[at - 1], to)),
    );
    const [x, y] = [0, 1].map((axis) => (ring[edge - 1][axis] + ring[edge][axis]) / 2);
    const holds = (outer: Position[]): boolean =>
      outer.reduce(
        (inside, to, at) =>
          at === 0 ? 0 : inside ^ crossesEastRay(outer[at - 1][0], outer[at - 1][1], to[0], to[1], x, y),
        0,
      ) === 1;
    const parent = nests.findLast(
      (other, at) => at < index && y >= bands[at][0] && y <= bands[at][1] && holds(other.ring),
    );
    nest.isHole = parent !== undefined && !parent.isHole;
    if (nest.isHole) parent?.polygon.push(ring);
    if (nest.area > 0 !== (isAnticlockwise !== nest.isHole)) ring.reverse();
  }
  return nests.filter(({ isHole }) => !isHole).map(({ polygon }) => polygon);
}

/** What closed rings, read even-odd, enclose on the map. Outer rings run the way that the first ring does. */
export function clipRings(rings: Position[][]): Position[][][] {
  if (rings.every((ring) => ring.every(([x]) => Math.abs(x) <= SIDE))) return [rings];
  const isClear = (ring: Position[]) => ring.every(([x]) => Math.abs(x) < SIDE);
  const stretches = rings.filter((ring) => !isClear(ring)).flatMap(stretchesOf);
  return polygonsOf([...joined(stretches), ...rings.filter(isClear)], signedArea(rings[0]) > 0);
}
