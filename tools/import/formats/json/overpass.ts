/**
 * OpenStreetMap's nodes, ways and relations, as Overpass answers with [out:json]. A way may only name its nodes, which
 * may come after it. So elements wait in a spool, and memory holds where each node and way is.
 */
import { setImmediate } from 'node:timers/promises';
import type { Geometry, Position } from 'geojson';
import { Q0Error } from '../../../../engine/index.js';
import { counted, quoted } from '../../../words.js';
import { BadRecord, badGeometry, badRecord } from '../../errors.js';
import type { Job, Place, Sink, SourceFacts } from '../../reader.js';
import { Spool } from '../../spool.js';
import { isRecord } from '../exact-json.js';
import { gathered } from '../gathered.js';
import { nestRings } from '../rings.js';
import { asText, type Dialect, type JsonObject } from './dialect.js';
import { isArea, joinIntoRings } from './osm-shapes.js';

const MAX_ELEMENTS = 5e6;
/** A few bytes can name a long way any number of times. */
const MAX_POSITIONS = 16e6;
const ELEMENTS_PER_TURN = 4096;
const TYPES = ['node', 'way', 'relation'];
const ASK_FOR_GEOMETRY = 'End the query with "out geom" or "out center"';

/** What is known of one element, however often it comes. */
interface Known {
  x: number;
  y: number;
  /** Where a way is in the spool. */
  offset: number;
  length: number;
  hasTags: boolean;
  isPart: boolean;
  isTaken: boolean;
}

export function isOsmElement({ type, id, ...rest }: JsonObject): boolean {
  const isOwn = (key: string) =>
    /^(lat|lon|tags|nodes|members|geometry|center|bounds|timestamp|version|changeset|user|uid)$/.test(key);
  return TYPES.includes(type as string) && Number.isInteger(id) && Object.keys(rest).every(isOwn);
}

function positionOf(value: unknown): Position {
  if (value === null) throw badGeometry('it was cut off at a box. Ask for it with "out geom" and no box');
  if (isRecord(value) && Number.isFinite(value.lon) && Number.isFinite(value.lat))
    return [value.lon, value.lat] as Position;
  throw badGeometry(`it has ${quoted(value)} where a lat and a lon belong`);
}

const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
const tagsOf = ({ tags }: JsonObject): JsonObject => (isRecord(tags) ? tags : {});

export class OverpassJson implements Dialect {
  private readonly spool: Spool;
  private readonly known = new Map(TYPES.map((type) => [type, new Map<unknown, Known>()]));
  private knownCount = 0;

  constructor(
    private readonly file: string,
    private readonly sink: Sink,
    private readonly job: Job,
  ) {
    this.spool = new Spool(job.options.temporaryFolder);
  }

  envelope({ remark }: JsonObject): void {
    if (typeof remark === 'string') this.job.warnings.add(`${this.file} may be incomplete: it says ${quoted(remark)}.`);
  }

  take(record: unknown, place: Place): void {
    if (isRecord(record) && (record.type === 'area' || record.type === 'count')) {
      this.job.warnings.tally(
        'Left out {records} of areas or counts, which have no geometry: {examples}.',
        () => `feature ${place.feature}`,
      );
    } else if (isRecord(record) && TYPES.includes(record.type as string) && Number.isInteger(record.id)) {
      this.keep(record, place);
    } else {
      this.sink.take(place, () => {
        throw record instanceof BadRecord ? record : badRecord(`it is ${quoted(record)}, not a node, way or relation`);
      });
    }
  }

  /** An element with no tags is a feature only if it is no part of another. */
  async finish(): Promise<SourceFacts> {
    let done = 0;
    for (const bytes of this.spool.records()) {
      const [element, place] = JSON.parse(bytes.toString()) as [JsonObject, Place];
      const known = this.entry(element.type, element.id);
      const properties = tagsOf(element);
      const isWanted = Object.keys(properties).length > 0 || !(known.hasTags || known.isPart);
      if (isWanted && !known.isTaken) {
        known.isTaken = true;
        this.sink.take(place, () => ({
          id: `${element.type}/${element.id}`,
          properties,
          geometry: this.geometryOf(element),
        }));
      }
      if (++done % ELEMENTS_PER_TURN > 0) continue;
      await setImmediate();
      this.job.advance('reading', 0, undefined);
    }
    return {};
  }

  close(): void {
    this.spool.close();
  }

