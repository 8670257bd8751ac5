import { corrupt, hasCode, Q0Error } from '../../storage/errors.js';
import type { Database } from '../../wal/database.js';
import { show } from '../arguments.js';
import type { LayerEngine, LayerKind } from './layer-kind.js';
import { CatalogRecords, charge, type LayerStatus, parseStatus } from './records.js';

interface Opened<Engine> {
  engine: Engine;
  records: CatalogRecords;
  settings: unknown;
  status: LayerStatus;
  /** The status as the catalog has it. Undefined while the engine has moved past it. */
  text: string | undefined;
}

export function missingLayer(name: string, names: string[], advice = ''): Q0Error {
  const others = names.length === 0 ? 'The store has no layers.' : `The store has ${show(names)}.`;
  return new Q0Error('NOT_FOUND', `There is no layer ${show(name)}. ${others}${advice}`);
}

/**
 * A layer's name, tied to whichever engine is right for the current commit. Public layer objects do everything
 * through it, so they outlive rollbacks, refreshes and vacuums.
 */
export class Slot<Engine extends LayerEngine<unknown>> {
  private opened: Opened<Engine> | undefined;
  /** The database's epoch when `opened` was last known to be right, or -1 during a write. */
  private epoch = -1;
  private writing = false;

  constructor(
    readonly database: Database,
    readonly name: string,
    private readonly kind: LayerKind<unknown, unknown, Engine>,
  ) {}

  get pages(): number {
    return this.current().status.pages;
  }

  get settings(): unknown {
    return this.current().settings;
  }

  get status(): LayerStatus {
    return this.current().status;
  }

  /** For a hot path that cannot afford a closure. If this or the query throws `CORRUPT`, repeat it in `read`. */
  engine(): Engine {
    this.database.poll();
    return this.current().engine;
  }

  /** Runs a query on one commit. In a reader it may run more than once. */
  read<Result>(query: (engine: Engine) => Result): Result {
    return this.database.read(() => query(this.current().engine));
  }

  /** Runs a change atomically and saves the layer's state. */
  write<Result>(change: (engine: Engine) => Result, bulk = false): Result {
    return this.database.write(() => {
      const opened = this.current();
      const { records, status } = opened;
      opened.text = undefined;
      status.revision++;
      this.epoch = -1;
      this.writing = true;
      try {
        const result = charge(records.pager, status, () => change(opened.engine));
        opened.text = charge(records.pager, { pages: 0 }, () => records.saveStatus(this.name, status));
        this.epoch = this.database.epoch;
        return result;
      } finally {
        this.writing = false;
      }
    }, bulk);
  }

  /** Like `write`, but commits nothing unless the change is needed. Returns whether it was. */
  writeIf(isNeeded: (engine: Engine) => boolean, change: (engine: Engine) => void): boolean {
    this.database.requireWritable();
    if (!isNeeded(this.current().engine)) return false;
    this.write(change);
    return true;
  }

  /**
   * A lazy read. Its steps see the layer as it was at this call. Once the layer has changed, or a reader has lost
   * its commit, the next step throws `SNAPSHOT_EXPIRED`. Writes to other layers do not disturb it.
   */
  iterate<Item>(start: (engine: Engine) => Iterator<Item>): IterableIterator<Item> {
    const stillCurrent = this.watch();
    const source = start(this.current().engine);
    const iterator: IterableIterator<Item> = {
      [Symbol.iterator]: () => iterator,
      next: () => stillCurrent(() => source.next()),
      return: (value) => source.return?.(value) ?? { done: true, value },
    };
    return iterator;
  }

  /** Returns a guard that runs steps of a lazy read for as long as the layer stays as it is now. */
  watch(): <Result>(step: () => Result) => Result {
    const opened = this.read(() => this.current());
    const { revision } = opened.status;
    let expired = false;
    const hasExpired = (): boolean => {
      expired ||= this.writing || this.current() !== opened || opened.status.revision !== revision;
      return expired;
    };
    return (step) => {
      try {
        if (!hasExpired()) {
          const result = step();
          // A step that reads another layer can make a reader refresh half way through.
          if (!hasExpired()) return result;
        }
      } catch (error) {
        expired = hasCode(error, 'NOT_FOUND') || (hasCode(error, 'CORRUPT') && this.database.refresh());
        if (!expired) throw error;
      }
      throw new Q0Error(
        'SNAPSHOT_EXPIRED',
        `Layer ${show(this.name)} changed while it was being read. Start again, or collect the results first.`,
      );
    };
  }

  /** Called when the layer is dropped. */
  forget(): void {
    this.opened?.engine.dispose?.();
    this.opened = undefined;
    this.epoch = -1;
  }

  private current(): Opened<Engine> {
    return this.epoch === this.database.epoch ? (this.opened as Opened<Engine>) : this.reload();
  }

  private reload(): Opened<Engine> {
    const { database, name, kind } = this;
    database.requireOpen();
    if (this.writing) {
      throw new Q0Error(
        'INVALID_ARGUMENT',
        `Layer ${show(name)} cannot be used by the input that is being written to it. Collect the input first.`,
      );
    }
    const { pager } = database;
    const records = this.opened?.records.pager === pager ? this.opened.records : new CatalogRecords(pager);
    const text = records.statusText(name);
    if (this.opened?.records !== records || text === undefined || this.opened.text !== text) {
      this.forget();
      const definition = records.definition(name);
      if (!definition) throw missingLayer(name, records.names());
      if (definition.kind !== kind.name) {
        throw new Q0Error('INVALID_ARGUMENT', `Layer ${show(name)} holds ${definition.kind}, not ${kind.name}.`);
      }
      if (definition.version > kind.version) {
        throw new Q0Error(
          'UNSUPPORTED_VERSION',
          `Layer ${show(name)} has version ${definition.version}. Upgrade q0db.`,
        );
      }
      const { settings } = definition;
      const status = parseStatus(name, text);
      if (!kind.isValid(settings, status.state)) throw corrupt(`the catalog's record of layer ${show(name)} is wrong`);
      const temporaryFile = () => database.disk.temporary(database.path);
      const engine = kind.open({ name, pager, settings, state: status.state, temporaryFile });
      this.opened = { engine, records, settings, status, text };
    }
    this.epoch = database.epoch;
    return this.opened;
  }
}
