import { corrupt, hasCode, Q0Error } from '../../storage/errors.js';
import type { Pager } from '../../storage/pager.js';
import type { Database } from '../../wal/database.js';
import { show } from '../arguments.js';
import type { LayerKindName } from '../types.js';
import type { LayerEngine, LayerKind } from './layer-kind.js';
import { CatalogRecords, charge, type LayerDefinition, type LayerStatus, parseStatus } from './records.js';
import type { Roster } from './roster.js';

/** A layer as of one state. */
interface Opened {
  records: CatalogRecords;
  definition: Required<LayerDefinition>;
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
  private opened: Opened | undefined;
  private ownEngine: Engine | undefined;
  /** The database's epoch when those were last known to be right, or -1 during a write and at rest. */
  private epoch = -1;
  private writing = false;
  private writes = 0;

  constructor(
    readonly database: Database,
    readonly name: string,
    private readonly kind: LayerKind<unknown, unknown, Engine>,
    private readonly roster: Roster,
    readonly neighbour: (name: string, kind: LayerKindName) => Slot<LayerEngine<unknown>>,
  ) {}

  get followers(): readonly string[] {
    return this.current().status.followers ?? [];
  }

  /** Like any write it upgrades the layer, so that no release that knows nothing of followers can change it. */
  setFollowers(names: string[]): void {
    const { status } = this.current();
    this.write(() => Object.assign(status, { followers: names.length > 0 ? names : undefined }));
  }

  get pages(): number {
    return this.current().status.pages;
  }

  get settings(): unknown {
    return this.current().definition.settings;
  }

  /** A number that goes up whenever the layer may have changed. */
  get mark(): number {
    return this.database.epoch + this.writes;
  }

  /** For a hot path that cannot afford a closure. If this or the query throws `CORRUPT`, repeat it in `read`. */
  engine(): Engine {
    this.database.poll();
    return this.held();
  }

  /** The engine of the commit in hand, without looking for a later one. */
  held(): Engine {
    if (this.epoch !== this.database.epoch) this.reload();
    return this.ownEngine as Engine;
  }

  /** Runs a query on one commit. In a reader it may run more than once. */
  read<Result>(query: (engine: Engine) => Result): Result {
    return this.database.read(() => query(this.held()));
  }

  /** Runs a change atomically and saves the layer's state. A layer of an earlier version is upgraded first. */
  write<Result>(change: (engine: Engine) => Result, bulk = false, upgrades = true): Result {
    this.database.requireWritable();
    const isOld = upgrades && this.current().definition.version < this.kind.version;
    return this.database.write(() => {
      const opened = this.current();
      const { records, status, definition } = opened;
      const known = definition.names.length;
      opened.text = undefined;
      status.revision++;
      this.epoch = -1;
      this.writes++;
      this.writing = true;
      this.roster.enterWriter(this);
      try {
        if (isOld) charge(records.pager, status, () => this.upgrade(opened));
        const result = charge(records.pager, status, () => change(this.ownEngine as Engine));
        opened.text = charge(records.pager, { pages: 0 }, () => {
          if (isOld || definition.names.length > known) records.define(this.name, definition);
          return records.saveStatus(this.name, status);
        });
        this.epoch = this.database.epoch;
        return result;
      } finally {
        this.writing = false;
      }
    }, bulk || isOld);
  }

  /** Like `write`, but commits nothing unless the change is needed. Returns whether it was. */
  writeIf(isNeeded: (engine: Engine) => boolean, change: (engine: Engine) => void): boolean {
    this.database.requireWritable();
    if (!isNeeded(this.held())) return false;
    this.write(change);
    return true;
  }

  /** Writes a packed copy into another store, in the latest version. */
  copyTo(target: CatalogRecords): void {
    const { pager } = target;
    const opened = this.current();
    const definition = structuredClone(opened.definition);
    const status = { ...opened.status, created: 0, pages: 0 };
    charge(pager, status, () => {
      if (definition.version < this.kind.version) this.rebuild(pager, definition, status);
      else status.state = this.held().copyTo(pager);
    });
    target.define(this.name, definition);
    target.saveStatus(this.name, status);
  }

  /**
   * A lazy read. Its steps see the layer as it was at this call. Once the layer has changed, or a reader has lost
   * its commit, the next step throws `SNAPSHOT_EXPIRED`. Writes to other layers do not disturb it.
   */
  iterate<Item>(start: (engine: Engine) => Iterator<Item>): IterableIterator<Item> {
    const [stillCurrent, source] = this.read((engine) => [this.watch(), start(engine)] as const);
    const iterator: IterableIterator<Item> = {
      [Symbol.iterator]: () => iterator,
      next: () => stillCurrent(() => source.next()),
      return: (value) => source.return?.(value) ?? { done: true, value },
    };
    return iterator;
  }

