import { ByteReader } from '../../../../storage/bytes.js';
import type { Hit } from '../../../features/hit.js';
import type { Metric } from '../../../geometry/metric.js';
import { Code } from '../../../grid/code.js';
import { Cell } from '../../../grid/plane-grid.js';
import { compareIds } from '../../../id.js';
import type { Plan } from '../../../planner/explain.js';
import { Q0Path } from '../../../q0/path.js';
import type { NearHit } from '../../../query/searchable.js';
import { Heap } from '../../../sort/heap.js';
import type { Id } from '../../../types.js';
import { requireLeafLength } from '../index/lists.js';
import { CIRCLE, MAX_CHAIN_EDGES, NO_EDGES } from '../index/piece-format.js';
import { PieceReader } from '../index/piece-reader.js';
import type { ShapesIndex } from '../index/shapes-index.js';

/** A cell whose pieces have yet to be read: all of them, or those whose bounds are above `floor`. */
interface Unread {
  cell: Cell;
  floor: number;
  /** How many to take at the next reading. */
  quota: number;
}

/** A piece, out of the pool, and a rank that its edges are no nearer than. */
interface Bounded {
  rank: number;
  piece: Buffer;
}

/** A pile may hold a million pieces, so only its nearest are queued, and four times as many at each return to it. */
const FIRST_QUOTA = 32;

/** Nothing is left in these when a search yields. */
const reader = new PieceReader();
const chain = new Float64Array(2 * (MAX_CHAIN_EDGES + 1));

/**
 * A best-first search of the bintree. Cells wait in a heap by their distance, and pieces by the least distance that
 * their rough vertices allow. Only a piece that comes to the top is measured by its true edges.
 */
export class NearestSearch {
  private readonly heap = new Heap<Unread | Bounded | NearHit>();
  private readonly path: Q0Path;
  private readonly code = new Code();
  /** The least rank measured for each feature, or -1 once it has been given. */
  private readonly ranks = new Map<Id, number>();
  private readonly limit: number;

  /** With `toBoundary`, a circle is measured to its rim from inside too. */
  constructor(
    private readonly index: ShapesIndex,
    private readonly metric: Metric,
    private readonly maxDistance: number,
    private readonly toBoundary: boolean,
    private readonly admits: ((id: Id) => boolean) | undefined,
    private readonly plan: Plan | undefined,
  ) {
    this.path = new Q0Path(index.tree.pager, index.tree.state);
    this.limit = metric.rankOf(maxDistance) + Number.MIN_VALUE;
  }

  /** By distance and then id. `touching` are the features at distance 0, in order. */
  *run(touching: Hit[]): Generator<NearHit> {
    const { heap, ranks, maxDistance } = this;
    for (const { id, place } of touching) {
      ranks.set(id, -1);
      if (this.admits?.(id) ?? true) yield { id, place, distance: 0 };
    }
    this.offer(this.index.space.grid.place(new Cell(), 0, 0, 0));
    let tied: NearHit[] = [];
    for (;;) {
      // A cell or a piece at the same distance may yet bring a feature with a lower id.
      if (tied.length > 0 && heap.least > tied[0].distance) {
        yield* tied.sort((a, b) => compareIds(a.id, b.id));
        tied = [];
      }
      if (heap.size === 0 || heap.least > maxDistance) return;
      const next = heap.pop();
      if ('cell' in next) this.open(next);
      else if ('piece' in next) this.measure(next.piece);
      else if (ranks.get(next.id) !== -1) {
        ranks.set(next.id, -1);
        tied.push(next);
      }
    }
  }

  private offer(cell: Cell): void {
    const rank = cell.isVoid ? Infinity : this.metric.toRectangle(cell);
    if (rank < this.limit) this.heap.push(this.metric.distanceOf(rank), { cell, floor: -1, quota: FIRST_QUOTA });
  }

  private open({ cell, floor, quota }: Unread): void {
    const { metric, heap, plan } = this;
    const { space, lists } = this.index;
    const path = requireLeafLength(this.path.find(cell.toCode(this.code)));
    if (plan) plan.scans++;
    if (path.length > cell.length) {
      for (let bit = 0; bit < 2; bit++) this.offer(space.grid.placeChild(new Cell(), cell, bit));
      return;
    }
    if (plan) plan.entries++;
    let nearest: Bounded[] = [];
    let ceiling = this.limit;
    let room = 2 * quota;
    lists.read(path.list(), cell, (pieces: ByteReader) => {
      for (reader.open(pieces); reader.next(); ) {
        const rank = reader.form === NO_EDGES ? Infinity : this.bound(cell, ceiling);
        if (!(rank > floor && rank <= ceiling && rank < this.limit)) continue;
        const id = reader.readLabel();
        if (this.ranks.get(id) === -1 || this.admits?.(id) === false) continue;
        if (nearest.push({ rank, piece: Buffer.from(pieces.bytes.subarray(reader.start, reader.end)) }) < room)
          continue;
        ceiling = nearest.sort((a, b) => a.rank - b.rank)[quota - 1].rank;
        nearest = nearest.filter((each) => each.rank <= ceiling);
        room = 2 * nearest.length;
      }
    });
    for (const bounded of nearest) heap.push(metric.distanceOf(bounded.rank), bounded);
    if (ceiling < this.limit) heap.push(metric.distanceOf(ceiling), { cell, floor: ceiling, quota: 4 * quota });
  }

  /** A rank that the piece in hand is no nearer than. It is the same at each reading, unless it is above `ceiling`. */
  private bound(cell: Cell, ceiling: number): number {
    const { metric } = this;
    if (reader.form === CIRCLE) return metric.boundOf(this.toCircle());
    if (!reader.isRough) return 0;
    const box = reader.readFrame(this.index.space.grid, cell);
    const toBox = metric.boundRectangle(box);
    if (toBox > ceiling) return toBox;
    let rank = Infinity;
    for (reader.skipLabel(); reader.nextChain(); ) {
      rank = Math.min(rank, metric.boundPath(chain, reader.roughChain(chain), box, reader.error));
    }
    return Math.max(rank, toBox);
  }

  private toCircle(): number {
    return this.metric.toDisc(reader.circle(), this.toBoundary);
  }

  private measure(piece: Buffer): void {
    const { metric, ranks } = this;
    reader.open(ByteReader.of(piece)).next();
    const id = reader.readLabel();
    const known = ranks.get(id) ?? this.limit;
    let rank = known;
    let distance = known < 0 || reader.form !== CIRCLE ? undefined : this.toCircle();
    while (rank > 0 && reader.nextChain()) {
      for (let at = 0, last = this.index.edges.read(reader, chain, 0); at < last; at += 2) {
        rank = Math.min(rank, metric.toSegment(chain[at], chain[at + 1], chain[at + 2], chain[at + 3], rank));
      }
    }
    if (rank < known) {
      ranks.set(id, rank);
      distance = metric.distanceOf(rank);
    }
    if (distance === undefined) return;
    // Those that touch have been given. Any other is some way off, even if that rounds to nothing.
    distance = Math.max(distance, Number.MIN_VALUE);
    this.heap.push(distance, { id, place: reader.place, distance });
  }
}
