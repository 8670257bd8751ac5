import { GeometryType, HAS_MEMBERS, KEPT_VALUES, type PackedGeometry } from './packed.js';
import type { Rectangle } from './segment.js';

/** A circle, with its centre on the map and its radius in the layer's own distance. */
export interface Disc {
  x: number;
  y: number;
  radius: number;
}

/** Many figures are only spares, and a typed array is slow to make. */
const NO_VERTICES = new Float64Array(0);

/**
 * A geometry as the point set that queries see: the union of its parts. A part is one polygon, whose inside is read
 * even-odd over all its rings, or one set of lines or points. A path is a run of vertices joined by edges. Rings are
 * closed, and a point is a path with one edge of length zero, so every part is made of edges.
 */
export class Figure implements Rectangle {
  xy = NO_VERTICES;
  vertexCount = 0;
  pathCount = 0;
  partCount = 0;
  /** The first vertex of each path, and the first path of each part. Each has one more, for the end. */
  readonly pathStarts: number[] = [0];
  readonly partStarts: number[] = [0];
  /** By part: whether it is a polygon. */
  readonly isArea: boolean[] = [];
  west = Infinity;
  south = Infinity;
  east = -Infinity;
  north = -Infinity;
  /** If set, the figure is this circle, and its parts are only rectangles that hold it. */
  circle: Disc | undefined = undefined;

  clear(): this {
    if (this.xy.length > KEPT_VALUES) this.xy = NO_VERTICES;
    this.circle = undefined;
    this.vertexCount = this.pathCount = this.partCount = 0;
    this.west = this.south = Infinity;
    this.east = this.north = -Infinity;
    return this;
  }

  addVertex(x: number, y: number): void {
    const at = 2 * this.vertexCount++;
    if (at === this.xy.length) {
      const larger = new Float64Array(Math.max(128, 2 * at));
      larger.set(this.xy);
      this.xy = larger;
    }
    this.xy[at] = x;
    this.xy[at + 1] = y;
    if (x < this.west) this.west = x;
    if (x > this.east) this.east = x;
    if (y < this.south) this.south = y;
    if (y > this.north) this.north = y;
  }

  /** Ends the path of the vertices added since the last one, if there are any. */
  endPath(isRing: boolean): void {
    const first = 2 * this.pathStarts[this.pathCount];
    const last = 2 * this.vertexCount - 2;
    if (last < first) return;
    const { xy } = this;
    if (last === first || (isRing && (xy[first] !== xy[last] || xy[first + 1] !== xy[last + 1]))) {
      this.addVertex(xy[first], xy[first + 1]);
    }
    this.pathStarts[++this.pathCount] = this.vertexCount;
  }

  /** Ends the part of the paths added since the last one, if there are any. */
  endPart(isArea: boolean): void {
    if (this.partStarts[this.partCount] === this.pathCount) return;
    this.isArea[this.partCount] = isArea;
    this.partStarts[++this.partCount] = this.pathCount;
  }

  /** The part that has the vertex at this index of `xy`. */
  partOf(at: number): number {
    let [low, high] = [0, this.partCount - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (2 * this.pathStarts[this.partStarts[middle]] <= at) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  addRectangle({ west, south, east, north }: Rectangle): void {
    this.addVertex(west, south);
    this.addVertex(east, south);
    this.addVertex(east, north);
    this.addVertex(west, north);
    this.endPath(true);
    this.endPart(true);
  }

  /** Becomes this geometry, with its coordinates as they are. */
  trace({ structure, xy }: PackedGeometry): this {
    this.clear();
    let step = 0;
    let at = 0;
    const addPaths = (count: number, isRing: boolean): void => {
      for (let path = 0; path < count; path++) {
        for (const end = at + 2 * structure[step++]; at < end; at += 2) this.addVertex(xy[at], xy[at + 1]);
        this.endPath(isRing);
      }
      this.endPart(isRing);
    };
    for (let left = 1; left > 0; left--) {
      const type = structure[step++] % HAS_MEMBERS;
      if (type === GeometryType.GeometryCollection) left += structure[step++];
      else if (type === GeometryType.LineString) addPaths(1, false);
      else if (type === GeometryType.MultiLineString) addPaths(structure[step++], false);
      else if (type === GeometryType.Polygon) addPaths(structure[step++], true);
      else if (type === GeometryType.MultiPolygon) {
        for (let polygons = structure[step++]; polygons > 0; polygons--) addPaths(structure[step++], true);
      } else if (type !== GeometryType.none) {
        for (const end = at + 2 * structure[step++]; at < end; at += 2) {
          this.addVertex(xy[at], xy[at + 1]);
          this.endPath(false);
        }
        this.endPart(false);
      }
    }
    return this;
  }
}
