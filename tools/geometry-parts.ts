import type { Geometry, Position } from 'geojson';

/** A list of unconnected points, one line, or the rings of one polygon. */
export type PartKind = 'points' | 'line' | 'area';

/** Takes any geometry apart, collections included. */
export function forEachPart(geometry: Geometry | null, visit: (kind: PartKind, paths: Position[][]) => void): void {
  switch (geometry?.type) {
    case 'Point':
      if (geometry.coordinates.length > 0) visit('points', [[geometry.coordinates]]);
      break;
    case 'MultiPoint':
      visit('points', [geometry.coordinates]);
      break;
    case 'LineString':
      visit('line', [geometry.coordinates]);
      break;
    case 'MultiLineString':
      for (const line of geometry.coordinates) visit('line', [line]);
      break;
    case 'Polygon':
      visit('area', geometry.coordinates);
      break;
    case 'MultiPolygon':
      for (const rings of geometry.coordinates) visit('area', rings);
      break;
    case 'GeometryCollection':
      for (const each of geometry.geometries) forEachPart(each, visit);
  }
}
