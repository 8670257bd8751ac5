/**
 * One record of a .shp file, little-endian.
 *
 *   point        i32 type, x, y, then z for a type of 11
 *   multipoint   i32 type, box, i32 points, each x and y
 *   line, area   i32 type, box, i32 parts, i32 points, the first point of each part, each x and y
 *   multipatch   as an area with heights, and the kind of each part after the first points
 *
 * Adding 10 to a type adds a range and the heights after that. Measures, in those and in types from 21, come last.
 */
import type { Geometry, Position } from 'geojson';
import { badGeometry } from '../errors.js';
import { groupRings } from './rings.js';

const [NULL, POINT, LINE, AREA, MULTIPOINT] = [0, 1, 3, 5, 8];
const MULTIPATCH = 31;
/** Kinds of part. The others are rings that start a polygon. */
const [STRIP, FAN, INNER_RING, FIRST_RING, LATER_RING] = [0, 1, 3, 4, 5];
const NO_DATA = -1e38;
const AFTER_BOX = 36;
const RANGE_BYTES = 16;

/** Beside heights, measures are optional, and only their range in the file's header shows that there are any. */
export function hasMeasures(header: Buffer): boolean {
  const type = header.readInt32LE(32);
  const range = [header.readDoubleLE(84), header.readDoubleLE(92)];
  return type > 20 ? type < MULTIPATCH : type > 10 && range.some((value) => value !== 0 && value > NO_DATA);
}

function readPositions(record: Buffer, start: number, count: number, heights: number | undefined): Position[] {
  if (count < 0 || start + 16 * count > record.length) throw badGeometry('its shape is cut short');
  const positions: Position[] = [];
  for (let index = 0; index < count; index++) {
    const x = record.readDoubleLE(start + 16 * index);
    const y = record.readDoubleLE(start + 16 * index + 8);
    const z = heights === undefined ? Number.NaN : record.readDoubleLE(heights + 8 * index);
    positions.push(Number.isNaN(z) ? [x, y] : [x, y, z]);
  }
  return positions;
}

function patchPolygons(parts: Position[][], kinds: number[]): Position[][][] {
  const polygons: Position[][][] = [];
  let shell: { kind: number; rings: Position[][] } | undefined;
  for (const [index, part] of parts.entries()) {
    const kind = kinds[index];
    if (kind === STRIP || kind === FAN) {
      for (let last = 2; last < part.length; last++) {
        const first = part[kind === FAN ? 0 : last - 2];
        polygons.push([[first, part[last - 1], part[last], first]]);
      }
      shell = undefined;
    } else if (shell && (kind === INNER_RING || (kind === LATER_RING && shell.kind === FIRST_RING))) {
      shell.rings.push(part);
    } else {
      shell = { kind, rings: [part] };
      polygons.push(shell.rings);
    }
  }
  return polygons;
}

export function readShape(record: Buffer): Geometry | null {
  const type = record.readInt32LE(0);
  if (type === NULL) return null;
  const isPatch = type === MULTIPATCH;
  const family = isPatch ? AREA : type < 0 || type > MULTIPATCH ? -1 : type % 10;
  const hasHeights = isPatch || (type > 10 && type < 20);
  const run = (start: number, count: number) =>
    readPositions(record, start, count, hasHeights ? start + 16 * count + RANGE_BYTES : undefined);

  if (family === POINT) {
    const [coordinates] = readPositions(record, 4, 1, hasHeights ? 20 : undefined);
    // Some writers mark an empty point with NaN, and others with the format's "no data".
    return coordinates[0] > NO_DATA ? { type: 'Point', coordinates } : null;
  }
  if (family === MULTIPOINT)
    return { type: 'MultiPoint', coordinates: run(AFTER_BOX + 4, record.readInt32LE(AFTER_BOX)) };
  if (family !== LINE && family !== AREA) throw badGeometry(`its shape has the unknown type ${type}`);
  const partCount = record.readUInt32LE(AFTER_BOX);
  const positions = run(AFTER_BOX + 8 + (isPatch ? 8 : 4) * partCount, record.readInt32LE(AFTER_BOX + 4));
  const startOf = (part: number) =>
    part < partCount ? record.readUInt32LE(AFTER_BOX + 8 + 4 * part) : positions.length;
  const parts: Position[][] = [];
  const kinds: number[] = [];
  for (let part = 0; part < partCount; part++) {
    if (startOf(0) > 0 || startOf(part) > startOf(part + 1))
      throw badGeometry('the parts of its shape are out of order');
    if (startOf(part) === startOf(part + 1)) continue;
    parts.push(positions.slice(startOf(part), startOf(part + 1)));
    if (isPatch) kinds.push(record.readInt32LE(AFTER_BOX + 8 + 4 * (partCount + part)));
  }
  if (parts.length === 0) return null;
  if (family === LINE) {
    return parts.length === 1
      ? { type: 'LineString', coordinates: parts[0] }
      : { type: 'MultiLineString', coordinates: parts };
  }
  const polygons = isPatch ? patchPolygons(parts, kinds) : groupRings(parts);
  return polygons.length === 1
    ? { type: 'Polygon', coordinates: polygons[0] }
    : { type: 'MultiPolygon', coordinates: polygons };
}
