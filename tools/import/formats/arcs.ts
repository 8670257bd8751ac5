/** Circular arcs as lines. */
import type { Position } from 'geojson';

/** A chord of this angle strays from its arc by 0.015% of the radius. */
export const STEP_DEGREES = 2;
const STEP = (STEP_DEGREES * Math.PI) / 180;
const TURN = 2 * Math.PI;
/** Three positions that bend by less than this, in radians, are a straight line to within rounding. */
const STRAIGHT = 1e-9;

/** The positions strictly between two on a circle. `sense` is 1 for counter-clockwise and -1 for clockwise. */
function between(from: Position, to: Position, [centreX, centreY]: Position, sense: number): Position[] {
  const [x, y] = [from[0] - centreX, from[1] - centreY];
  const [toX, toY] = [to[0] - centreX, to[1] - centreY];
  const angle = sense * Math.atan2(x * toY - y * toX, x * toX + y * toY);
  const sweep = angle < 0 ? angle + TURN : angle;
  const steps = Math.ceil(sweep / STEP - STRAIGHT);
  const positions: Position[] = [];
  for (let step = 1; step < steps; step++) {
    const turned = (sense * sweep * step) / steps;
    const [cosine, sine] = [Math.cos(turned), Math.sin(turned)];
    const position = [centreX + x * cosine - y * sine, centreY + x * sine + y * cosine];
    if (from.length > 2 && to.length > 2) position.push(from[2] + ((to[2] - from[2]) * step) / steps);
    positions.push(position);
  }
  return positions;
}

/**
 * The positions strictly between the ends of the arc through three. An arc gives the same ones in either direction,
 * so neighbours that share it have no gap between them. One that ends where it starts is a whole circle.
 */
export function insideArc(start: Position, middle: Position, end: Position): Position[] {
  if ((start[0] - end[0] || start[1] - end[1]) > 0) return insideArc(end, middle, start).reverse();
  const [middleX, middleY] = [middle[0] - start[0], middle[1] - start[1]];
  const [endX, endY] = [end[0] - start[0], end[1] - start[1]];
  const toMiddle = middleX ** 2 + middleY ** 2;
  const toEnd = endX ** 2 + endY ** 2;
  const cross = middleX * endY - middleY * endX;
  const isCircle = toEnd === 0 && toMiddle > 0;
  if (!isCircle && !(Math.abs(cross) > STRAIGHT * Math.sqrt(toMiddle * toEnd))) return [middle];
  const offset = isCircle
    ? [middleX / 2, middleY / 2]
    : [(endY * toMiddle - middleY * toEnd) / (2 * cross), (middleX * toEnd - endX * toMiddle) / (2 * cross)];
  const centre = [start[0] + offset[0], start[1] + offset[1]];
  const sense = cross < 0 ? -1 : 1;
  return [...between(start, middle, centre, sense), middle, ...between(middle, end, centre, sense)];
}
