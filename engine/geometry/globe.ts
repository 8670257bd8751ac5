/** Longitude and latitude, laid onto the plane rectangle `WORLD`. */
import { Q0Error, type Q0ErrorCode } from '../../storage/errors.js';
import { Figure } from './figure.js';
import { encloses, type Rectangle } from './segment.js';

export const WORLD: Readonly<Rectangle> = { west: -180, south: -90, east: 180, north: 90 };
/** How far past its range a coordinate may be and still count as rounding: about a metre. */
const ROUNDING = 1e-5;
/** A path that goes round the globe is copied once for each turn. */
const MAX_TURNS = 16;

/** 'literal' draws an edge wider than 180° as written. 'wrap' takes the short way, across 180°. */
export type Antimeridian = 'literal' | 'wrap';

/** The clause that says why a position is not on the globe, if it is not. */
function offGlobe(x: number, y: number): string | undefined {
  if (Math.abs(y) > 90 + ROUNDING) {
    const hint =
      Math.abs(x) <= 90 + ROUNDING && Math.abs(y) <= 360
        ? 'Are the axes swapped?'
        : 'Are the axes swapped, or the coordinates projected?';
    return `latitude ${y} is past ±90. ${hint} Longitude comes first`;
  }
  return Math.abs(x) > 360 + ROUNDING
    ? `longitude ${x} is past ±360. Are the coordinates projected? Longitude comes first`
    : undefined;
}

export function requireOnGlobe(x: number, y: number, code: Q0ErrorCode, subject: string): void {
  const clause = offGlobe(x, y);
  if (clause) throw new Q0Error(code, `${subject}${clause}.`);
}

/** Into [-180, 180]. The subtraction is exact. */
export function wrapLongitude(x: number): number {
  return x > 180 ? x - 360 : x < -180 ? x + 360 : x;
}

export function clampLatitude(y: number): number {
  return Math.max(-90, Math.min(90, y));
}

/** 1 if a ring leaves this vertex due north, going forwards or backwards by `step`; -1 if due south; else 0. */
function headingFrom(xy: Float64Array, vertex: number, step: number, first: number, last: number): number {
  const count = last - first;
  for (let gone = 1; gone < count; gone++) {
    const other = first + ((vertex - first + count + step * gone) % count);
    if (xy[2 * other] !== xy[2 * vertex]) return 0;
    if (xy[2 * other + 1] !== xy[2 * vertex + 1]) return Math.sign(xy[2 * other + 1] - xy[2 * vertex + 1]);
  }
  return 0;
}

/**
 * Whether the edge from this vertex is the top or bottom of a shape that spans the map, as in a box of the world:
 * the sides at both its ends go the same way. Otherwise it only steps from one spelling of a meridian to the other.
 */
function spansMap(xy: Float64Array, vertex: number, first: number, last: number): boolean {
  if (Math.abs(xy[2 * vertex + 2] - xy[2 * vertex]) !== 360) return false;
  const [before, after] = [headingFrom(xy, vertex, -1, first, last), headingFrom(xy, vertex + 1, 1, first, last)];
  return before !== 0 && before === after;
}

/** A path with the whole turns that make it continuous. */
interface Unrolled {
  first: number;
  turns: Int32Array;
  west: number;
  east: number;
  /** For a ring that circles a pole, that pole's latitude. */
  pole: number | undefined;
}

function unroll(figure: Figure, path: number, isRing: boolean, wraps: boolean): Unrolled {
  const { xy } = figure;
  const first = figure.pathStarts[path];
  const last = figure.pathStarts[path + 1] - 1;
  const turns = new Int32Array(last - first + 1);
  let west = xy[2 * first];
  let east = west;
  let latitudeArea = 0;
  for (let vertex = first, turn = 0; vertex < last; vertex++) {
    const step = xy[2 * vertex + 2] - xy[2 * vertex];
    const jumps = wraps && Math.abs(step) > 180 && !(isRing && spansMap(xy, vertex, first, last));
    const correction = jumps ? -Math.sign(step) * Math.ceil((Math.abs(step) - 180) / 360) : 0;
    turn += correction;
    turns[vertex + 1 - first] = turn;
    west = Math.min(west, xy[2 * vertex + 2] + 360 * turn);
    east = Math.max(east, xy[2 * vertex + 2] + 360 * turn);
    latitudeArea += (step + 360 * correction) * (xy[2 * vertex + 1] + xy[2 * vertex + 3]);
  }
  if (east - west > 360 * MAX_TURNS) throw new Q0Error('LIMIT', `it goes round the globe more than ${MAX_TURNS} times`);
  const net = turns[last - first];
  return { first, turns, west, east, pole: isRing && net !== 0 ? (latitudeArea * net > 0 ? 90 : -90) : undefined };
}

function addShifted(from: Figure, { first, turns }: Unrolled, shift: number, to: Figure): void {
  for (let index = 0; index < turns.length; index++) {
    const at = 2 * (first + index);
    to.addVertex(from.xy[at] + 360 * (turns[index] + shift), clampLatitude(from.xy[at + 1]));
  }
}

