import { ByteReader } from '../../storage/bytes.js';
import type { DiskFile } from '../../storage/disk.js';
import { repeatedId } from '../features/id.js';
import type { Id } from '../types.js';
import type { Nodes } from './nodes.js';
import type { Records } from './record.js';
import { Rows } from './rows.js';
import { Sorter } from './sorter.js';
import type { PointTable } from './table.js';
import { TableEditor } from './table-editor.js';
import { PointTree } from './tree.js';
import { mergeIntoTree } from './walk.js';

/** Each of a load's sorts keeps a quarter as much in memory as the pool may hold, within these bounds. */
const MIN_BATCH_BYTES = 1 << 18;
const MAX_BATCH_BYTES = 1 << 24;
/** One change to the tree takes about as long as merging this many stored points. */
const POINTS_PER_CHANGE = 100;

/** What follows the id in a row that is sorted by id. */
const TAG = 0;
const ORDINAL = 1;

/** Changes to a points layer: the table and the tree, together. */
export class Updates {
  private readonly editor: TableEditor;
  private readonly tree: PointTree;
  /** Where the feature in hand was indexed and where it will be. Each has one row. */
  private readonly before: Rows;
  private readonly after: Rows;
  /** Whether the tree must lose `before`, and gain `after`. */
  private loses = false;
  private gains = false;
  private readonly reader = new ByteReader();

  constructor(
    table: PointTable,
    private readonly nodes: Nodes,
    private readonly records: Records,
    private readonly temporaryFile: () => DiskFile,
  ) {
    this.editor = new TableEditor(table);
    this.tree = new PointTree(nodes);
    this.before = new Rows(nodes.dimensions);
    this.after = new Rows(nodes.dimensions);
    this.before.add(0);
    this.after.add(0);
  }

  put(input: unknown): Id {
    const { records, editor } = this;
    const given = records.encode(input);
    const { bytes, view, length } = records.body;
    const id = this.store(given, records.tag, this.reader.over(bytes, view, 0, length));
    editor.close();
    if (this.loses) this.tree.remove(this.before, 0);
    if (this.gains) this.tree.insert(this.after, 0);
    return id;
  }

  delete(id: Id): void {
    const isIndexed = this.takeOut(id);
    this.editor.close();
    if (isIndexed) this.tree.remove(this.before, 0);
  }

  /**
   * Returns how many features it took. They are sorted by id and merged into the table, which finds repeats and
   * replacements. Those without an id come last, so that no later one can claim the id they get. What that changes
   * in the tree is sorted by cell and merged into the tree.
   */
  load(inputs: Iterable<unknown>): number {
    const { dimensions, pager } = this.nodes;
    const batchBytes = Math.max(MIN_BATCH_BYTES, Math.min(MAX_BATCH_BYTES, pager.pool.budget / 4));
    const named = new Sorter(0, 2, batchBytes, this.temporaryFile);
    const nameless = new Sorter(0, 2, batchBytes, this.temporaryFile);
    const changes = new Sorter(dimensions, dimensions + 1, batchBytes, this.temporaryFile);
    try {
      let count = 0;
      for (const input of inputs) this.collect(input, ++count, named, nameless);
      let previous: Id | undefined;
      named.drain((batch, row) => {
        const id = batch.ids[row];
        if (id === previous) throw repeatedId(id, batch.numbers[2 * row + ORDINAL]);
        previous = this.store(id, batch.numbers[2 * row + TAG], batch.bytesOf(row));
        this.stage(changes);
      });
      nameless.drain((batch, row) => {
        this.store(undefined, batch.numbers[2 * row + TAG], batch.bytesOf(row));
        this.stage(changes);
      });
      this.editor.close();
      this.apply(changes);
      return count;
    } finally {
      for (const sorter of [named, nameless, changes]) sorter.close();
    }
  }

  private collect(input: unknown, ordinal: number, named: Sorter, nameless: Sorter): void {
    const { records } = this;
    const id = records.encode(input, ordinal);
    const batch = id === undefined ? nameless.add(ordinal) : named.add(id);
    batch.numbers[2 * (batch.count - 1) + TAG] = records.tag;
    batch.numbers[2 * (batch.count - 1) + ORDINAL] = ordinal;
    batch.bytes.append(records.body.bytes, 0, records.body.length);
  }

  /** Puts a record in the table, and notes what that means for the tree. */
  private store(given: Id | undefined, tag: number, record: ByteReader): Id {
    const { editor } = this;
    this.loses = given !== undefined && this.takeOut(given);
    const id = given ?? editor.seekUnused();
    editor.add(id, tag, record);
    this.gains = this.locate(id, tag, record, this.after);
    if (this.loses && this.gains && this.before.isSameRow(0, this.after, 0)) this.loses = this.gains = false;
    return id;
  }

  /** Takes any feature with this id out of the table. Returns whether the tree has it, at `before`. */
  private takeOut(id: Id): boolean {
    const { editor } = this;
    if (!editor.seek(id)) return false;
    const isIndexed = this.locate(id, editor.tag, editor.record, this.before);
    editor.remove();
    return isIndexed;
  }

  private locate(id: Id, tag: number, record: ByteReader, into: Rows): boolean {
    into.ids[0] = id;
    return this.records.position(tag, record, into.numbers);
  }

  private stage(changes: Sorter): void {
    if (this.loses) this.stageChange(changes, this.before, -1);
    if (this.gains) this.stageChange(changes, this.after, 1);
  }

  /** A change is a position followed by -1 or 1. */
  private stageChange(changes: Sorter, point: Rows, sign: number): void {
    const { numbers, width, count } = changes.add(point.ids[0]);
    for (let axis = 0; axis < point.width; axis++) numbers[width * (count - 1) + axis] = point.numbers[axis];
    numbers[width * count - 1] = sign;
  }

  private apply(changes: Sorter): void {
    const { nodes, tree } = this;
    const isRemoval = ({ numbers, width }: Rows, row: number): boolean => numbers[width * (row + 1) - 1] < 0;
    if (changes.count * POINTS_PER_CHANGE > nodes.state.points) {
      mergeIntoTree(nodes, (visit) => changes.drain(visit), isRemoval);
    } else {
      changes.drain((batch, row) => (isRemoval(batch, row) ? tree.remove(batch, row) : tree.insert(batch, row)));
    }
  }
}
