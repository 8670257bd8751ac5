import type { Geometry, Position } from 'geojson';
import { type Circle, polygonOfCircle } from '../engine/index.js';

/** A list of unconnected points, one line, or the rings of one polygon. */
export type PartKind = 'points' | 'line' | 'area';

/** A layer with no type for its properties gives circles too, though GeoJSON's types have none. */
export function isCircle(geometry: unknown): geometry is Circle {
  return (geometry as Circle | null | undefined)?.type === 'Circle';
}

/** As many as the engine draws a circle with, so that a tool takes the same cells. */
const DRAWN_SIDES = 720;

/** For laying on a grid: a circle becomes a polygon, and any other geometry is returned as it is. */
export function drawable(geometry: Geometry | Circle, planar: boolean): Geometry {
  return isCircle(geometry) ? polygonOfCircle(geometry, { planar, sides: DRAWN_SIDES }) : geometry;
}

/** Takes any geometry apart, collections included. A circle has no parts. */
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
