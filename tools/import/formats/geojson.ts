/** GeoJSON in all its wrappings, and the way in to TopoJSON, which shows itself only once it is parsed. */
import { isLonLatCode } from '../../crs/projection.js';
import { quoted } from '../../words.js';
import { BadRecord, badFile, badRecord } from '../errors.js';
import type { ByteStream } from '../input/byte-stream.js';
import type { Input } from '../input/input.js';
import type { Job, RawFeature, Sink, SourceFacts } from '../reader.js';
import { readLayerHints } from '../settings.js';
import { isRecord, parseExactJson } from './exact-json.js';
import { type JsonPieces, JsonSplitter, SequenceSplitter } from './json-splitter.js';
import { readTopology } from './topojson.js';

const RECORD_SEPARATOR = 0x1e;
const NEWLINE = 0x0a;
const SAMPLE_BYTES = 1 << 20;
const SEQUENCE_EXTENSIONS = ['.geojsonl', '.geojsons', '.ndjson', '.jsonl'];

/** The system in a `crs` member, which GeoJSON had until 2016 and which much software still writes. */
function nameOfSystem(crs: unknown): string {
  if (typeof crs === 'string') return crs;
  const { name, code, urn, href } = isRecord(crs) && isRecord(crs.properties) ? crs.properties : ({} as never);
  const system = name ?? urn ?? href ?? code ?? crs;
  return typeof system === 'string' ? system : quoted(system);
}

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

class GeoJsonReader implements JsonPieces {
  private readonly facts: SourceFacts = {};
  private count = 0;
  /** A system that only some features name says nothing of the rest. */
  private isDeclaredForAll = false;
  private firstUndeclared: number | undefined;

  constructor(
    private readonly input: Input,
    private readonly sink: Sink,
    private readonly job: Job,
  ) {}

  element(text: string, line: number): void {
    let value: unknown;
    try {
      value = parseExactJson(text);
    } catch (error) {
      value = error;
    }
    this.takeValue(value, line);
  }

  document(text: string, line: number): void {
    if (text === '[]') return;
    try {
      this.takeValue(parseExactJson(text), line);
    } catch (error) {
      if (!(error instanceof BadRecord)) throw error;
      throw badFile(this.input.name, `has a fault in the object that starts at line ${line}: ${error.message}.`);
    }
  }

  private takeValue(value: unknown, line: number): void {
    const { input, sink, job, facts } = this;
    if (isRecord(value) && value.type === 'Topology') {
      this.declareForAll(value.crs);
      facts.antimeridian = 'wrap';
      readTopology(value, input.name, sink, job);
    } else if (isRecord(value) && value.type !== 'Feature' && Array.isArray(value.features)) {
      if (value.spatialReference || /^"esri/.test(quoted(value.geometryType)))
        throw badFile(input.name, "is Esri's JSON. Ask its service for f=geojson.");
      if ([value, value.properties].some((each) => isRecord(each) && each.exceededTransferLimit === true)) {
        job.warnings.add(`${input.name} says that its server cut the list of features short (exceededTransferLimit).`);
      }
      this.declareForAll(value.crs);
      Object.assign(facts, readLayerHints(value.q0db));
      for (const feature of value.features) this.takeFeature(feature, line);
    } else this.takeFeature(value, line);
  }

  private takeFeature(value: unknown, line: number): void {
    this.sink.take({ feature: ++this.count, line }, (): RawFeature => {
      if (value instanceof BadRecord) throw value;
      if (!isRecord(value)) throw badRecord(`it is ${quoted(value)}, not a GeoJSON feature`);
      if (value.type === 'FeatureCollection') throw badRecord('it is a FeatureCollection with no array of features');
      const isBare = 'coordinates' in value || 'geometries' in value;
      const isFeature = value.type === undefined ? 'geometry' in value : /^"feature"$/i.test(quoted(value.type));
      if (!isFeature && !isBare) throw badRecord(`it is ${quoted(value)}, not a GeoJSON feature or geometry`);
      const feature = isFeature ? value : { geometry: value };
      const holders = [feature, feature.geometry].filter(isRecord).filter((each) => 'crs' in each);
      if (feature.geometry && !holders.some(({ crs }) => crs)) this.firstUndeclared ??= this.count;
      for (const holder of holders) {
        this.declare(holder.crs);
        holder.crs = undefined;
      }
      return feature;
    });
  }

  finish(): SourceFacts {
    const { facts, firstUndeclared } = this;
    if (facts.crs === undefined || this.isDeclaredForAll || !firstUndeclared || isLonLatCode(facts.crs)) return facts;
    throw badFile(
      this.input.name,
      `gives the coordinate system ${quoted(facts.crs)} for some features, but not for feature ${firstUndeclared}. ` +
        'Split it, or give --crs.',
    );
  }

  private declareForAll(crs: unknown): void {
    this.isDeclaredForAll ||= Boolean(crs);
    this.declare(crs);
  }

  private declare(crs: unknown): void {
    if (crs === undefined || crs === null || this.job.options.crs) return;
    const system = nameOfSystem(crs);
    this.facts.crs ??= system;
    if (system === this.facts.crs) return;
    throw badFile(
      this.input.name,
      `mixes the coordinate systems ${quoted(this.facts.crs)} and ${quoted(system)}. Split it, or give --crs.`,
    );
  }
}

export async function readGeoJson(input: Input, text: ByteStream, sink: Sink, job: Job): Promise<SourceFacts> {
  const reader = new GeoJsonReader(input, sink, job);
  const separator = separatorOf((await text.peek(SAMPLE_BYTES)).toString(), input.extension);
  const splitter =
    separator === undefined
      ? new JsonSplitter(input.name, reader)
      : new SequenceSplitter(input.name, reader, separator);
  for await (const chunk of text) splitter.write(chunk);
  splitter.end();
  return reader.finish();
}
