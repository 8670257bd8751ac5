import { ByteWriter } from '../../storage/bytes.js';
import type { DiskFile } from '../../storage/disk.js';
import { Q0Error } from '../../storage/errors.js';
import { isRecord } from '../arguments.js';
import { destroyBTree } from '../btree/walk.js';
import { withSorters } from '../sort/sorter.js';
import type { Id } from '../types.js';
import { Draft, refusal } from './draft.js';
import { NO_PLACE } from './place.js';
import { setOwn } from './properties.js';
import { emptyIndex, PropertyIndex } from './property-index.js';
import type { FeatureTable } from './table.js';

const MAX_INDEXES = 32;

/** The changes to a layer that leave its spatial index alone. */
export class TableEdits {
  readonly draft: Draft;

  constructor(
    private readonly table: FeatureTable,
    private readonly temporaryFile: () => DiskFile,
  ) {
    this.draft = new Draft(table.codec);
  }

  /** The feature must be stored. */
  patch(id: Id, changes: Record<string, unknown>): void {
    const { table } = this;
    const record = table.stored(id, NO_PLACE);
    const { place } = table;
    const output = new ByteWriter();
    const formAt = record.copyFront(output);
    const stored = record.properties();
    const properties = isRecord(stored) ? stored : {};
    for (const name of Object.keys(changes)) {
      const value = changes[name];
      if (value === undefined) delete properties[name];
      else setOwn(properties, name, value);
    }
    try {
      const isStillNull = stored === null && Object.keys(properties).length === 0;
      const form = this.draft.encodeProperties(output, isStillNull ? null : properties);
      output.bytes[formAt] |= form;
    } catch (error) {
      throw refusal(error, id);
    }
    table.write(id, place, output.reader());
    table.flush();
  }

  createIndex(property: string): void {
    const { table } = this;
    const { pager } = table;
    if (table.indexes.length === MAX_INDEXES) {
      throw new Q0Error('LIMIT', `A layer has at most ${MAX_INDEXES} indexes. Drop one first.`);
    }
    const index = new PropertyIndex(pager, emptyIndex(property));
    withSorters(pager.pool.budget, this.temporaryFile, (newSorter) => index.build(table.listed(), newSorter(0, 0)));
    table.indexes.push(index);
    table.state.indexes.push(index.state);
  }

  /** The index must exist. */
  dropIndex(property: string): void {
    const { indexes, state } = this.table;
    const at = indexes.findIndex((index) => index.state.property === property);
    destroyBTree(indexes[at].tree);
    indexes.splice(at, 1);
    state.indexes.splice(at, 1);
  }
}