  /** Returns a guard that runs steps of a lazy read for as long as the layer stays as it is now. */
  watch(): <Result>(step: () => Result) => Result {
    const { database } = this;
    const hasChanged = database.read(() => this.changeTest());
    let expired = false;
    const hasExpired = (): boolean => {
      expired ||= hasChanged();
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
        // The error may be a filter's own, so it stands unless the layer has really gone or moved on.
        expired = hasCode(error, 'CORRUPT') && database.refresh();
        if (!expired) throw error;
      }
      throw this.expiry();
    };
  }

  /** Returns a check that throws `SNAPSHOT_EXPIRED` once the layer is no longer as it is now. */
  guard(): () => void {
    const hasChanged = this.changeTest();
    return () => {
      if (hasChanged()) throw this.expiry();
    };
  }

  /** Gives back the engine's memory. The next use makes another, and lazy reads go on with the old one. */
  rest(): void {
    if (this.writing) return;
    this.ownEngine?.dispose?.();
    this.ownEngine = undefined;
    this.epoch = -1;
  }

  /** Called when the layer is dropped. */
  forget(): void {
    this.rest();
    this.opened = undefined;
  }

  private changeTest(): () => boolean {
    const opened = this.current();
    const { revision } = opened.status;
    return () => {
      try {
        return this.writing || this.current() !== opened || opened.status.revision !== revision;
      } catch (error) {
        if (hasCode(error, 'NOT_FOUND')) return true;
        throw error;
      }
    };
  }

  private expiry(): Q0Error {
    const message = `Layer ${show(this.name)} changed while it was being read. Start again, or collect the results first.`;
    return new Q0Error('SNAPSHOT_EXPIRED', message);
  }

  private current(): Opened {
    if (this.epoch !== this.database.epoch) this.reload();
    return this.opened as Opened;
  }

  private reload(): void {
    const { database, name, opened: before, ownEngine: earlier } = this;
    database.requireOpen();
    if (this.writing) {
      throw new Q0Error(
        'INVALID_ARGUMENT',
        `Layer ${show(name)} cannot be used by the input that is being written to it. Collect the input first.`,
      );
    }
    const { pager } = database;
    const records = before?.records.pager === pager ? before.records : new CatalogRecords(pager);
    const text = records.statusText(name);
    if (before?.records !== records || text === undefined || before.text !== text) {
      try {
        const opened = this.readCatalog(records, text);
        // A reader hears of every page that later commits change, so what it has learnt of this same layer can stay.
        const goesOn =
          database.isReader && before?.records === records && before.status.created === opened.status.created;
        this.ownEngine = this.newEngine(pager, opened.definition, opened.status, goesOn ? earlier : undefined);
        this.opened = opened;
        earlier?.dispose?.();
      } catch (error) {
        this.forget();
        throw error;
      }
    } else if (!earlier) {
      this.ownEngine = this.newEngine(pager, before.definition, before.status);
    }
    if (this.ownEngine !== earlier) this.roster.enter(this);
    this.epoch = database.epoch;
  }

  private readCatalog(records: CatalogRecords, text: string | undefined): Opened {
    const { name, kind } = this;
    const definition = records.definition(name);
    if (!definition) throw missingLayer(name, records.names());
    if (definition.kind !== kind.name) {
      throw new Q0Error('INVALID_ARGUMENT', `Layer ${show(name)} holds ${definition.kind}, not ${kind.name}.`);
    }
    if (definition.version > kind.version) {
      throw new Q0Error('UNSUPPORTED_VERSION', `Layer ${show(name)} has version ${definition.version}. Upgrade q0db.`);
    }
    const { settings, version, names = [] } = definition;
    const status = parseStatus(name, text);
    if (
      version === 0 ||
      ![names, status.followers ?? []].every(Array.isArray) ||
      !kind.isValid(settings, status.state, version)
    ) {
      throw corrupt(`the catalog's record of layer ${show(name)} is wrong`);
    }
    return { records, definition: { ...definition, names }, status, text };
  }

  private newEngine(pager: Pager, definition: Opened['definition'], { state }: LayerStatus, earlier?: Engine): Engine {
    const { database, name, neighbour } = this;
    const { settings, version, names } = definition;
    const temporaryFile = () => database.disk.temporary(database.path);
    return this.kind.open({ name, pager, settings, version, names, state, temporaryFile, neighbour }, earlier);
  }

  /** Makes the layer again in the latest version, in this pager, and updates the definition and status to match. */
  private rebuild(pager: Pager, definition: Opened['definition'], status: LayerStatus): Engine {
    const { kind } = this;
    definition.version = kind.version;
    status.state = kind.create(pager, definition.settings);
    const fresh = this.newEngine(pager, definition, status);
    try {
      kind.upgrade?.(this.ownEngine as Engine, fresh);
    } catch (error) {
      // No caller is to blame for features that were in the store already.
      const isRefused = ['INVALID_ARGUMENT', 'INVALID_GEOMETRY', 'DUPLICATE_ID'] as const;
      if (isRefused.some((code) => hasCode(error, code))) throw corrupt(`layer ${show(this.name)} has a bad feature`);
      throw error;
    }
    return fresh;
  }

  private upgrade({ records, definition, status }: Opened): void {
    const old = this.ownEngine as Engine;
    this.ownEngine = this.rebuild(records.pager, definition, status);
    old.dispose?.();
    old.destroy();
  }
}
