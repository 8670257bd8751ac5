/** JSON in all its wrappings. Its first records tell which dialect it is. */
import { listed, quoted } from '../../words.js';
import { choosePart } from '../choose-part.js';
import { BadRecord, badFile } from '../errors.js';
import { noteIgnoredOptions } from '../ignored-options.js';
import type { Job, Place, Sink, SourceFacts, TextReader } from '../reader.js';
import { isRecord, parseExactJson } from './exact-json.js';
import type { Dialect, JsonObject } from './json/dialect.js';
import { EsriJson, isEsriEnvelope, isEsriFeature } from './json/esri.js';
import { GeoJson, isGeoJson } from './json/geojson.js';
import { isOsmElement, OverpassJson } from './json/overpass.js';
import { findRowLayout, JsonRows } from './json/rows.js';
import { type JsonPieces, JsonSplitter, SequenceSplitter } from './json-splitter.js';

const RECORD_SEPARATOR = 0x1e;
const NEWLINE = 0x0a;
const SAMPLE_BYTES = 1 << 20;
const SEQUENCE_EXTENSIONS = ['.geojsonl', '.geojsons', '.ndjson', '.jsonl'];
/** How many records may wait for one that shows the dialect, and how much text. */
const MAX_WAITING = 1000;
const MAX_WAITING_LENGTH = 1 << 24;
const MAX_LIST_DEPTH = 4;
const OVERPASS = /"osm3s"\s*:|"elements"\s*:\s*\[\s*(\{.{0,2000}?"type"\s*:\s*"(node|way|relation)")/s;

const DIALECTS = { geojson: GeoJson, topojson: GeoJson, esrijson: EsriJson, overpass: OverpassJson };
type DialectName = keyof typeof DIALECTS;

/** What separates the values, if the file is a sequence of them. */
function separatorOf(sample: string, extension: string): number | undefined {
  const text = sample.trimStart();
  if (text.charCodeAt(0) === RECORD_SEPARATOR) return RECORD_SEPARATOR;
  const [first, second] = text
    .split('\n', 16)
    .map((line) => line.trim())
    .filter(Boolean);
  if (!first?.startsWith('{') || !second?.startsWith('{') || /[[,]$/.test(first)) return undefined;
  return SEQUENCE_EXTENSIONS.includes(extension) || !first.includes('"features"') ? NEWLINE : undefined;
}

function dialectOf(record: JsonObject): DialectName | undefined {
  return isGeoJson(record)
    ? 'geojson'
    : isEsriFeature(record)
      ? 'esrijson'
      : isOsmElement(record)
        ? 'overpass'
        : undefined;
}

/** The arrays of objects in a service's answer, by their paths, such as "data.stations". */
function listsIn(object: JsonObject, above: string[] = []): [string, unknown[]][] {
  return Object.entries(object).flatMap(([key, value]): [string, unknown[]][] => {
    if (Array.isArray(value)) return isRecord(value[0]) ? [[[...above, key].join('.'), value]] : [];
    return isRecord(value) && above.length < MAX_LIST_DEPTH ? listsIn(value, [...above, key]) : [];
  });
}

class JsonReader implements JsonPieces {
  private dialect: Dialect | undefined;
  private readonly waiting: [unknown, Place][] = [];
  private waitingLength = 0;
  private readonly envelopes: JsonObject[] = [];
  private count = 0;

  constructor(
    private readonly file: string,
    private readonly listKey: 'features' | 'elements',
    private readonly sink: Sink,
    private readonly job: Job,
  ) {
    const { format = 'json' } = job.options;
    if (format !== 'json') this.adopt(format as DialectName);
    else if (listKey === 'elements') this.adopt('overpass');
  }

  head(text: string): void {
    try {
      this.takeEnvelope(parseExactJson(text) as JsonObject);
    } catch (error) {
      // The whole object will be parsed, and blamed, once it ends.
      if (!(error instanceof BadRecord)) throw error;
    }
  }

  element(text: string, line: number): void {
    let value: unknown;
    try {
      value = parseExactJson(text);
    } catch (error) {
      value = error;
    }
    this.waitingLength += text.length;
    this.takeValue(value, line);
  }

  document(text: string, line: number): void {
    if (text === '[]') return;
    try {
      const value = parseExactJson(text) as JsonObject;
      this.waitingLength += text.length;
      if (this.count > 0 || !isRecord(value) || !this.takeAnswer(value, line)) this.takeValue(value, line, true);
    } catch (error) {
      if (!(error instanceof BadRecord)) throw error;
      throw badFile(this.file, `has a fault in the object that starts at line ${line}: ${error.message}.`);
    }
  }

  finish(): SourceFacts | Promise<SourceFacts> {
    return (this.dialect ?? this.settle()).finish();
  }

  close(): void {
    this.dialect?.close?.();
  }

  /** Returns false unless the object is a service's answer, with the records somewhere inside. */
  private takeAnswer(object: JsonObject, line: number): boolean {
    if (dialectOf(object) || Array.isArray(object[this.listKey])) return false;
    const { error } = object;
    if (isRecord(error) && typeof error.message === 'string')
      throw badFile(this.file, `is a service's report of an error, not data: ${quoted(error.message)}.`);
    const hasPositions = (list: unknown[]) => {
      const sample = list.slice(0, MAX_WAITING).filter(isRecord);
      return sample.some(dialectOf) || findRowLayout(sample, this.job.options) !== undefined;
    };
    const lists = new Map(listsIn(object).filter(([, list]) => hasPositions(list)));
    if (lists.size === 0) return false;
    const path = choosePart(this.file, 'array', [...lists.keys()], this.job);
    const holder = path
      .split('.')
      .slice(0, -1)
      .reduce((outer: unknown, key) => (outer as JsonObject)?.[key], object);
    if (isRecord(holder)) this.takeEnvelope(holder);
    this.waitingLength = 0;
    for (const record of lists.get(path) ?? []) this.takeRecord(record, line);
    return true;
  }

  private takeValue(value: unknown, line: number, isTopLevel = false): void {
    const list = isRecord(value) && value.type !== 'Feature' && value[this.listKey];
    if (Array.isArray(list) && (isTopLevel || this.isEnvelope(value as JsonObject, list))) {
      this.takeEnvelope(value as JsonObject);
      for (const record of list) this.takeRecord(record, line);
    } else this.takeRecord(value, line);
  }

  /** A row may list features of quite another kind, such as those of a hotel. */
  private isEnvelope(object: JsonObject, list: unknown[]): boolean {
    if (this.dialect) return !(this.dialect instanceof JsonRows);
    return object.type === 'FeatureCollection' || isEsriEnvelope(object) || list.filter(isRecord).some(dialectOf);
  }

  private takeEnvelope(object: JsonObject): void {
    if ([object, object.properties].some((each) => isRecord(each) && each.exceededTransferLimit === true)) {
      this.job.warnings.add(
        `${this.file} says that its server cut the list of features short (exceededTransferLimit).`,
      );
    }
    if (this.dialect) this.dialect.envelope?.(object);
    else {
      this.envelopes.push(object);
      if (object.type === 'FeatureCollection') this.adopt('geojson');
      else if (isEsriEnvelope(object)) this.adopt('esrijson');
    }
  }

  private takeRecord(record: unknown, line: number): void {
    const place = { feature: ++this.count, line };
    if (this.dialect) {
      this.dialect.take(record, place);
      return;
    }
    this.waiting.push([record, place]);
    const name = isRecord(record) && dialectOf(record);
    if (name) this.adopt(name);
    else if (this.waiting.length === MAX_WAITING || this.waitingLength > MAX_WAITING_LENGTH) this.settle();
  }

  /** No record has shown a dialect, so they are rows, or else bad features. */
  private settle(): Dialect {
    const { file, sink, job } = this;
    const sample = this.waiting
      .map(([record]) => record)
      .filter((each) => !(each instanceof BadRecord))
      .filter(isRecord);
    const layout = findRowLayout(sample, job.options);
    if (layout) {
      noteIgnoredOptions('json', job);
      return this.start(new JsonRows(file, layout, sink, job));
    }
    const given = [job.options.x, job.options.y, job.options.wkt].filter((name) => name !== undefined);
    if (given.length > 0 && sample.length > 0)
      throw badFile(
        file,
        `has no objects with the keys ${listed(given)}. The first has ${listed(Object.keys(sample[0]))}.`,
      );
    return this.adopt(sample.length > 0 && sample.every((record) => 'attributes' in record) ? 'esrijson' : 'geojson');
  }

  private adopt(name: DialectName): Dialect {
    if ((this.job.options.format ?? 'json') === 'json') noteIgnoredOptions(name, this.job);
    return this.start(new DIALECTS[name](this.file, this.sink, this.job));
  }

  private start(dialect: Dialect): Dialect {
    this.dialect = dialect;
    for (const object of this.envelopes.splice(0)) dialect.envelope?.(object);
    for (const [record, place] of this.waiting.splice(0)) dialect.take(record, place);
    return dialect;
  }
}

export const readJson: TextReader = async (input, text, sink, job) => {
  const sample = (await text.peek(SAMPLE_BYTES)).toString();
  const { format = 'json' } = job.options;
  const isOverpass =
    format === 'json' && OVERPASS.test(sample.slice(0, 1 << 16)) && !/"type"\s*:\s*"Feature(Collection)?"/.test(sample);
  const listKey = isOverpass || format === 'overpass' ? 'elements' : 'features';
  const reader = new JsonReader(input.name, listKey, sink, job);
  const separator = separatorOf(sample, input.extension);
  const splitter =
    separator === undefined
      ? new JsonSplitter(input.name, reader, listKey)
      : new SequenceSplitter(input.name, reader, separator);
  try {
    for await (const chunk of text) splitter.write(chunk);
    splitter.end();
    return await reader.finish();
  } finally {
    reader.close();
  }
};
