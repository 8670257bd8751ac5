/** Everything that a reader has given, waiting in a spool, with what the choice of a layer depends on. */
import { type BBox, type FeatureInput, type Id, Q0Error } from '../../../engine/index.js';
import { isCircle } from '../../geometry-parts.js';
import { listed, quoted } from '../../words.js';
import { findColumn } from '../csv/names.js';
import { BadRecord, badFile, badRecord } from '../errors.js';
import { isRecord } from '../formats/exact-json.js';
import { describePlace, type Job, type Place, type RawFeature, type Sink, type SourceFacts } from '../reader.js';
import { Spool } from '../spool.js';
import { decodeFeature, FeatureEncoder } from './feature-codec.js';
import { RepeatedIds } from './repeated-ids.js';

/** One of the files that have been staged. */
export interface Part {
  file: string;
  facts: SourceFacts;
  box: BBox;
  /** The greatest radius of its circles. */
  reach: number;
  /** The index of its first record. */
  start: number;
}

export interface Staged {
  /** Which of the parts it is in. */
  part: number;
  feature: FeatureInput;
  place: Place;
  /** From 0. */
  index: number;
  isRepeat: boolean;
}

/** A fraction cannot be an id as a number, so it becomes one as text. */
function toId(value: unknown): Id | undefined {
  if (value === undefined || value === null) return undefined;
  if (typeof value === 'string' || Number.isSafeInteger(value)) return value as Id;
  if (typeof value === 'number') return String(value);
  throw badRecord(`its id is ${quoted(value)}, not a string or a number`);
}

export class Stage implements Sink {
  count = 0;
  skipped = 0;
  firstRefusal: string | undefined;
  hasIds = false;
  hasPoints = false;
  hasShapes = false;
  readonly parts: Part[] = [];
  private readonly encoder = new FeatureEncoder();
  private readonly spool: Spool;
  private readonly ids: RepeatedIds;
  private repeats: Uint8Array | undefined;
  private idProperty: string | undefined;
  private mayRetypeIds = false;
  private foundIdProperty = false;
  private someProperties: string[] = [];

  constructor(private readonly job: Job) {
    this.spool = new Spool(job.options.temporaryFolder);
    this.ids = new RepeatedIds(job.options.temporaryFolder);
  }

  /**
   * `idProperty` names the property to take ids from, unless the reader does that itself. `mayRetypeIds` says that an
   * id staged as '7' may be stored as 7, and so repeats either in another file.
   */
  begin(file: string, idProperty: string | undefined, mayRetypeIds: boolean): void {
    this.mayRetypeIds = mayRetypeIds;
    this.parts.push({ file, facts: {}, box: [Infinity, Infinity, -Infinity, -Infinity], reach: 0, start: this.count });
    this.idProperty = idProperty;
    this.foundIdProperty = false;
    this.someProperties = [];
  }

  take(place: Place, read: () => RawFeature): void {
    let feature: RawFeature | undefined;
    let record: Buffer;
    try {
      feature = read();
      if (this.job.options.freshIds) feature.id = undefined;
      feature.id = toId(this.idProperty === undefined ? feature.id : this.idFrom(feature, this.idProperty));
      // PHP writes an empty object as an empty array.
      if (Array.isArray(feature.properties) && feature.properties.length === 0) feature.properties = {};
      record = this.encoder.encode(feature, place);
    } catch (error) {
      // A read past the end of a record's bytes, or a value nested beyond the stack.
      const fault = error instanceof RangeError ? badRecord('it is damaged, too large or nested too deeply') : error;
      if (!(fault instanceof BadRecord)) throw fault;
      this.refuse(this.parts.length - 1, place, feature?.id, fault);
      return;
    }
    this.spool.append(record);
    if (feature.id !== undefined) this.ids.add(feature.id as Id, this.count);
    if (this.mayRetypeIds && feature.id === String(Number(feature.id)) && Number.isSafeInteger(Number(feature.id)))
      this.ids.add(Number(feature.id), this.count);
    this.hasIds ||= feature.id !== undefined;
    this.count++;
    if (!feature.geometry) return;
    const { type, circle } = feature.geometry as { type: string; circle?: unknown };
    if (type.toLowerCase() === 'point' && !isCircle(circle)) this.hasPoints = true;
    else this.hasShapes = true;
    const part = this.parts[this.parts.length - 1];
    const { box } = part;
    part.reach = Math.max(part.reach, this.encoder.radius);
    for (const [side, value] of this.encoder.box.entries())
      box[side] = (side < 2 ? Math.min : Math.max)(box[side], value);
  }

  /** Stops the import, or counts the record as skipped. The fault's message is a clause. */
  refuse(part: number, place: Place, id: unknown, fault: Q0Error): void {
    const { file } = this.parts[part];
    const reason = `${describePlace(place, id)}: ${fault.message}`;
    if (!this.job.options.skipInvalid) {
      const advice = 'Nothing was loaded. To leave out bad records, give --skip-invalid.';
      throw new Q0Error(fault.code, `${file}, ${reason}. ${advice}`);
    }
    this.skipped++;
    this.firstRefusal ??= reason;
    this.job.warnings.tally('Skipped {records}: {examples}.', () => this.inPart(part, reason));
  }

  /** Words about a record, with its file before them if there may be doubt of that. */
  inPart(part: number, words: string): string {
    return this.parts.length > 1 ? `${this.parts[part].file}, ${words}` : words;
  }

  hasRepeatedIds(): boolean {
    return this.findRepeats().some(Boolean);
  }

  /** Call once every record of a file has been taken. */
  end(facts: SourceFacts): void {
    const part = this.parts[this.parts.length - 1];
    part.facts = facts;
    if (this.idProperty === undefined || this.foundIdProperty || this.count === part.start) return;
    const others = listed(this.someProperties) || 'none';
    throw badFile(part.file, `has no property ${quoted(this.idProperty)} for --id. Its properties are ${others}.`);
  }

  *features(): Generator<Staged> {
    const repeats = this.findRepeats();
    let index = 0;
    let part = 0;
    for (const record of this.spool.records()) {
      const { feature, place } = decodeFeature(record);
      while (this.parts[part + 1]?.start <= index) part++;
      yield { part, feature, place, index, isRepeat: (repeats[index >>> 3] & (1 << (index & 7))) !== 0 };
      index++;
    }
  }

  close(): void {
    this.spool.close();
    this.ids.close();
  }

  private findRepeats(): Uint8Array {
    this.repeats ??= this.ids.find(this.count);
    return this.repeats;
  }

  private idFrom({ id, properties }: RawFeature, wanted: string): unknown {
    const members = isRecord(properties) ? properties : {};
    const names = Object.keys(members);
    const name = names[findColumn(names, wanted)];
    // With no such property, "id" means the feature's own.
    const value = name !== undefined ? members[name] : wanted === 'id' ? id : undefined;
    if (value !== undefined) this.foundIdProperty = true;
    else if (names.length > this.someProperties.length) this.someProperties = names;
    return value === '' ? undefined : value;
  }
}
