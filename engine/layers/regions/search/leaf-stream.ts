import { unionOf } from '../../../cover/algebra.js';
import { Compaction } from '../../../cover/compaction.js';
import { boundsStream } from '../../../cover/region.js';
import { Code } from '../../../grid/code.js';
import { decodeId } from '../../../id.js';
import { type BlockStream, endsBefore, following } from '../../../planner/block-stream.js';
import type { Q0Cursor } from '../../../q0/cursor.js';
import type { Id } from '../../../types.js';
import type { RegionsEngine } from '../engine.js';

/** The leaves that hold any of some objects, or any object at all. Only leaves that meet `guide` are looked at. */
class LeafStream implements BlockStream {
  readonly code: Code;
  private readonly place = new Code();
  private started = false;
  private ended = false;

  constructor(
    private readonly cursor: Q0Cursor,
    private readonly guide: BlockStream,
    private readonly ids: ReadonlySet<Id> | undefined,
  ) {
    this.code = cursor.code;
  }

  next(): boolean {
    if (this.ended) return false;
    return this.settle(this.started ? this.step() : this.jump(this.place));
  }

  seek(from: Code): boolean {
    if (this.ended) return false;
    return (this.started && !endsBefore(this.code, from)) || this.settle(this.jump(from));
  }

  private settle(isOnLeaf: boolean): boolean {
    this.started = true;
    for (let goesOn = isOnLeaf; goesOn; goesOn = this.step()) if (this.isWanted()) return true;
    this.ended = true;
    return false;
  }

  private step(): boolean {
    const { cursor, guide, place } = this;
    // While the next leaf is under the same block of the guide, the leaf chain leads to it.
    if (cursor.depth > guide.code.length) return cursor.next();
    return following(place, cursor.code) && this.jump(place);
  }

  private jump(from: Code): boolean {
    const { guide } = this;
    if (!guide.seek(from)) return false;
    this.cursor.seek(guide.code.compare(from) > 0 ? guide.code : from);
    return true;
  }

  private isWanted(): boolean {
    const { ids } = this;
    const list = this.cursor.list();
    if (!ids) return list.at < list.end;
    while (list.at < list.end) if (ids.has(decodeId(list))) return true;
    return false;
  }
}

/** The cells of some objects, or of all. An id that the layer lacks has no cells. */
export function cellsOfObjects({ grid, tree, objects }: RegionsEngine, ids?: ReadonlySet<Id>): BlockStream {
  const guide = ids ? unionOf([...ids].flatMap((id) => objects.get(id)?.footprint.stream() ?? [])) : boundsStream(grid);
  return new Compaction(new LeafStream(tree.cursor(grid.bits), guide, ids));
}
