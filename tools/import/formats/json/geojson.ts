/** GeoJSON's features and bare geometries, and TopoJSON. */
import { isLonLatCode } from '../../../crs/projection.js';
import { quoted } from '../../../words.js';
import { BadRecord, badFile, badRecord } from '../../errors.js';
import type { Job, Place, RawFeature, Sink, SourceFacts } from '../../reader.js';
import { readLayerHints } from '../../settings.js';
import { isRecord } from '../exact-json.js';
import { readTopology } from '../topojson.js';
import { type Dialect, type JsonObject, NamedSystem } from './dialect.js';

const OWN_TYPES = /^(feature|topology|(multi)?(point|linestring|polygon)|geometrycollection|circle)$/i;

/** The system in a `crs` member, which GeoJSON had until 2016 and which much software still writes. */
function nameOfSystem(crs: unknown): string | undefined {
  if (crs === undefined || crs === null) return undefined;
  if (typeof crs === 'string') return crs;
  const { name, code, urn, href } = isRecord(crs) && isRecord(crs.properties) ? crs.properties : ({} as never);
  const system = name ?? urn ?? href ?? code ?? crs;
  return typeof system === 'string' ? system : quoted(system);
}

function hasOwnType(value: unknown): value is JsonObject {
  return isRecord(value) && typeof value.type === 'string' && OWN_TYPES.test(value.type);
}

export function isGeoJson(record: JsonObject): boolean {
  if (record.type === undefined) return hasOwnType(record.geometry);
  // A row of a table may well have the type "circle".
  if (typeof record.type === 'string' && /^circle$/i.test(record.type))
    return 'coordinates' in record && 'radius' in record;
  return (
    hasOwnType(record) &&
    ['geometry', 'properties', 'coordinates', 'geometries', 'objects'].some((key) => key in record)
  );
}

export class GeoJson implements Dialect {
  private readonly facts: SourceFacts = {};
  private readonly system: NamedSystem;
  /** A system that only some features name says nothing of the rest. */
  private isDeclaredForAll = false;
  private firstUndeclared: number | undefined;

  constructor(
    private readonly file: string,
    private readonly sink: Sink,
    private readonly job: Job,
  ) {
    this.system = new NamedSystem(file, job);
  }

  envelope({ crs, q0db }: JsonObject): void {
    this.isDeclaredForAll ||= Boolean(crs);
    this.system.declare(nameOfSystem(crs));
    if (q0db !== undefined) Object.assign(this.facts, readLayerHints(q0db));
  }

  take(record: unknown, place: Place): void {
    if (isRecord(record) && record.type === 'Topology') {
      this.envelope({ crs: record.crs });
      this.facts.antimeridian = 'wrap';
      readTopology(record, this.file, this.sink, this.job);
    } else this.sink.take(place, () => this.toFeature(record, place));
  }

  finish(): SourceFacts {
    const { firstUndeclared } = this;
    const crs = this.system.name;
    if (crs === undefined || this.isDeclaredForAll || !firstUndeclared || isLonLatCode(crs))
      return { ...this.facts, crs };
    throw badFile(
      this.file,
      `gives the coordinate system ${quoted(crs)} for some features, but not for feature ${firstUndeclared}. ` +
        'Split it, or give --crs.',
    );
  }

  private toFeature(value: unknown, place: Place): RawFeature {
    if (value instanceof BadRecord) throw value;
    if (!isRecord(value)) throw badRecord(`it is ${quoted(value)}, not a GeoJSON feature`);
    if (value.type === 'FeatureCollection') throw badRecord('it is a FeatureCollection with no array of features');
    const isBare = 'coordinates' in value || 'geometries' in value;
    const isFeature = value.type === undefined ? 'geometry' in value : /^"feature"$/i.test(quoted(value.type));
    if (!isFeature && !isBare) {
      const advice = value.type === undefined ? '. If it has coordinates, name their keys with --x and --y' : '';
      throw badRecord(`it is ${quoted(value)}, not a GeoJSON feature or geometry${advice}`);
    }
    const feature = isFeature ? value : { geometry: value };
    const holders = [feature, feature.geometry].filter(isRecord).filter((each) => 'crs' in each);
    if (feature.geometry && !holders.some(({ crs }) => crs)) this.firstUndeclared ??= place.feature;
    for (const holder of holders) {
      this.system.declare(nameOfSystem(holder.crs));
      holder.crs = undefined;
    }
    return feature;
  }
}
