/** The waypoints, routes and tracks of a GPX file, or the points of its routes or tracks one by one. */
import type { Position } from 'geojson';
import { Q0Error } from '../../../engine/index.js';
import { counted, quoted } from '../../words.js';
import { findPart, noSuchPart } from '../choose-part.js';
import { readAngle, tidied } from '../csv/angles.js';
import { readAs } from '../csv/column-type.js';
import { BadRecord, badGeometry } from '../errors.js';
import type { Job, RawFeature, Sink, TextReader } from '../reader.js';
import { gathered, lineThrough, timesProperty } from './gathered.js';
import { readXml, textOf, type XmlElement, type XmlHandler } from './xml.js';

/** The element that each part is made of. The names are GDAL's. */
const PARTS: Record<string, string> = {
  waypoints: 'wpt',
  routes: 'rte',
  tracks: 'trk',
  route_points: 'rtept',
  track_points: 'trkpt',
};
const TEXT_FIELDS = /^(name|cmt|desc|src|sym|type|time|fix|url|urlname|link)$/;
const MAX_POINTS = 4e6;
/** About as many as a feature's properties have room for. */
const MAX_TIMES = 400_000;
const NO_TIMES = `Left out the times of {records} with over ${counted(MAX_TIMES, 'point')}, which --source-layer track_points keeps: {examples}.`;

/** The route or track that is being read. */
interface Line {
  fields: Map<string, unknown>;
  segments: { path: Position[]; times: (string | null)[] }[];
  points: number;
  fault?: BadRecord;
}

const newLine = (): Line => ({ fields: new Map(), segments: [{ path: [], times: [] }], points: 0 });

function positionOf(point: XmlElement): Position {
  const { name, attributes, line } = point;
  const position = (['lon', 'lat'] as const).map((key) => {
    const value = readAngle(tidied(attributes[key] ?? ''), key === 'lon' ? 'EW' : 'NS');
    if (Number.isFinite(value)) return value;
    throw badGeometry(`the ${name} at line ${line} has ${quoted(attributes[key])} for its ${key}`);
  });
  const height = Number(textOf(point, 'ele')?.replace(',', '.'));
  return Number.isFinite(height) ? [...position, height] : position;
}

/** Extensions, such as a heart rate, lie at any depth and are named by their innermost tags. */
function addFields(element: XmlElement, fields: Map<string, unknown>): Map<string, unknown> {
  const { name, attributes, children } = element;
  const text = (name === 'link' && attributes.href) || element.text.trim();
  if (children.length > 0 && name !== 'link') for (const child of children) addFields(child, fields);
  else if (text !== '' && name !== 'ele' && !fields.has(name)) {
    const isText = TEXT_FIELDS.test(name) || /^0\d/.test(text);
    fields.set(name, isText ? text : (readAs('number', text, '.') ?? text));
  }
  return fields;
}

class GpxReader implements XmlHandler {
  readonly records = ['wpt', 'rtept', 'trkpt', 'extensions', 'link', 'metadata'];
  readonly texts = ['desc', 'cmt'];
  private count = 0;
  private line = newLine();
  private readonly ended = { rte: 0, trk: 0 };

  constructor(
    private readonly file: string,
    /** The elements that become features. */
    private readonly wanted: string[],
    private readonly sink: Sink,
    private readonly job: Job,
  ) {}

  take(element: XmlElement, ancestors: readonly XmlElement[]): void {
    const { name } = element;
    const parent = ancestors.at(-1)?.name;
    if (name === 'wpt') this.give(element, () => this.pointFeature(element, {}));
    else if (name === 'trkpt' || name === 'rtept') this.takePoint(element, name === 'trkpt' ? 'trk' : 'rte');
    else if (name === 'trkseg') this.line.segments.push({ path: [], times: [] });
    else if (name === 'trk' || name === 'rte') {
      this.give(element, () => this.lineFeature(element));
      this.ended[name]++;
      this.line = newLine();
    } else if (parent === 'trk' || parent === 'rte') addFields(element, this.line.fields);
  }

  private give({ name, line }: XmlElement, read: () => RawFeature): void {
    if (this.wanted.includes(name)) this.sink.take({ feature: ++this.count, line }, read);
  }

  private pointFeature(point: XmlElement, more: object): RawFeature {
    const properties = { ...more, ...Object.fromEntries(addFields(point, new Map())) };
    return { properties, geometry: { type: 'Point', coordinates: positionOf(point) } };
  }

  private takePoint(point: XmlElement, owner: 'trk' | 'rte'): void {
    const { line } = this;
    const { segments, fields } = line;
    this.give(point, () => {
      const name = fields.get('name') ?? this.ended[owner] + 1;
      return this.pointFeature(point, owner === 'trk' ? { track: name, segment: segments.length } : { route: name });
    });
    if (!this.wanted.includes(owner)) return;
    if (++line.points > MAX_POINTS) {
      const excess = `a line of more than ${counted(MAX_POINTS, 'point')} at line ${point.line}`;
      throw new Q0Error('LIMIT', `${this.file} has ${excess}. Load its points with --source-layer track_points.`);
    }
    const { path, times } = segments[segments.length - 1];
    try {
      path.push(positionOf(point));
      if (line.points <= MAX_TIMES) times.push(textOf(point, 'time') ?? null);
    } catch (error) {
      if (!(error instanceof BadRecord)) throw error;
      line.fault ??= error;
    }
  }

  private lineFeature(element: XmlElement): RawFeature {
    const { fields, points, fault } = this.line;
    if (fault) throw fault;
    const segments = this.line.segments.filter(({ path }) => path.length > 0);
    const timed = timesProperty(segments.map(({ times }) => times));
    if (timed.times && points > MAX_TIMES) this.job.warnings.tally(NO_TIMES, () => `line ${element.line}`);
    return {
      properties: { ...Object.fromEntries(fields), ...(points > MAX_TIMES ? {} : timed) },
      geometry: gathered(segments.flatMap(({ path }) => lineThrough(path))),
    };
  }
}

export const readGpx: TextReader = async (input, text, sink, job) => {
  const { sourceLayer } = job.options;
  const part = findPart(Object.keys(PARTS), sourceLayer);
  if (sourceLayer !== undefined && !part) throw noSuchPart(input.name, 'part', sourceLayer, Object.keys(PARTS));
  await readXml(input.name, text, new GpxReader(input.name, part ? [PARTS[part]] : ['wpt', 'rte', 'trk'], sink, job));
  // A traveller who is at 179° and then at -179° has not been round the world.
  return { antimeridian: 'wrap' };
};