  private entry(type: unknown, id: unknown): Known {
    const byId = this.known.get(type as string);
    let known = byId?.get(id);
    if (known) return known;
    if (++this.knownCount > MAX_ELEMENTS) {
      const limit = counted(MAX_ELEMENTS, 'element');
      throw new Q0Error('LIMIT', `${this.file} has or names more than ${limit}. Ask for a smaller area.`);
    }
    known = { x: Number.NaN, y: Number.NaN, offset: 0, length: 0, hasTags: false, isPart: false, isTaken: false };
    byId?.set(id, known);
    return known;
  }

  private keep(element: JsonObject, place: Place): void {
    const bytes = Buffer.from(JSON.stringify([element, place]));
    const offset = this.spool.append(bytes);
    const known = this.entry(element.type, element.id);
    known.hasTags ||= Object.keys(tagsOf(element)).length > 0;
    if (typeof element.lon === 'number' && typeof element.lat === 'number')
      [known.x, known.y] = [element.lon, element.lat];
    if (element.nodes || element.geometry) [known.offset, known.length] = [offset, bytes.length];
    for (const id of listOf(element.nodes)) this.entry('node', id).isPart = true;
    for (const member of listOf(element.members).filter(isRecord)) this.entry(member.type, member.ref).isPart = true;
  }

  private nodeAt(id: unknown): Position | undefined {
    const { x, y } = this.entry('node', id);
    return Number.isNaN(x) ? undefined : [x, y];
  }

  /** Undefined if the file lacks any of it. `way` may be a member of a relation. */
  private pathOf(way: JsonObject, mayLookUp = true): Position[] | undefined {
    if (Array.isArray(way.geometry) && way.geometry.length > 0) return way.geometry.map(positionOf);
    const path = listOf(way.nodes).map((id) => this.nodeAt(id));
    if (path.length > 0) return path.includes(undefined) ? undefined : (path as Position[]);
    const { offset, length } = this.entry('way', way.ref ?? way.id);
    return mayLookUp && length > 0
      ? this.pathOf(JSON.parse(this.spool.read(offset, length).toString())[0], false)
      : undefined;
  }

  private geometryOf(element: JsonObject): Geometry | null {
    const { type, id, center } = element;
    if (type === 'node') {
      const coordinates = 'lat' in element || 'lon' in element ? positionOf(element) : this.nodeAt(id);
      return coordinates ? { type: 'Point', coordinates } : null;
    }
    const whole = type === 'way' ? this.wayShape(element) : this.relationShape(element);
    if (whole) return whole;
    if (center) return { type: 'Point', coordinates: positionOf(center) };
    if (!element.nodes && whole !== undefined) return null;
    throw badGeometry(`the ${type} ${id} has parts whose positions are not in the file. ${ASK_FOR_GEOMETRY}`);
  }

  private wayShape(way: JsonObject): Geometry | null {
    const path = this.pathOf(way);
    if (!path) return null;
    return isArea(path, tagsOf(way))
      ? { type: 'Polygon', coordinates: [path] }
      : { type: 'LineString', coordinates: path };
  }

  /** Undefined if the file lacks any of it. Members that are relations are features of their own. */
  private relationShape(relation: JsonObject): Geometry | null | undefined {
    const isOutline = /^(multipolygon|boundary)$/.test(asText(tagsOf(relation).type));
    const parts: Geometry[] = [];
    const paths = new Map<unknown, Position[]>();
    let positions = 0;
    for (const member of listOf(relation.members).filter(isRecord)) {
      if (member.type === 'way' && (!isOutline || /^(outer|inner|)$/.test(asText(member.role ?? '')))) {
        const path = this.pathOf(member);
        if (!path) return undefined;
        positions += path.length;
        if (positions > MAX_POSITIONS) throw badGeometry(`it has more than ${counted(MAX_POSITIONS, 'position')}`);
        if (isOutline) paths.set(member.ref ?? paths.size, path);
        else parts.push({ type: 'LineString', coordinates: path });
      } else if (member.type === 'node' && !isOutline) {
        const coordinates = 'lat' in member ? positionOf(member) : this.nodeAt(member.ref);
        if (!coordinates) return undefined;
        parts.push({ type: 'Point', coordinates });
      }
    }
    for (const coordinates of nestRings(joinIntoRings([...paths.values()])))
      parts.push({ type: 'Polygon', coordinates });
    return gathered(parts);
  }
}
