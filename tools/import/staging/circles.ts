/** Circles in files: our own type of geometry, or the polygon that an export wrote in its place. */
import type { Geometry } from 'geojson';
import { type Circle, polygonOfCircle, Q0Error } from '../../../engine/index.js';
import { isCircle } from '../../geometry-parts.js';
import { BadRecord } from '../errors.js';

/** More than sines differ by between platforms. */
const ROUNDING = 1e-9;

/** Throws a `BadRecord` for a circle that is malformed or off the globe. */
export function outlineOf(circle: Circle, planar: boolean): ReturnType<typeof polygonOfCircle> {
  try {
    return polygonOfCircle(circle, { planar });
  } catch (error) {
    if (!(error instanceof Q0Error)) throw error;
    throw new BadRecord(error.code, error.message.replace(/^.*?refused: |\.$/g, ''));
  }
}

/** The circle that a polygon was exported for, unless another program has since changed either of them. */
export function exportedCircle(geometry: Geometry, planar: boolean): Circle | undefined {
  const { circle } = geometry as { circle?: unknown };
  if (!isCircle(circle) || geometry.type === 'GeometryCollection') return undefined;
  try {
    const [written, expected] = [geometry, outlineOf(circle, planar)].map(({ coordinates }) => coordinates.flat(3));
    const isClose = (value: number, at: number) =>
      Math.abs(value - written[at]) <= ROUNDING * Math.max(1, Math.abs(value));
    return written.length === expected.length && expected.every(isClose) ? circle : undefined;
  } catch (error) {
    if (error instanceof BadRecord) return undefined;
    throw error;
  }
}