/** The shifts, in turns, at which a path reaches into the map, or with `touching` at least to its side. */
function shiftsOf({ west, east }: { west: number; east: number }, touching: boolean): number[] {
  const shifts: number[] = [];
  for (let shift = Math.floor((-180 - east) / 360); west + 360 * shift <= 180; shift++) {
    const [from, to] = [west + 360 * shift, east + 360 * shift];
    if (to >= -180 && (touching || (to > -180 && from < 180) || (from === 180 && to === 180))) shifts.push(shift);
  }
  return shifts;
}

/** A ring round a pole, repeated from west to east until both its ends are off the map. */
function repeated(from: Figure, ring: Unrolled): Float64Array {
  const net = ring.turns[ring.turns.length - 1];
  const shifts = shiftsOf({ west: ring.west - 360, east: ring.east + 360 }, true).filter((shift) => shift % net === 0);
  const line = new Figure();
  for (const shift of net > 0 ? shifts : shifts.reverse()) addShifted(from, ring, shift, line);
  const xy = line.xy.subarray(0, 2 * line.vertexCount);
  return net > 0 ? xy : xy.map((_, at) => xy[xy.length - 2 - at + 2 * (at % 2)]);
}

/**
 * The band between two rings that go round the globe, or between one and its pole. It is closed only off the map:
 * closing each copy would leave a seam, which would count as boundary.
 */
function addBand(from: Figure, ring: Unrolled, other: Unrolled | undefined, to: Figure): void {
  const out = repeated(from, ring);
  const pole = ring.pole as number;
  const back = other ? repeated(from, other) : Float64Array.of(out[0], pole, out[out.length - 2], pole);
  for (let at = 0; at < out.length; at += 2) to.addVertex(out[at], out[at + 1]);
  for (let at = back.length - 2; at >= 0; at -= 2) to.addVertex(back[at], back[at + 1]);
  to.endPath(true);
}

/**
 * Returns a figure that, inside `WORLD`, covers what `figure` covers on the globe. That is `figure` itself unless it
 * leaves the map; then it is `spare`, filled with copies shifted by whole turns. A vertex keeps its exact coordinates
 * in the copy that has it on the map. The messages of its errors are clauses.
 */
export function layOnWorld(figure: Figure, antimeridian: Antimeridian, spare: Figure): Figure {
  const wraps = antimeridian === 'wrap' && figure.east - figure.west > 180;
  return !wraps && encloses(WORLD, figure) ? figure : copyOntoWorld(figure, wraps, false, spare);
}

/**
 * Like `layOnWorld`, and with the other images of the places that the map shows more than once: what touches one
 * side is also at the other, and what touches a pole is all along it.
 */
export function closeOnWorld(figure: Figure, antimeridian: Antimeridian): Figure {
  const wraps = antimeridian === 'wrap' && figure.east - figure.west > 180;
  if (!wraps && figure.west > -180 && figure.east < 180 && figure.south > -90 && figure.north < 90) return figure;
  const closed = copyOntoWorld(figure, wraps, true, new Figure());
  for (const pole of [closed.south, closed.north].filter((latitude) => Math.abs(latitude) === 90)) {
    closed.addVertex(-180, pole);
    closed.addVertex(180, pole);
    closed.endPath(false);
    closed.endPart(false);
  }
  return closed;
}

function copyOntoWorld(figure: Figure, wraps: boolean, touching: boolean, spare: Figure): Figure {
  const { xy } = figure;
  for (let at = 0; at < 2 * figure.vertexCount; at += 2) requireOnGlobe(xy[at], xy[at + 1], 'INVALID_GEOMETRY', 'its ');

  spare.clear();
  for (let part = 0; part < figure.partCount; part++) {
    const isArea = figure.isArea[part];
    const paths: Unrolled[] = [];
    for (let path = figure.partStarts[part]; path < figure.partStarts[part + 1]; path++) {
      paths.push(unroll(figure, path, isArea, wraps));
    }
    const polar = paths.filter((path) => path.pole !== undefined);
    const plain = paths.filter((path) => path.pole === undefined);
    // Copies of a ring wider than the map overlap, and even-odd would cancel them, so each is a part of its own.
    const overlaps = isArea && plain.some((path) => path.east - path.west > 360);
    for (const shift of overlaps ? shiftsOf(paths.reduce(union), touching) : [undefined]) {
      for (let index = 0; index < polar.length; index += 2) addBand(figure, polar[index], polar[index + 1], spare);
      for (const path of plain) {
        for (const each of shift === undefined ? shiftsOf(path, touching) : [shift]) {
          addShifted(figure, path, each, spare);
          spare.endPath(isArea);
        }
      }
      spare.endPart(isArea);
    }
  }
  return spare;
}

function union(a: Unrolled, b: Unrolled): Unrolled {
  return { ...a, west: Math.min(a.west, b.west), east: Math.max(a.east, b.east) };
}
