/**
 * A geometry in a record: its frame, and then its vertices (see vertex-codec.ts). It loses nothing.
 *
 *   varint   4 times the length of the structure, plus 1 if there are foreign members, plus 2 if further ordinates
 *   varints  the structure (see PackedGeometry)
 *   f64      the radius, if it is a circle
 *   varint count, then that many texts     foreign members, for the geometries that the structure marks
 *   varint count, then for each position that has further ordinates: varint positions since the last such, varint
 *            how many, and those as f64
 */
import type { ByteReader, ByteWriter } from '../../storage/bytes.js';
import { corrupt } from '../../storage/errors.js';
import { MAX_VERTICES, type PackedGeometry } from './packed.js';
import { BATCH_VERTICES, decodeVertices, encodeVertices } from './vertex-codec.js';

const HAS_MEMBERS = 1;
const HAS_EXTRAS = 2;

export function encodeFrame(output: ByteWriter, shape: PackedGeometry): void {
  const { structure, members, extras } = shape;
  output.varint(4 * structure.length + (members.length > 0 ? HAS_MEMBERS : 0) + (extras.length > 0 ? HAS_EXTRAS : 0));
  for (const step of structure) output.varint(step);
  if (shape.isCircle) output.f64(shape.radius);
  if (members.length > 0) output.varint(members.length);
  for (const text of members) output.text(text);
  if (extras.length === 0) return;
  let positions = 0;
  for (let at = 0; at < extras.length; at += 2 + extras[at + 1]) positions++;
  output.varint(positions);
  for (let at = 0, previous = 0; at < extras.length; previous = extras[at], at += 2 + extras[at + 1]) {
    output.varint(extras[at] - previous);
    output.varint(extras[at + 1]);
    for (let axis = 0; axis < extras[at + 1]; axis++) output.f64(extras[at + 2 + axis]);
  }
}

/** Makes room for the vertices, of which the bytes that are left could hold `mostVertices`. */
export function decodeFrame(input: ByteReader, into: PackedGeometry, mostVertices: number): PackedGeometry {
  const { structure, members, extras } = into.clear();
  const head = input.varint();
  for (let left = Math.floor(head / 4); left > 0; left--) structure.push(input.varint());
  if (into.isCircle) into.radius = input.f64();
  for (let left = head & HAS_MEMBERS ? input.count() : 0; left > 0; left--) members.push(input.text());
  for (let left = head & HAS_EXTRAS ? input.count() : 0, position = 0; left > 0; left--) {
    position += input.varint();
    const count = input.count();
    extras.push(position, count);
    for (let axis = 0; axis < count; axis++) extras.push(input.f64());
  }
  const count = into.countPositions();
  if (count > Math.min(mostVertices, MAX_VERTICES) || (into.isCircle && !(count === 1 && into.radius >= 0))) {
    throw corrupt('the positions of a geometry do not match its structure');
  }
  into.reserve(count);
  into.vertexCount = count;
  return into;
}

export function encodeGeometry(output: ByteWriter, shape: PackedGeometry): void {
  encodeFrame(output, shape);
  encodeVertices(output, shape.xy, 0, shape.vertexCount);
}

export function decodeGeometry(input: ByteReader, into: PackedGeometry): PackedGeometry {
  // A batch takes three bytes at least.
  decodeFrame(input, into, BATCH_VERTICES * Math.ceil(input.remaining / 3));
  decodeVertices(input, into.xy, 0, into.vertexCount);
  return into;
}
