/** Brings a geometry into its layer's coordinates, and refuses one that has no place there. */
import type { Geometry, Position } from 'geojson';
import { type Circle, cutAtAntimeridian, Q0Error } from '../../../engine/index.js';
import { forEachPart, isCircle, type PartKind } from '../../geometry-parts.js';
import { BadRecord, badGeometry } from '../errors.js';
import { exportedCircle, outlineOf } from './circles.js';
import { Reprojection } from './reprojection.js';
import type { Target } from './target.js';

/** The store takes this much past ±90 and ±360 for rounding. */
const ROUNDING = 1e-5;
/** How far short of the map's side an edge may stop and still count as running to it. */
const SEAM = 1e-3;
/** Degrees. The coarsest maps of the world step over 180° in less. */
const FAR = 15;

export type Space = Omit<Target, 'open'>;

export type Antimeridian = 'literal' | 'wrap';

export interface Placed {
  geometry: Geometry | null;
  isEmpty: boolean;
  /** The rule by which an edge wider than 180° was read, other than one that runs from side to side of the map. */
  jumps?: Antimeridian;
  /** Whether such an edge is long the short way too, as those that only step over 180° are not. */
  jumpsFar: boolean;
  /** Whether it is the polygon of a circle that was drawn on a projected map. */
  wasCircle?: boolean;
}

function offGlobe(x: number, y: number, { projection }: Space): string {
  if (Math.abs(x) <= 90 && Math.abs(y) <= 180)
    return `its latitude ${y} is past ±90. The axes may be swapped: longitude comes first`;
  const doubt = projection ? `If they are not in ${projection.name}` : 'If the coordinates are projected';
  return `[${x}, ${y}] is not a longitude and latitude. ${doubt}, name their system with --crs, or give --keep-crs`;
}

export class Placement {
  private readonly reprojection: Reprojection | undefined;
  private readonly followsEdges: boolean;

  /** A projection shows which way an edge goes, so `antimeridian` applies to its edges only if it `isAsked` for. */
  constructor(
    private readonly space: Space,
    private readonly antimeridian: Antimeridian,
    isAsked: boolean,
  ) {
    const { projection } = space;
    this.reprojection = projection && !projection.isLonLat ? new Reprojection(projection) : undefined;
    this.followsEdges = antimeridian === 'literal' || (!isAsked && projection?.isProjected === true);
  }

  /** It may change the geometry. Unless `isCut` is false, the result means one place whether a layer wraps or not. */
  place(geometry: Geometry | null, isCut = true): Placed {
    const placed: Placed = { geometry, isEmpty: true, jumpsFar: false };
    if (!geometry) return placed;
    if (this.space.kind === 'points' && geometry.type !== 'Point') {
      throw badGeometry(
        `it is a ${geometry.type}, and a points layer holds only points. Use a new layer with --kind shapes`,
      );
    }
    const { extent } = this.space;
    const mayBeExported = this.space.kind === 'shapes' && !this.reprojection;
    const given: unknown = (mayBeExported && exportedCircle(geometry, extent !== undefined)) || geometry;
    if (isCircle(given)) return this.placeCircle(given);
    let hasWideEdge = false;
    const isFollowed = this.reproject(geometry, placed);
    forEachPart(geometry, (kind, paths) => {
      for (const path of paths) hasWideEdge = this.inspect(path, kind, isFollowed ? undefined : placed) || hasWideEdge;
      if (paths.some((path) => path.length > 0)) placed.isEmpty = false;
    });
    if (!hasWideEdge || !(isCut || isFollowed)) return placed;
    try {
      return { ...placed, geometry: cutAtAntimeridian(geometry, isFollowed ? 'wrap' : this.antimeridian) };
    } catch (error) {
      if (!(error instanceof Q0Error)) throw error;
      throw new BadRecord(error.code, error.message.replace(/^.*?refused: |\.$/g, ''));
    }
  }

  /** A circle on a projected map has its radius in the map's units, and is no circle on the globe. */
  private placeCircle(circle: Circle): Placed {
    const { extent, projection } = this.space;
    if (projection?.isProjected) return { ...this.place(outlineOf(circle, true)), wasCircle: true };
    const coordinates = this.reprojection?.convert(circle.coordinates) ?? circle.coordinates;
    const reach = extent ? circle.radius : 0;
    const corners = [-reach, reach].map((step) => [coordinates[0] + step, coordinates[1] + step]);
    this.inspect(corners, 'points', undefined);
    return { geometry: { ...circle, coordinates } as unknown as Geometry, isEmpty: false, jumpsFar: false };
  }

  /** Returns whether its edges were followed, after which each goes the short way. */
  private reproject(geometry: Geometry, placed: Placed): boolean {
    const { reprojection } = this;
    if (!reprojection) return false;
    const paths: { kind: PartKind; path: Position[]; converted: Position[] }[] = [];
    forEachPart(geometry, (kind, lists) => {
      for (const path of lists) paths.push({ kind, path, converted: path.map((each) => reprojection.convert(each)) });
    });
    const isFollowed =
      this.followsEdges &&
      paths.some(
        ({ kind, path, converted }) =>
          kind !== 'points' && reprojection.needsFollowing(path, converted, kind === 'area'),
      );
    for (const { kind, path, converted } of paths) {
      if (isFollowed && kind !== 'points' && path.length > 0) {
        const { positions, widest } = reprojection.follow(path, kind === 'area');
        // A file that was projected vertex by vertex has such an edge wherever a figure crossed the map's side.
        if (widest > 360 - FAR) placed.jumps = 'literal';
        path.length = 0;
        for (const position of positions) path.push(position);
      } else for (const [index, position] of path.entries()) Object.assign(position, converted[index]);
    }
    return isFollowed;
  }

  /** Refuses a position that has no place, notes any jump, and returns whether an edge is wider than 180°. */
  private inspect(path: Position[], kind: PartKind, placed: Placed | undefined): boolean {
    const { extent } = this.space;
    let hasWideEdge = false;
    for (let index = 0; index < path.length; index++) {
      const x = path[index][0];
      const y = path[index][1];
      if (extent) {
        if (x >= extent[0] && y >= extent[1] && x <= extent[2] && y <= extent[3]) continue;
        throw badGeometry(`[${x}, ${y}] lies outside the layer's extent [${extent.join(', ')}]`);
      }
      if (Math.abs(x) > 360 + ROUNDING || Math.abs(y) > 90 + ROUNDING) throw badGeometry(offGlobe(x, y, this.space));
      const from = path[index > 0 ? index - 1 : kind === 'area' ? path.length - 1 : 0];
      const width = kind === 'points' ? 0 : Math.abs(x - from[0]);
      if (width <= 180) continue;
      hasWideEdge = true;
      if (!placed || (Math.abs(width - 360) <= SEAM && Math.abs(y - from[1]) <= SEAM)) continue;
      placed.jumps = this.antimeridian;
      placed.jumpsFar ||= Math.abs(width - 360) > FAR;
    }
    return hasWideEdge;
  }
}

/** For a point, or another geometry whose edges are as written. It may change the geometry. */
export function placeGeometry(geometry: Geometry | null, space: Space): Placed {
  return new Placement(space, 'literal', false).place(geometry);
}
