import { quoted } from '../../../words.js';
import { badFile } from '../../errors.js';
import type { Job, Place, SourceFacts } from '../../reader.js';

export type JsonObject = Record<string, unknown>;

/** Unlike `String`, this cannot be made to throw by an object with a member called toString. */
export function asText(value: unknown): string {
  return typeof value === 'string' ? value : quoted(value);
}

/** One of the ways in which JSON holds features. */
export interface Dialect {
  /** `record` is a `BadRecord` if it could not be parsed. */
  take(record: unknown, place: Place): void;
  /** The object round the records, without them. What comes before them is given first, and then the whole. */
  envelope?(object: JsonObject): void;
  finish(): SourceFacts | Promise<SourceFacts>;
  close?(): void;
}

/** The one coordinate system that a file may name, in any number of places. */
export class NamedSystem {
  name: string | undefined;

  constructor(
    private readonly file: string,
    private readonly job: Job,
  ) {}

  declare(system: string | undefined): void {
    if (system === undefined || this.job.options.crs) return;
    this.name ??= system;
    if (system === this.name) return;
    const both = `${quoted(this.name)} and ${quoted(system)}`;
    throw badFile(this.file, `mixes the coordinate systems ${both}. Split it, or give --crs.`);
  }
}
