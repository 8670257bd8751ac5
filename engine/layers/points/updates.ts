import type { ByteReader } from '../../../storage/bytes.js';
import type { DiskFile } from '../../../storage/disk.js';
import { refusal } from '../../features/draft.js';
import { loadById } from '../../features/load.js';
import { NO_PLACE } from '../../features/place.js';
import { GEOMETRY_FORMS, GeometryForm } from '../../features/record.js';
import type { FeatureTable } from '../../features/table.js';
import { TableEdits } from '../../features/table-edits.js';
import { requirePosition } from '../../geometry/positions.js';
import { Rows } from '../../sort/rows.js';
import { type Sorter, withSorters } from '../../sort/sorter.js';
import type { Id } from '../../types.js';
import type { Nodes } from './index/nodes.js';
import { PointTree } from './index/tree.js';
import { mergeIntoTree } from './index/walk.js';
import { encodePoint, readPlace } from './positions.js';
import type { Space } from './space.js';

/** One change to the tree takes about as long as merging this many stored points. */
const POINTS_PER_CHANGE = 100;

/** Changes to a points layer: the table and the tree, together. */
export class Updates {
  readonly edits: TableEdits;
  private readonly tree: PointTree;
  /** Where the feature in hand was indexed and where it will be. Each has one row. */
  private readonly before: Rows;
  private readonly after: Rows;
  /** Whether the tree must lose `before`, and gain `after`. */
  private loses = false;
  private gains = false;

  constructor(
    private readonly table: FeatureTable,
    private readonly nodes: Nodes,
    private readonly space: Space,
    private readonly temporaryFile: () => DiskFile,
  ) {
    this.edits = new TableEdits(table, temporaryFile);
    this.tree = new PointTree(nodes);
    this.before = new Rows(nodes.dimensions);
    this.after = new Rows(nodes.dimensions);
    this.before.add(0);
    this.after.add(0);
  }

  put(input: unknown): Id {
    const { table } = this;
    const { draft } = this.edits;
    this.encode(input, undefined);
    const id = draft.id ?? table.unusedId();
    this.store(id, draft.record.reader());
    table.flush();
    this.applyToTree();
    return id;
  }

  /** Where the feature that was last put or moved had been indexed, if it had. */
  get vacated(): Float64Array {
    return this.before.numbers;
  }

  /** Returns false if there is no such feature. */
  move(id: Id, position: unknown): boolean {
    const { table, space } = this;
    const { geometry, record: output } = this.edits.draft;
    let form: GeometryForm;
    try {
      form = encodePoint(
        { type: 'Point', coordinates: requirePosition(position, space.dimensions) },
        space,
        geometry.reset(),
      );
    } catch (error) {
      throw refusal(error, id);
    }
    const record = table.locate(id);
    if (!record) return false;
    this.before.ids[0] = this.after.ids[0] = id;
    this.loses = readPlace(table, record, space, this.before.numbers);
    const { input, start, geometryAt, restAt } = record;
    output.release().u8((record.form & ~GEOMETRY_FORMS) | form);
    if (form === GeometryForm.whole) output.varint(geometry.length);
    output.append(geometry.bytes, 0, geometry.length);
    const frontBytes = output.length;
    if (frontBytes === restAt - geometryAt + 1 && table.rows.overwrite(input, start, output.bytes, frontBytes)) {
      this.gains = readPlace(table, record.open(output.reader()), space, this.after.numbers);
    } else {
      output.append(input.bytes, restAt, input.end);
      this.gains = readPlace(table, record.open(output.reader()), space, this.after.numbers);
      table.rows.set(id, output.bytes, 0, output.length);
      table.flush();
    }
    this.applyToTree();
    return true;
  }

  delete(id: Id): void {
    const { table } = this;
    if (!this.findOld(id)) return;
    table.remove(id);
    table.state.count--;
    table.flush();
    this.gains = false;
    this.applyToTree();
  }

  /**
   * Returns how many features it took. They are sorted by id and merged into the table, which finds repeats and
   * replacements. What that changes in the tree is sorted by cell and merged into the tree.
   */
  load(inputs: Iterable<unknown>): number {
    const { dimensions, pager } = this.nodes;
    return withSorters(pager.pool.budget, this.temporaryFile, (newSorter) => {
      const changes = newSorter(dimensions, dimensions + 1);
      const store = (id: Id, _: number, record: ByteReader): void => {
        this.store(id, record);
        if (this.loses && this.gains && this.before.isSameRow(0, this.after, 0)) return;
        if (this.loses) stageChange(changes, this.before, -1);
        if (this.gains) stageChange(changes, this.after, 1);
      };
      const count = loadById(inputs, this.table, { draft: this.edits.draft, encode: this.encode, store }, newSorter);
      this.apply(changes);
      return count;
    });
  }

  private readonly encode = (input: unknown, ordinal: number | undefined): number => {
    const { draft } = this.edits;
    draft.finish(draft.read(input, ordinal, this.readGeometry));
    return NO_PLACE;
  };

  private readonly readGeometry = (geometry: unknown): GeometryForm =>
    encodePoint(geometry, this.space, this.edits.draft.geometry);

  /** Puts a record in the table, and notes what that means for the tree. */
  private store(id: Id, record: ByteReader): void {
    const { table } = this;
    if (!this.findOld(id)) table.state.count++;
    table.write(id, NO_PLACE, record);
    this.after.ids[0] = id;
    this.gains = readPlace(table, table.record.open(record), this.space, this.after.numbers);
  }

  /** Returns whether a feature has this id, and notes whether and where the tree has it. */
  private findOld(id: Id): boolean {
    const { table } = this;
    const row = table.rows.getToChange(id);
    this.before.ids[0] = id;
    this.loses = row !== undefined && readPlace(table, table.record.open(row), this.space, this.before.numbers);
    return row !== undefined;
  }

  private applyToTree(): void {
    const { tree, before, after, loses, gains } = this;
    if (loses && gains && before.isSameRow(0, after, 0)) return;
    if (loses && gains) tree.move(before, after);
    else if (loses) tree.remove(before, 0);
    else if (gains) tree.insert(after, 0);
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

/** A change is a position followed by -1 or 1. */
function stageChange(changes: Sorter, point: Rows, sign: number): void {
  const { numbers, width, count } = changes.add(point.ids[0]);
  for (let axis = 0; axis < point.width; axis++) numbers[width * (count - 1) + axis] = point.numbers[axis];
  numbers[width * count - 1] = sign;
}
