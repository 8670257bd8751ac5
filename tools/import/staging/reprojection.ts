/**
 * Lines and rings from another coordinate system. Converting their vertices is enough, unless an edge is too wide in
 * longitude for its ends to show which way round the globe it goes. Then the edges are followed.
 */
import type { Position } from 'geojson';
import type { Projection } from '../../crs/projection.js';
import { badGeometry } from '../errors.js';

/** An edge that is wider than this many degrees may go either way round, or past a pole. */
const WIDE = 90;
/** An edge shorter than this many metres, or degrees, cannot go the long way round and seem narrow. */
const SHORT_METRES = 1e6;
const SHORT_DEGREES = 90;
/** A followed edge strays at most this many degrees from the true curve, which is about 10 m. */
const TOLERANCE = 1e-4;
const MAX_HALVINGS = 24;
/** Degrees within which a position is at a pole, or on 180°. */
const ROUNDING = 1e-6;

const shortWay = (step: number) => step - 360 * Math.round(step / 360);
const middleOf = (from: Position, to: Position) =>
  to.slice(0, from.length).map((value, axis) => (value + from[axis]) / 2);

export class Reprojection {
  /** By hemisphere, from the south: whether the map shows the pole as one point, at which longitude means nothing. */
  private readonly hasPointPole: (boolean | undefined)[] = [];

  constructor(private readonly projection: Projection) {}

  convert(position: Position): Position {
    const converted = this.attempt(position);
    if (Number.isNaN(converted[0])) throw badGeometry(`[${position.join(', ')}] lies outside ${this.projection.name}`);
    return converted;
  }

  /** Whether a path's converted vertices, joined as they are, would mislead. */
  needsFollowing(path: Position[], converted: Position[], isRing: boolean): boolean {
    const { isProjected, unit } = this.projection;
    const short = (isProjected ? SHORT_METRES : SHORT_DEGREES) / unit;
    return converted.some((to, index) => {
      const before = index > 0 ? index - 1 : isRing ? path.length - 1 : 0;
      const from = converted[before];
      if (Math.abs(to[0] - from[0]) > WIDE || this.isAtPole(to)) return true;
      if (Math.abs(path[index][0] - path[before][0]) + Math.abs(path[index][1] - path[before][1]) < short) return false;
      return Math.abs(shortWay(this.attempt(middleOf(path[before], path[index]))[0] - from[0])) > WIDE;
    });
  }

  /** The path with every edge narrow, to be read the short way, and the width of its widest edge as it was given. */
  follow(path: Position[], isRing: boolean): { positions: Position[]; widest: number } {
    const positions = [this.convert(path[0])];
    let [width, widest] = [0, 0];
    const halve = (from: Position, to: Position, end: Position, halvings: number): void => {
      const start = positions[positions.length - 1];
      const middle = middleOf(from, to);
      const placed = this.attempt(middle);
      // An edge may leave a map whose outline is not convex.
      if (halvings < MAX_HALVINGS && !Number.isNaN(placed[0]) && !this.isStraight(start, placed, end)) {
        halve(from, middle, placed, halvings + 1);
        halve(middle, to, end, halvings + 1);
        return;
      }
      if (Math.max(Math.abs(start[1]), Math.abs(end[1])) < 90 - ROUNDING) width += shortWay(end[0] - start[0]);
      positions.push(end);
    };
    const closed = isRing && path[0].join() !== path.at(-1)?.join() ? [...path, path[0]] : path;
    for (let index = 1; index < closed.length; index++) {
      width = 0;
      halve(closed[index - 1], closed[index], this.convert(closed[index]), 0);
      // One that runs from side to side of the map is as wide as it is meant to be.
      if (Math.abs(width) < 360 - 1e-3) widest = Math.max(widest, Math.abs(width));
    }
    for (const position of positions) if (Math.abs(Math.abs(position[0]) - 180) < ROUNDING) position[0] = 180;
    return { positions: this.openPoles(positions, isRing), widest };
  }

  private attempt(position: Position): Position {
    const converted: Position = this.projection.toLonLat(position[0], position[1]);
    return position.length > 2 ? [...converted, ...position.slice(2)] : converted;
  }

  private isAtPole([, latitude]: Position): boolean {
    if (!(Math.abs(latitude) > 90 - ROUNDING)) return false;
    const { projection, hasPointPole } = this;
    const isPoint = (): boolean => {
      const [[x, y], [otherX, otherY]] = [-45, 45].map((each) => projection.fromLonLat(each, 90 * Math.sign(latitude)));
      return projection.isProjected && Math.hypot(x - otherX, y - otherY) * projection.unit < 1;
    };
    const side = latitude > 0 ? 1 : 0;
    hasPointPole[side] ??= isPoint();
    return hasPointPole[side];
  }

  private isStraight(start: Position, middle: Position, end: Position): boolean {
    const [from, to] = [this.isAtPole(start) ? end[0] : start[0], this.isAtPole(end) ? start[0] : end[0]];
    if (this.isAtPole(middle)) return this.isAtPole(start) && this.isAtPole(end);
    const step = shortWay(to - from);
    const across = shortWay(middle[0] - from - step / 2) * Math.cos((middle[1] * Math.PI) / 180);
    const [east, north] = [step * Math.cos((middle[1] * Math.PI) / 180), end[1] - start[1]];
    const up = middle[1] - (start[1] + end[1]) / 2;
    // Only the distance from the line matters, as a projection may stretch an edge along itself.
    const stray =
      east === 0 && north === 0
        ? Math.hypot(across, up)
        : Math.abs(across * north - up * east) / Math.hypot(east, north);
    return Math.abs(step) <= WIDE && Math.abs(shortWay(middle[0] - from)) <= WIDE && stray <= TOLERANCE;
  }

  /** A vertex at a pole becomes a run along the top or bottom of the map, from the meridian before to the one after. */
  private openPoles(positions: Position[], isRing: boolean): Position[] {
    const first = positions.findIndex((position) => !this.isAtPole(position));
    if (first < 0 || !positions.some((position) => this.isAtPole(position))) return positions;
    const path = isRing ? [...positions.slice(first, -1), ...positions.slice(0, first + 1)] : positions;
    const placed = path.filter((position) => !this.isAtPole(position));
    // A ring that reaches the pole does not circle it, so the run must undo whatever turn the rest makes.
    let turn = isRing ? placed.reduce((sum, [x], at) => (at === 0 ? 0 : sum + shortWay(x - placed[at - 1][0])), 0) : 0;
    let passed = 0;
    return path.flatMap((position, index) => {
      if (!this.isAtPole(position)) return [placed[passed++]];
      if (index > 0 && this.isAtPole(path[index - 1])) return [];
      const [from, to] = [placed[passed - 1] ?? placed[passed], placed[passed] ?? placed[passed - 1]];
      const run = shortWay(to[0] - from[0]) - 360 * Math.round(turn / 360);
      turn = 0;
      const steps = Math.ceil(Math.abs(run) / WIDE);
      const longitudeAt = (step: number) =>
        step === steps ? to[0] : step === 0 ? from[0] : shortWay(from[0] + (run * step) / steps);
      return Array.from({ length: steps + 1 }, (_, step) => [
        longitudeAt(step),
        90 * Math.sign(position[1]),
        ...position.slice(2),
      ]);
    });
  }
}
