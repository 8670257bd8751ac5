/** Brings a geometry into its layer's coordinates, and refuses one that has no place there. */
import type { Geometry, Position } from 'geojson';
import { badGeometry } from '../errors.js';
import { nestingOf } from './feature-codec.js';
import type { Target } from './target.js';

/** The store takes this much past ±90 and ±360 for rounding. */
const ROUNDING = 1e-5;
/** How far short of the map's side an edge may stop and still count as running to it. */
const SEAM = 1e-3;

export type Space = Omit<Target, 'open'>;

export interface Placed {
  isEmpty: boolean;
  /** Whether an edge is wider than 180°, other than one that runs from side to side of the map. */
  jumps: boolean;
}

function offGlobe(x: number, y: number, { projection }: Space): string {
  if (Math.abs(x) <= 90 && Math.abs(y) <= 180)
    return `its latitude ${y} is past ±90. The axes may be swapped: longitude comes first`;
  const doubt = projection ? `If they are not in ${projection.name}` : 'If the coordinates are projected';
  return `[${x}, ${y}] is not a longitude and latitude. ${doubt}, name their system with --crs, or give --keep-crs`;
}

function placePath(path: Position[], isJoined: boolean, space: Space, placed: Placed): void {
  const { projection, extent } = space;
  for (let index = 0; index < path.length; index++) {
    const position = path[index];
    if (projection && !projection.isLonLat) {
      const [longitude, latitude] = projection.toLonLat(position[0], position[1]);
      if (Number.isNaN(longitude)) throw badGeometry(`[${position.join(', ')}] lies outside ${projection.name}`);
      position[0] = longitude;
      position[1] = latitude;
    }
    const x = position[0];
    const y = position[1];
    placed.isEmpty = false;
    if (extent) {
      if (x >= extent[0] && y >= extent[1] && x <= extent[2] && y <= extent[3]) continue;
      throw badGeometry(`[${x}, ${y}] lies outside the layer's extent [${extent.join(', ')}]`);
    }
    if (Math.abs(x) > 360 + ROUNDING || Math.abs(y) > 90 + ROUNDING) throw badGeometry(offGlobe(x, y, space));
    const width = isJoined && index > 0 ? Math.abs(x - path[index - 1][0]) : 0;
    if (width > 180 && (Math.abs(width - 360) > SEAM || Math.abs(y - path[index - 1][1]) > SEAM)) placed.jumps = true;
  }
}

/** Changes the geometry in place. */
export function placeGeometry(
  geometry: Geometry | null,
  space: Space,
  placed = { isEmpty: true, jumps: false },
): Placed {
  if (!geometry) return placed;
  if (space.kind === 'points' && geometry.type !== 'Point') {
    throw badGeometry(
      `it is a ${geometry.type}, and a points layer holds only points. Use a new layer with --kind shapes`,
    );
  }
  if (geometry.type === 'GeometryCollection') {
    for (const part of geometry.geometries) placeGeometry(part, space, placed);
    return placed;
  }
  const visit = (list: unknown[], levels: number): void => {
    if (levels > 1) for (const item of list) visit(item as unknown[], levels - 1);
    else placePath((levels === 0 ? [list] : list) as Position[], geometry.type !== 'MultiPoint', space, placed);
  };
  if (geometry.coordinates.length > 0) visit(geometry.coordinates, nestingOf(geometry.type));
  return placed;
}
