/** The store takes open rings, empty parts and paths that are too short. GEOS and GDAL do not. */
import type { Geometry, Position } from 'geojson';

const CLOSED = 'Closed the open rings of {records}: {examples}.';
const EMPTY_PARTS = 'Left out the empty parts of {records}, and holes of under three positions: {examples}.';
const TOO_SHORT =
  'Wrote lines and rings with too few positions as the points or lines that they are in {records}: {examples}.';

/** Holds the same places as `geometry`. `remarks` gets a warning's template for each kind of change. */
export function wellFormed(geometry: Geometry, remarks: Set<string>): Geometry {
  /** What the paths that are too short have become. */
  const strays: Geometry[] = [];
  const addStray = ([first, second = first]: Position[]): void => {
    const isPoint = first[0] === second[0] && first[1] === second[1];
    strays.push(isPoint ? { type: 'Point', coordinates: first } : { type: 'LineString', coordinates: [first, second] });
    remarks.add(TOO_SHORT);
  };
  const filled = <Part extends unknown[]>(parts: Part[]): Part[] => {
    const kept = parts.filter((part) => part.length > 0);
    if (kept.length < parts.length) remarks.add(EMPTY_PARTS);
    return kept;
  };
  const isLine = (line: Position[]): boolean => {
    if (line.length === 1) addStray(line);
    return line.length > 1;
  };
  const close = (ring: Position[]): Position[] => {
    const [first, last] = [ring[0], ring[ring.length - 1]];
    if (first.length === last.length && first.every((value, axis) => value === last[axis])) return ring;
    if (ring.length > 2) remarks.add(CLOSED);
    return [...ring, first];
  };
  const polygon = (given: Position[][]): Position[][] => {
    const rings = filled(given).map(close);
    const whole = rings.filter((ring) => ring.length > 3);
    if (whole.length === 0) rings.forEach(addStray);
    else if (whole.length < rings.length) remarks.add(EMPTY_PARTS);
    return whole;
  };
  const withStrays = <Rest extends Geometry & { coordinates: unknown[] }>(rest: Rest): Geometry => {
    if (strays.length === 0) return rest;
    const geometries = rest.coordinates.length > 0 ? [rest, ...strays] : strays;
    return geometries.length === 1 ? geometries[0] : { type: 'GeometryCollection', geometries };
  };
  switch (geometry.type) {
    case 'LineString':
      return withStrays({ ...geometry, coordinates: isLine(geometry.coordinates) ? geometry.coordinates : [] });
    case 'MultiLineString':
      return withStrays({ ...geometry, coordinates: filled(geometry.coordinates).filter(isLine) });
    case 'Polygon':
      return withStrays({ ...geometry, coordinates: polygon(geometry.coordinates) });
    case 'MultiPolygon': {
      const polygons = filled(geometry.coordinates).map(polygon);
      return withStrays({ ...geometry, coordinates: polygons.filter((rings) => rings.length > 0) });
    }
    case 'GeometryCollection':
      return { ...geometry, geometries: geometry.geometries.map((part) => wellFormed(part, remarks)) };
    default:
      return geometry;
  }
}
