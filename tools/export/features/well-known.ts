/** Well-known text and binary (ISO, little-endian). With `hasZ`, every position of the geometry gets a height. */
import type { Geometry, Position } from 'geojson';
import { GEOMETRY_TYPES } from '../../import/formats/wkt.js';

const Z_CODE = 1000;

/** A position that has no height gets 0. */
export function toWkt(geometry: Geometry, hasZ: boolean): string {
  const list = <Item>(items: Item[], write: (item: Item) => string): string =>
    items.length === 0 ? 'EMPTY' : `(${items.map(write).join(',')})`;
  const position = ([x, y, z = 0]: Position): string => (hasZ ? `${x} ${y} ${z}` : `${x} ${y}`);
  const point = (coordinates: Position): string => list(coordinates.length === 0 ? [] : [coordinates], position);
  const line = (positions: Position[]): string => list(positions, position);
  const polygon = (rings: Position[][]): string => list(rings, line);
  const body = (): string => {
    switch (geometry.type) {
      case 'Point':
        return point(geometry.coordinates);
      case 'MultiPoint':
        return list(geometry.coordinates, point);
      case 'LineString':
        return line(geometry.coordinates);
      case 'MultiLineString':
      case 'Polygon':
        return polygon(geometry.coordinates);
      case 'MultiPolygon':
        return list(geometry.coordinates, polygon);
      case 'GeometryCollection':
        return list(geometry.geometries, (part) => toWkt(part, hasZ));
    }
  };
  return `${geometry.type.toUpperCase()}${hasZ ? ' Z' : ''} ${body()}`;
}

/** One buffer, reused for geometry after geometry. */
export class WkbWriter {
  private bytes = Buffer.alloc(1024);
  private length = 0;
  private hasZ = false;

  /** The geometry after `header`, good until the next call. A missing height, and all of an empty point, is NaN. */
  write(header: Buffer, geometry: Geometry, hasZ: boolean): Buffer {
    this.length = header.copy(this.bytes);
    this.hasZ = hasZ;
    this.geometry(geometry);
    return this.bytes.subarray(0, this.length);
  }

  private reserve(count: number): void {
    if (this.length + count > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * this.bytes.length);
  }

  private position(position: Position): void {
    this.reserve(24);
    for (let axis = 0; axis < (this.hasZ ? 3 : 2); axis++) {
      this.length = this.bytes.writeDoubleLE(position[axis] ?? Number.NaN, this.length);
    }
  }

  private list<Item>(items: Item[], write: (item: Item) => void): void {
    this.reserve(4);
    this.length = this.bytes.writeUInt32LE(items.length, this.length);
    for (const item of items) write(item);
  }

  private geometry(geometry: Geometry): void {
    this.reserve(5);
    this.bytes[this.length] = 1;
    const code = GEOMETRY_TYPES.indexOf(geometry.type) + 1 + (this.hasZ ? Z_CODE : 0);
    this.length = this.bytes.writeUInt32LE(code, this.length + 1);
    const line = (positions: Position[]) => this.list(positions, (position) => this.position(position));
    if (geometry.type === 'Point') this.position(geometry.coordinates);
    else if (geometry.type === 'LineString') line(geometry.coordinates);
    else if (geometry.type === 'Polygon') this.list(geometry.coordinates, line);
    else if (geometry.type === 'GeometryCollection') this.list(geometry.geometries, (part) => this.geometry(part));
    else {
      const type = geometry.type.replace('Multi', '');
      this.list<unknown>(geometry.coordinates, (coordinates) => this.geometry({ type, coordinates } as Geometry));
    }
  }
}
