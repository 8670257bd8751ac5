import { corrupt } from '../../../../storage/errors.js';
import { show } from '../../../arguments.js';
import type { OutlineSummary } from '../../../features/outlines.js';
import { RECORD_FRONT_BYTES } from '../../../features/record.js';
import type { FeatureTable } from '../../../features/table.js';
import { BATCH_VERTICES } from '../../../geometry/vertex-codec.js';
import type { Id } from '../../../types.js';
import type { Space } from '../space.js';
import { EXACT } from './piece-format.js';
import type { PieceReader } from './piece-reader.js';

/** Fetches the true vertices that rough pieces stand for. It keeps the last ones, as chains come in bunches. */
export class TrueEdges {
  private id: Id | undefined;
  private summary: OutlineSummary | undefined;
  /** The vertices in hand: of the whole figure, or of one batch of a large one. */
  private xy = new Float64Array(0);
  private first = 0;
  private end = 0;

  /** A layer of format 1 has no such table, and no rough pieces. */
  constructor(
    private readonly table: FeatureTable | undefined,
    private readonly space: Space,
  ) {}

  /** Called when a record changes. */
  forget(): void {
    this.id = undefined;
  }

  /**
   * Puts the chain in hand into `xy` from `start`, and returns the index of its last vertex. The piece's label must
   * have been read, and its bytes must not lie in the pool.
   */
  read(piece: PieceReader, xy: Float64Array, start: number): number {
    const { id, firstVertex, edges } = piece;
    if (piece.form === EXACT) {
      piece.exactChain(xy, start);
      return start + 2 * edges;
    }
    const table = this.table as FeatureTable;
    if (id !== this.id) this.open(table, piece);
    for (let vertex = firstVertex, at = start; vertex <= firstVertex + edges; vertex++) {
      if (vertex < this.first || vertex >= this.end) this.fetch(table, id, vertex);
      xy[at++] = this.xy[2 * (vertex - this.first)];
      xy[at++] = this.xy[2 * (vertex - this.first) + 1];
    }
    return start + 2 * edges;
  }

  private open(table: FeatureTable, { id, place }: PieceReader): void {
    this.id = undefined;
    const record = table.stored(id, place, RECORD_FRONT_BYTES);
    this.summary = table.summaryOf(record);
    this.first = this.end = 0;
    if (!this.summary) {
      const figure = this.space.storedFigure(id, table.shapeOf(record));
      this.reserve(figure.vertexCount);
      for (let at = 0; at < 2 * figure.vertexCount; at++) this.xy[at] = figure.xy[at];
      this.end = figure.vertexCount;
    }
    this.id = id;
  }

  private fetch(table: FeatureTable, id: Id, vertex: number): void {
    const { summary } = this;
    if (!summary || vertex >= summary.vertexCount) throw corrupt(`the index has an edge that ${show(id)} does not`);
    const batch = Math.floor(vertex / BATCH_VERTICES);
    this.end = 0;
    table.outlines.readBatch(summary, batch, this.reserve(BATCH_VERTICES));
    this.first = batch * BATCH_VERTICES;
    this.end = Math.min(summary.vertexCount, this.first + BATCH_VERTICES);
  }

  private reserve(vertices: number): Float64Array {
    if (this.xy.length < 2 * vertices) this.xy = new Float64Array(2 * Math.max(vertices, BATCH_VERTICES));
    return this.xy;
  }
}
