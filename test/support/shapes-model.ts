/** Brute force on the plane: every feature in turn, with no index and none of the engine's code. */
import { orient2d } from 'robust-predicates';

export function sortIds(ids) {
  const numbers = ids.filter((id) => typeof id === 'number').sort((a, b) => a - b);
  return [...numbers, ...ids.filter((id) => typeof id === 'string').sort()];
}

/** The polygons, lines and points of a geometry, each as { isArea, paths }. */
export function partsOf(geometry) {
  const { type, coordinates, geometries } = geometry ?? {};
  const area = (rings) => ({
    isArea: true,
    paths: rings.filter((ring) => ring.length).map((ring) => [...ring, ring[0]]),
  });
  const line = (path) => ({ isArea: false, paths: path.length ? [[...path, path.at(-1)]] : [] });
  if (type === 'GeometryCollection') return geometries.flatMap(partsOf);
  if (type === 'Polygon') return [area(coordinates)];
  if (type === 'MultiPolygon') return coordinates.map(area);
  if (type === 'LineString') return [line(coordinates)];
  if (type === 'MultiLineString') return coordinates.map(line);
  if (type === 'MultiPoint') return coordinates.flatMap((point) => partsOf({ type: 'Point', coordinates: point }));
  return type === 'Point' && coordinates.length ? [line([coordinates])] : [];
}

/** 'inside', 'boundary' or 'outside'. */
export function locate({ isArea, paths }, [x, y]) {
  let inside = false;
  for (const path of paths) {
    for (let index = 1; index < path.length; index++) {
      const ay = path[index - 1][1];
      const by = path[index][1];
      if ((ay < y && by < y) || (ay > y && by > y)) continue;
      const ax = path[index - 1][0];
      const bx = path[index][0];
      const side = orient2d(ax, ay, bx, by, x, y);
      if (side === 0 && x >= Math.min(ax, bx) && x <= Math.max(ax, bx)) return 'boundary';
      if (ay >= y !== by >= y && side > 0 === ay < by) inside = !inside;
    }
  }
  return inside && isArea ? 'inside' : 'outside';
}

export function boundsOf(paths) {
  const bounds = { west: Infinity, south: Infinity, east: -Infinity, north: -Infinity };
  for (const path of paths) {
    for (const position of path) {
      bounds.west = Math.min(bounds.west, position[0]);
      bounds.south = Math.min(bounds.south, position[1]);
      bounds.east = Math.max(bounds.east, position[0]);
      bounds.north = Math.max(bounds.north, position[1]);
    }
  }
  return bounds;
}

/** The part with its paths cut into stretches, so that a point can pass over those that are not level with it. */
function withBounds({ isArea, paths }) {
  const stretches = [];
  for (const path of paths) {
    for (let first = 0; first < path.length - 1; first += 128) {
      const stretch = path.slice(first, first + 129);
      stretches.push({ path: stretch, bounds: boundsOf([stretch]) });
    }
  }
  return { isArea, stretches, bounds: boundsOf(paths) };
}

export class ShapesModel {
  features = new Map();
  parts = new Map();

  constructor(features = []) {
    for (const feature of features) this.put(feature);
  }

  put(feature) {
    this.features.set(feature.id, feature);
    this.parts.set(feature.id, partsOf(feature.geometry).map(withBounds));
  }

  delete(id) {
    this.parts.delete(id);
    return this.features.delete(id);
  }

  clone() {
    return Object.assign(new ShapesModel(), { features: new Map(this.features), parts: new Map(this.parts) });
  }

  at(point, { boundary = 'include' } = {}) {
    const [x, y] = point;
    const holds = ({ isArea, stretches, bounds }) => {
      if (x < bounds.west || y < bounds.south || x > bounds.east || y > bounds.north) return false;
      const level = stretches.filter((each) => each.bounds.south <= y && y <= each.bounds.north);
      const place = locate({ isArea, paths: level.map(({ path }) => path) }, point);
      return place === 'inside' || (place === 'boundary' && boundary === 'include');
    };
    const ids = [];
    this.parts.forEach((parts, id) => {
      if (parts.some(holds)) ids.push(id);
    });
    return sortIds(ids);
  }
}
