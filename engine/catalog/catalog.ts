import type { Checker } from '../../storage/checker.js';
import { corrupt, Q0Error } from '../../storage/errors.js';
import type { Pager } from '../../storage/pager.js';
import type { Database } from '../../wal/database.js';
import { show } from '../arguments.js';
import { checkBTree } from '../btree/walk.js';
import type { LayerKindName } from '../types.js';
import type { AnyLayerKind, LayerEngine, LayerKind } from './layer-kind.js';
import { CatalogRecords, charge, readLayerName } from './records.js';
import { Roster } from './roster.js';
import { missingLayer, Slot } from './slot.js';

/** What a caller asked for when opening a layer. */
export interface LayerRequest<Settings> {
  create: boolean;
  /** The settings that the caller named. An existing layer must have the same. */
  given: Partial<Settings>;
  /** The settings of a new layer. Throws if one that has no default is missing. */
  complete(): Settings;
}

/** The layers of a store. */
export class Catalog {
  private readonly slots = new Map<string, Slot<LayerEngine<unknown>>>();
  private readonly roster: Roster;

  constructor(
    private readonly database: Database,
    private readonly kinds: Iterable<AnyLayerKind>,
  ) {
    this.roster = new Roster(database.pager.pool.budget);
  }

  list(): { name: string; kind: LayerKindName }[] {
    const records = this.records();
    return records.names().flatMap((name) => {
      const definition = records.definition(name);
      return definition ? { name, kind: definition.kind } : [];
    });
  }

  open<Settings, State, Engine extends LayerEngine<State>>(
    layerName: unknown,
    kind: LayerKind<Settings, State, Engine>,
    request: LayerRequest<Settings>,
  ): Slot<Engine> {
    const { database } = this;
    const name = readLayerName(layerName);
    if (!database.read(() => this.records().definition(name))) {
      if (request.create) this.create(name, kind, request.complete());
      // A reader may be a moment behind the writer that made the layer.
      else if (!database.refresh()) {
        const names = database.read(() => this.records().names());
        throw missingLayer(name, names, ' Pass { create: true } to make it.');
      }
    }
    const slot = this.slot(name, kind as AnyLayerKind) as Slot<Engine>;
    const settings = slot.read(() => slot.settings) as Settings;
    for (const key of Object.keys(request.given) as (keyof Settings & string)[]) {
      const given = request.given[key];
      if (given !== undefined && JSON.stringify(given) !== JSON.stringify(settings[key])) {
        throw new Q0Error(
          'INVALID_ARGUMENT',
          `Layer ${show(name)} was created with ${key} ${show(settings[key])}, not ${show(given)}. ` +
            'Leave the option out, or use another layer.',
        );
      }
    }
    return slot;
  }

  drop(layerName: unknown): void {
    const name = readLayerName(layerName);
    this.database.write(() => {
      const records = this.records();
      if (!records.definition(name)) throw missingLayer(name, records.names());
      const slot = this.slotOf(name);
      if (slot.followers.length > 0) {
        const trackers = slot.followers.map((follower) => show(follower)).join(' and ');
        const message = `Layer ${show(name)} holds the fences of tracker ${trackers}. Drop the tracker first.`;
        throw new Q0Error('INVALID_ARGUMENT', message);
      }
      const followed = this.followedBy(name);
      followed?.setFollowers(followed.followers.filter((follower) => follower !== name));
      slot.write((engine) => engine.destroy(), false, false);
      charge(records.pager, { pages: 0 }, () => records.remove(name));
      slot.forget();
    });
  }

  check(checker: Checker): void {
    const records = this.records();
    let names: string[] = [];
    checker.inspect('catalog', () => {
      const count = checkBTree(records.tree, checker);
      names = records.names();
      if (count !== 2 * names.length) checker.report(`it has ${count} records for ${names.length} layers`);
    });
    for (const name of names) {
      checker.inspect(`layer ${show(name)}`, () => {
        const slot = this.slotOf(name);
        const before = checker.claimed;
        slot.read((engine) => engine.check(checker));
        const pages = checker.claimed - before;
        if (pages !== slot.pages) checker.report(`it owns ${pages} pages but counts ${slot.pages}`);
        const isLinked =
          (this.followedBy(name)?.followers.includes(name) ?? true) &&
          slot.followers.every((follower) => names.includes(follower) && this.followedBy(follower) === slot);
        if (!isLinked) checker.report('a tracker and its fences do not name each other');
      });
    }
  }

  copyTo(target: Pager): void {
    const copy = new CatalogRecords(target);
    for (const name of this.records().names()) this.slotOf(name).copyTo(copy);
  }

  private create<Settings, State>(
    name: string,
    kind: LayerKind<Settings, State, LayerEngine<State>>,
    settings: Settings,
  ) {
    this.database.write(() => {
      const records = this.records();
      const { pager } = records;
      const status = { created: pager.meta.commit + 1, revision: 0, pages: 0, state: undefined as unknown };
      status.state = charge(pager, status, () => kind.create(pager, settings));
      charge(pager, { pages: 0 }, () => {
        records.define(name, { kind: kind.name, version: kind.version, settings });
        records.saveStatus(name, status);
      });
      this.slot(name, kind as AnyLayerKind).forget();
      const followed = this.followedBy(name);
      followed?.setFollowers([...followed.followers, name]);
    });
  }

  private records(): CatalogRecords {
    return new CatalogRecords(this.database.pager);
  }

  private slot(name: string, kind: AnyLayerKind): Slot<LayerEngine<unknown>> {
    const key = `${kind.name} ${name}`;
    const slot = this.slots.get(key) ?? new Slot(this.database, name, kind, this.roster, this.neighbour);
    this.slots.set(key, slot);
    return slot;
  }

  private readonly neighbour = (name: string, kind: LayerKindName): Slot<LayerEngine<unknown>> => {
    if (this.records().definition(name)?.kind === kind) return this.slotOf(name);
    throw corrupt(`a tracker or its fences, ${show(name)}, cannot be found`);
  };

  private followedBy(name: string): Slot<LayerEngine<unknown>> | undefined {
    const followed = this.kindOf(name).follows?.(this.slotOf(name).settings);
    return followed === undefined ? undefined : this.neighbour(followed, 'shapes');
  }

  /** The slot of an existing layer, of whatever kind it is. */
  private slotOf(name: string): Slot<LayerEngine<unknown>> {
    return this.slot(name, this.kindOf(name));
  }

  private kindOf(name: string): AnyLayerKind {
    const stored = this.records().definition(name)?.kind;
    const kind = [...this.kinds].find((candidate) => candidate.name === stored);
    if (!kind)
      throw new Q0Error('UNSUPPORTED_VERSION', `Layer ${show(name)} is of kind ${show(stored)}. Upgrade q0db.`);
    return kind;
  }
}
