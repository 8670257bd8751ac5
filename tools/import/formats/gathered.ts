import type { Geometry, Position } from 'geojson';

/** Parts as the plainest geometry that holds them: the only one, a multi-part one of their type, or a collection. */
export function gathered(parts: Geometry[]): Geometry | null {
  if (parts.length <= 1) return parts[0] ?? null;
  const [{ type }] = parts;
  if (!/^(Point|LineString|Polygon)$/.test(type) || parts.some((part) => part.type !== type))
    return { type: 'GeometryCollection', geometries: parts };
  const coordinates = parts.map((part) => (part as { coordinates: unknown }).coordinates);
  return { type: `Multi${type}`, coordinates } as Geometry;
}

/** One position makes no line. */
export function lineThrough(path: Position[]): Geometry[] {
  if (path.length > 1) return [{ type: 'LineString', coordinates: path }];
  return path.map((coordinates) => ({ type: 'Point', coordinates }));
}

/** The property that holds the times of a track's positions: a list, or for several lines a list of lists. */
export function timesProperty(times: (string | null)[][]): { times?: unknown[] } {
  return times.some((list) => list.some(Boolean)) ? { times: times.length === 1 ? times[0] : times } : {};
}
