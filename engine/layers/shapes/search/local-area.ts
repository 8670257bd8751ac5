/**
 * A stand-in for a large feature that is the same as it all over a small box, made from the index's edges there. An
 * exact test of a small area against a huge polygon then costs what the neighbourhood does, not the polygon.
 */
import { ByteWriter } from '../../../../storage/bytes.js';
import type { Hit } from '../../../features/hit.js';
import { Figure } from '../../../geometry/figure.js';
import { GeometryArea, type QueryArea } from '../../../geometry/query-area.js';
import {
  crossesEastRay,
  encloses,
  holdsPoint,
  meetsRectangle,
  type Rectangle,
  widened,
} from '../../../geometry/segment.js';
import { WindowArea } from '../../../geometry/window-area.js';
import { Code } from '../../../grid/code.js';
import { Cell, PLANE_CODE_BITS, planeCode } from '../../../grid/plane-grid.js';
import { MAX_CHAIN_EDGES } from '../index/piece-format.js';
import { PieceReader } from '../index/piece-reader.js';
import { AreaSearch } from './area-search.js';
import type { ShapesSource } from './at.js';
import { placeInPiece } from './probe.js';

/** A feature with fewer vertices is as quickly read whole, as is one that is not much larger than the area. */
const LARGE_VERTICES = 512;
const MAX_SHARE = 1 / 4;

interface Part {
  isArea: boolean;
  holdsCorner: boolean;
  /** Those that meet the box, by the number of their first vertex. */
  edges: Map<number, number[]>;
}

/** Undefined if the feature had better be read whole. */
export function localArea(source: ShapesSource, feature: Hit, { bounds }: QueryArea): QueryArea | undefined {
  const { space } = source;
  const whole = source.table.boundsOf(feature.id, feature.place);
  const size = Math.max(bounds.east - bounds.west, bounds.north - bounds.south);
  if (!whole || whole.vertexCount < LARGE_VERTICES || !(size >= 0)) return undefined;
  if (size > MAX_SHARE * Math.max(whole.east - whole.west, whole.north - whole.south)) return undefined;
  const margin = size / 8 + 4 * space.grid.step;
  const box = widened(bounds, margin, { ...bounds });
  const frame = widened(box, margin, { ...box });
  // At the seam and the poles, other images of the feature would count too.
  if (space.isGlobe ? !encloses(space.extent, frame) : !holdsPoint(space.extent, box.west, box.south)) return undefined;
  const figure = new Figure();
  for (const part of partsNear(source, feature, box)) addPart(figure, part, box, frame);
  return new GeometryArea(figure, figure, space.isGlobe);
}

function partsNear(source: ShapesSource, { id }: Hit, box: Rectangle): Iterable<Part> {
  const { space, tree, lists, edges } = source;
  const parts = new Map<number, Part>();
  const partOf = ({ part, isArea }: PieceReader): Part => {
    if (!parts.has(part)) parts.set(part, { isArea, holdsCorner: false, edges: new Map() });
    return parts.get(part) as Part;
  };
  const pieces = new ByteWriter();
  const keep = ({ input, start, end }: PieceReader): void => pieces.append(input.bytes, start, end);
  const reader = new PieceReader();

  const [column, row] = [space.grid.column(box.west), space.grid.row(box.south)];
  const path = tree.find(planeCode(new Code(), column, row, PLANE_CODE_BITS));
  lists.read(path.list(), space.grid.place(new Cell(), column, row, path.length), (list) => {
    for (reader.open(list); reader.next(); ) if (reader.readLabel() === id) keep(reader);
  });
  for (reader.open(pieces.reader()); reader.next(); ) {
    reader.readLabel();
    partOf(reader).holdsCorner = placeInPiece(reader, edges, box.west, box.south).isOdd;
  }

  pieces.reset();
  new AreaSearch(source, new WindowArea([box], false), { wants: (piece) => piece.id === id, take: keep }).run();
  const xy = new Float64Array(2 * (MAX_CHAIN_EDGES + 1));
  for (reader.open(pieces.reader()); reader.next(); ) {
    for (reader.readLabel(); reader.nextChain(); ) {
      for (let at = 0, last = edges.read(reader, xy, 0); at < last; at += 2) {
        if (!meetsRectangle(xy[at], xy[at + 1], xy[at + 2], xy[at + 3], box)) continue;
        partOf(reader).edges.set(reader.firstVertex + at / 2, Array.from(xy.subarray(at, at + 4)));
      }
    }
  }
  return parts.values();
}

/**
 * Each run of edges that ends outside the box is led on, round the box, to the frame's south-west corner. That closes
 * the rings, and may turn the part inside out, which one more ring round everything puts right.
 */
function addPart(figure: Figure, { isArea, holdsCorner, edges }: Part, box: Rectangle, frame: Rectangle): void {
  const wayOut = (x: number, y: number): number[][] => {
    if (!isArea || holdsPoint(box, x, y)) return [];
    if (x < box.west || y < box.south) return [[frame.west, frame.south]];
    return [x > box.east ? [frame.east, frame.south] : [frame.west, frame.north], [frame.west, frame.south]];
  };
  let crossings = 0;
  for (const first of edges.keys()) {
    if (edges.has(first - 1)) continue;
    const run = [(edges.get(first) as number[]).slice(0, 2)];
    for (let next = first; edges.has(next); next++) run.push((edges.get(next) as number[]).slice(2));
    const [start, end] = [run[0], run[run.length - 1]];
    const path = [...wayOut(start[0], start[1]).reverse(), ...run, ...wayOut(end[0], end[1])];
    for (const [index, [x, y]] of path.entries()) {
      figure.addVertex(x, y);
      if (index > 0) crossings ^= crossesEastRay(path[index - 1][0], path[index - 1][1], x, y, box.west, box.south);
    }
    figure.endPath(false);
  }
  if (isArea && crossings !== +holdsCorner) figure.addRectangle(frame);
  else figure.endPart(isArea);
}
