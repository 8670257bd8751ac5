/** The contract between the reader of a format and the rest of the importer. */
import { quoted } from '../words.js';
import type { ByteStream } from './input/byte-stream.js';
import type { Input } from './input/input.js';
import type { Job } from './job.js';
import type { LayerHints } from './settings.js';

export type { Job };

/** A feature as a file gives it, not yet validated. */
export interface RawFeature {
  id?: unknown;
  properties?: unknown;
  geometry?: unknown;
}

/** Where a record is in its file, counting from 1. Either may be 0, for a format that has no such thing. */
export interface Place {
  feature: number;
  line: number;
}

export interface Sink {
  /** Takes one record. If `read` throws a `BadRecord`, that is skipped or stops the import, as the options say. */
  take(place: Place, read: () => RawFeature): void;
  /** To be asked only in `SourceFacts.finish`, as later files may repeat the ids of this one. */
  hasRepeatedIds(): boolean;
}

/** What a reader knows once it has read everything. */
export interface SourceFacts extends LayerHints {
  crs?: string;
  /** The file says that its coordinates are not on the globe. */
  isPlanar?: boolean;
  /** Completes a feature with what only the whole file could tell, such as the type of a column. */
  finish?(feature: RawFeature): void;
}

export type Reader = (input: Input, sink: Sink, job: Job) => Promise<SourceFacts>;
/** `text` is the input as UTF-8. */
export type TextReader = (input: Input, text: ByteStream, sink: Sink, job: Job) => Promise<SourceFacts>;

export function describePlace({ feature, line }: Place, id?: unknown): string {
  const where = feature === 0 ? `line ${line}` : line > 1 ? `feature ${feature} at line ${line}` : `feature ${feature}`;
  return id === undefined || id === null ? where : `${where} (id ${quoted(id)})`;
}
