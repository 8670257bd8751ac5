/**
 * Geometries that are too large for their records, in a B+-tree of their own, so that properties can be read and
 * changed without them, and any stretch of their vertices without the rest.
 *
 *   serial, 0       ->  the geometry's frame; and its vertices, unless they are those of its figure
 *   serial, 1 + n   ->  batch n of the vertices of its figure
 *
 * Both parts of a key are keys of numbers. The record keeps a summary: varint twice the vertices of the figure, plus 1
 * if they are the geometry's own; then the figure's west, south, east and north as f64.
 */
import { type ByteReader, ByteWriter } from '../../storage/bytes.js';
import { corrupt } from '../../storage/errors.js';
import type { BTree } from '../btree/tree.js';
import { decodeFrame, decodeGeometry, encodeFrame, encodeGeometry } from '../geometry/codec.js';
import type { Figure } from '../geometry/figure.js';
import type { PackedGeometry } from '../geometry/packed.js';
import type { Rectangle } from '../geometry/segment.js';
import { BATCH_VERTICES, decodeVertices, encodeVertices } from '../geometry/vertex-codec.js';
import { joinedKey } from '../id.js';

export interface OutlineSummary extends Rectangle {
  serial: number;
  vertexCount: number;
  isPlain: boolean;
}

export function readSummary(input: ByteReader, serial: number): OutlineSummary {
  const head = input.varint();
  const vertexCount = Math.floor(head / 2);
  const isPlain = head % 2 === 1;
  return { serial, vertexCount, isPlain, west: input.f64(), south: input.f64(), east: input.f64(), north: input.f64() };
}

export function batchesOf({ vertexCount }: { vertexCount: number }): number {
  return Math.ceil(vertexCount / BATCH_VERTICES);
}

function hasSameVertices(figure: Figure, shape: PackedGeometry): boolean {
  if (figure.vertexCount !== shape.vertexCount) return false;
  for (let at = 0; at < 2 * shape.vertexCount; at++) if (!Object.is(figure.xy[at], shape.xy[at])) return false;
  return true;
}

export class Outlines {
  constructor(readonly tree: BTree) {}

  /** Stores a geometry and writes its summary. */
  write(serial: number, shape: PackedGeometry, figure: Figure, summary: ByteWriter): void {
    const isPlain = hasSameVertices(figure, shape);
    const output = new ByteWriter(2048);
    (isPlain ? encodeFrame : encodeGeometry)(output, shape);
    this.tree.put(joinedKey(serial, 0), output.bytes, output.length);
    for (let batch = 0; batch < batchesOf(figure); batch++) {
      const first = batch * BATCH_VERTICES;
      encodeVertices(output.reset(), figure.xy, first, Math.min(figure.vertexCount, first + BATCH_VERTICES));
      this.tree.put(joinedKey(serial, 1 + batch), output.bytes, output.length);
    }
    summary.varint(2 * figure.vertexCount + (isPlain ? 1 : 0));
    for (const side of [figure.west, figure.south, figure.east, figure.north]) summary.f64(side);
  }

  read(summary: OutlineSummary, into: PackedGeometry): PackedGeometry {
    const { serial, vertexCount } = summary;
    const cursor = this.tree.cursor();
    if (!cursor.find(joinedKey(serial, 0))) throw missing(serial);
    if (!summary.isPlain) return decodeGeometry(cursor.value(), into);
    const { meta, pageSize } = this.tree.pager;
    // A batch and its key take eight bytes at least.
    decodeFrame(cursor.value(), into, (BATCH_VERTICES / 8) * meta.pageCount * pageSize);
    if (into.vertexCount !== vertexCount) throw missing(serial);
    for (let first = 0; first < vertexCount; first += BATCH_VERTICES) {
      const leaf = cursor.pages[0];
      if (!cursor.next()) throw missing(serial);
      if (cursor.pages[0] !== leaf) this.tree.pager.retire(leaf);
      decodeVertices(cursor.value(), into.xy, first, Math.min(vertexCount, first + BATCH_VERTICES));
    }
    return into;
  }

  /** Puts one batch of the figure's vertices at the start of `xy`. */
  readBatch(summary: OutlineSummary, batch: number, xy: Float64Array): void {
    const value = this.tree.get(joinedKey(summary.serial, 1 + batch));
    if (!value) throw missing(summary.serial);
    decodeVertices(value, xy, 0, Math.min(BATCH_VERTICES, summary.vertexCount - batch * BATCH_VERTICES));
  }

  remove(summary: OutlineSummary): void {
    for (let part = batchesOf(summary); part >= 0; part--) {
      if (!this.tree.delete(joinedKey(summary.serial, part))) throw missing(summary.serial);
    }
  }
}

function missing(serial: number): Error {
  return corrupt(`part of the geometry of record ${serial} is missing`);
}
