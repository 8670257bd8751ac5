import { orient2d } from 'robust-predicates';

/** Shewchuk's bound on the rounding error of the determinant, relative to the size of its two terms. */
const ERROR_BOUND = 3.3306690738754716e-16;
/** Products of differences this small lose bits to underflow. */
const UNDERFLOW = 2 ** -900;

/** Exactly: positive if c is left of the line from a to b, negative if right, zero if on it. */
export function orientation(ax: number, ay: number, bx: number, by: number, cx: number, cy: number): number {
  const left = (ax - cx) * (by - cy);
  const right = (ay - cy) * (bx - cx);
  const determinant = left - right;
  if (Math.abs(determinant) > ERROR_BOUND * (Math.abs(left) + Math.abs(right)) + UNDERFLOW) return determinant;
  return carefulOrientation(ax, ay, bx, by, cx, cy);
}

function isTiny(value: number): boolean {
  return value !== 0 && Math.abs(value) < 2 ** -400;
}

function carefulOrientation(ax: number, ay: number, bx: number, by: number, cx: number, cy: number): number {
  if (!(isTiny(ax) || isTiny(ay) || isTiny(bx) || isTiny(by) || isTiny(cx) || isTiny(cy))) {
    // robust-predicates has y pointing down.
    return -orient2d(ax, ay, bx, by, cx, cy);
  }
  // Its arithmetic is exact only without underflow, and the neighbour of 0 is a value that callers do try.
  const [px, py, qx, qy, rx, ry] = [ax, ay, bx, by, cx, cy].map(asInteger);
  const determinant = (px - rx) * (qy - ry) - (py - ry) * (qx - rx);
  return determinant > 0n ? 1 : determinant < 0n ? -1 : 0;
}

/** The value times 2^1074. */
export function asInteger(value: number): bigint {
  const bits = new BigUint64Array(Float64Array.of(Math.abs(value)).buffer)[0];
  const exponent = bits >> 52n;
  const fraction = BigInt.asUintN(52, bits);
  const magnitude = exponent === 0n ? fraction : (fraction | (1n << 52n)) << (exponent - 1n);
  return value < 0 ? -magnitude : magnitude;
}
