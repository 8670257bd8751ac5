/** The placemarks of a KML document, one at a time. */
import { counted, quoted } from '../../words.js';
import { noSuchPart } from '../choose-part.js';
import { readAs } from '../csv/column-type.js';
import { uniqueNames } from '../csv/names.js';
import { badFile } from '../errors.js';
import type { CellType } from '../options.js';
import type { Job, RawFeature, Sink, SourceFacts, TextReader } from '../reader.js';
import { timesProperty } from './gathered.js';
import { readPlacemarkGeometry } from './kml-geometry.js';
import { childOf, childrenOf, readXml, textOf, type XmlElement, type XmlHandler } from './xml.js';

const TEXT_FIELDS = ['name', 'description', 'address', 'phoneNumber'];
const OVERLAY = 'Left out {records} of pictures that are laid over the map: {examples}.';
const LINK = 'Did not follow the network links of {records}: {examples}.';
/** How many names of folders are remembered for messages. */
const MAX_FOLDERS = 1000;

function typeOf(declared = ''): CellType | undefined {
  const name = declared.replace(/^xsd?:/, '');
  return /^(u?(int|short)|float|double)$/i.test(name) ? 'number' : /^bool/i.test(name) ? 'boolean' : undefined;
}

class KmlReader implements XmlHandler {
  readonly records = ['Placemark', 'Schema', 'NetworkLink', 'GroundOverlay', 'PhotoOverlay', 'NetworkLinkControl'];
  readonly texts = ['description', 'value', 'SimpleData'];
  private count = 0;
  private taken = 0;
  private firstLink: string | undefined;
  private overlays = 0;
  private readonly folderNames = new WeakMap<XmlElement, string>();
  /** The folders that placemarks lie in, and those that they lie right in. */
  private readonly folders = new Set<string>();
  private readonly innermost = new Set<string | undefined>();
  /** The types of fields, by their schema's id and name. */
  private readonly schemas = new Map<string | undefined, Map<string | undefined, CellType | undefined>>();

  constructor(
    private readonly file: string,
    private readonly sink: Sink,
    private readonly job: Job,
  ) {}

  take(element: XmlElement, ancestors: readonly XmlElement[]): void {
    const { name, line, attributes } = element;
    const { warnings } = this.job;
    const parent = ancestors.at(-1);
    if (name === 'Placemark') this.takePlacemark(element, ancestors);
    else if (name === 'name' && parent) this.folderNames.set(parent, element.text.trim());
    else if (name === 'Schema') {
      const fields = childrenOf(element, 'SimpleField').map(({ attributes }) => attributes);
      const types = new Map(fields.map((field) => [field.name, typeOf(field.type)]));
      this.schemas.set(attributes.name, types).set(attributes.id, types);
    } else if (name === 'NetworkLink') {
      const address = textOf(childOf(element, 'Link') ?? childOf(element, 'Url'), 'href') ?? '';
      this.firstLink ??= address;
      warnings.tally(LINK, () => `line ${line}, to ${quoted(address)}`);
    } else if (name === 'GroundOverlay' || name === 'PhotoOverlay') {
      this.overlays++;
      warnings.tally(OVERLAY, () => `line ${line}`);
    }
  }

  finish(): SourceFacts {
    const { file, firstLink } = this;
    const { sourceLayer } = this.job.options;
    if (this.count === 0 && firstLink !== undefined)
      throw badFile(
        file,
        `has no placemarks, only a link to ${JSON.stringify(firstLink.slice(0, 300))}. Links are not followed: load that file.`,
      );
    if (this.count === 0 && this.overlays > 0)
      throw badFile(file, `has no placemarks, only ${counted(this.overlays, 'picture')} laid over the map.`);
    if (sourceLayer !== undefined && this.taken === 0) throw noSuchPart(file, 'folder', sourceLayer, [...this.folders]);
    const tellsApart = this.innermost.size > 1;
    // Google Earth joins two positions the short way round.
    return {
      antimeridian: 'wrap',
      finish(feature: RawFeature & { folder?: string }) {
        const properties = feature.properties as Record<string, unknown>;
        if (tellsApart && feature.folder !== undefined) properties.folder ??= feature.folder;
        delete feature.folder;
      },
    };
  }

  private takePlacemark(placemark: XmlElement, ancestors: readonly XmlElement[]): void {
    const place = { feature: ++this.count, line: placemark.line };
    const path = ancestors.flatMap((each) => this.folderNames.get(each) || []);
    if (this.folders.size < MAX_FOLDERS) for (const name of path) this.folders.add(name);
    const wanted = this.job.options.sourceLayer?.toLowerCase();
    if (wanted !== undefined && !path.some((name) => name.toLowerCase() === wanted)) return;
    this.taken++;
    const folder = path.at(-1);
    if (this.innermost.size < 2) this.innermost.add(folder);
    this.sink.take(place, () => {
      const { geometry, times } = readPlacemarkGeometry(placemark);
      const properties = this.propertiesOf(placemark, timesProperty(times));
      return { id: placemark.attributes.id || undefined, properties, geometry, folder };
    });
  }

  private propertiesOf(placemark: XmlElement, more: object): Record<string, unknown> {
    const span = childOf(placemark, 'TimeSpan');
    const own = [
      ...TEXT_FIELDS.map((name) => [name, textOf(placemark, name)]),
      ['timestamp', textOf(childOf(placemark, 'TimeStamp'), 'when')],
      ...['begin', 'end'].map((name) => [name, textOf(span, name)]),
      ...Object.entries(more),
    ];
    const properties = new Map(own.filter(([, value]) => value !== undefined) as [string, unknown][]);
    const fields: [string, unknown][] = [];
    const add = (name = 'data', value: unknown = null): void => {
      // Some programs repeat the name and description among the data.
      if (properties.get(name) !== value) fields.push([name, value]);
    };
    for (const data of childOf(placemark, 'ExtendedData')?.children ?? []) {
      if (data.name === 'Data') add(data.attributes.name, textOf(data, 'value') ?? null);
      else if (data.name !== 'SchemaData' && data.children.length === 0) add(data.name, data.text.trim() || null);
      const types = this.schemas.get(data.attributes.schemaUrl?.replace(/^.*#/, ''));
      for (const { attributes, text } of childrenOf(data, 'SimpleData')) {
        const [type, value] = [types?.get(attributes.name), text.trim()];
        add(attributes.name, value === '' ? null : ((type && readAs(type, value, '.')) ?? value));
      }
    }
    const entries = [...properties, ...fields];
    return Object.fromEntries(uniqueNames(entries.map(([name]) => name)).map((name, at) => [name, entries[at][1]]));
  }
}

export const readKml: TextReader = async (input, text, sink, job) => {
  const reader = new KmlReader(input.name, sink, job);
  await readXml(input.name, text, reader);
  return reader.finish();
};
