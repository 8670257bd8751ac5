/** Which files of a folder or an archive are its data. */
import { basename, extname } from 'node:path';
import { listed } from '../../words.js';
import { findPart, noSuchPart, noteOtherParts } from '../choose-part.js';
import { badFile } from '../errors.js';
import { foreignByName, GEODATABASE, OFFICE, refuseForeign } from '../foreign-formats.js';
import type { Job } from '../job.js';
import type { Container } from './container.js';
import type { Content } from './probe.js';
import { stemOf, withoutGz } from './side-files.js';

/** From the surest sign of data to the least. Archives carry notes, metadata and icons with the later extensions. */
const RANKS = [
  /\.(shp|gpkg|fgb|geojson[ls]?|topojson|ndjson|jsonl|tiff?)$/i,
  /\.(json|csv|tsv)$/i,
  /\.((geo)?parquet|kml|gpx|asc)$/i,
  /\.(txt|psv|tab|dat|xml)$/i,
  /\.(kmz|xls[xm]|zip)$/i,
  /\.png$/i,
];
/** The others must show by their content that they are data. */
const TRUSTED = /\.(shp|gpkg|fgb|geojson[ls]?|topojson|(geo)?parquet|gpx)$/i;
/** These often hold no data, so they are not worth a mention unless they prove to be. */
const NOTES = /\.(txt|dat|xml|asc|kml)$/i;
const HAS_PARTS = /\.(gpkg|topojson|json|kml|gpx|kmz|xls[xm]|zip)$/i;
const TILE = /\.(tiff?|asc)$/i;
/** The main file of a KMZ, and of a GTFS feed, whose shapes.txt has coordinates too. */
const MAIN_FILE = /(^|\/)(doc\.kml|stops\.txt)$/i;
/** What macOS and Excel add, hidden files, and GDAL's notes on a file. */
const LITTER = /(^|\/)(__MACOSX\/|(\.|~\$)[^/]*$)|\.(aux|shp|tif)\.xml$/i;
const DECORATION =
  /read.?me|licen[cs]e|copying|\.(md|pdf|html?|docx?|png|jpe?g|gif|svg|tiff?|prj|clr|wld|pn?gw|ti?fw)$/i;
/** How many files are looked into for the sake of a warning alone. */
const MAX_IDLE_PROBES = 50;

const is = (pattern: RegExp, member: string) => pattern.test(withoutGz(member));
const rankOf = (member: string) => RANKS.findIndex((pattern) => is(pattern, member));
const spellings = (name: string) => [name, basename(name), stemOf(name), stemOf(basename(withoutGz(name)))];

export function isWorkbook({ members }: Container): boolean {
  return members.some((member) => /^xl\/workbook\.xml$/i.test(member));
}

class Members {
  private readonly visible: string[];
  /** In the order of preference. */
  private readonly candidates: string[];
  private readonly lowerCase: Set<string>;
  private readonly contents = new Map<string, Content>();

  constructor(
    private readonly container: Container,
    private readonly job: Job,
  ) {
    this.visible = container.members.filter((name) => !LITTER.test(name)).sort();
    this.lowerCase = new Set(container.members.map((name) => name.toLowerCase()));
    const order = (member: string) =>
      (container.prefersTop && member.includes('/') ? 100 : 0) + 2 * rankOf(member) + (MAIN_FILE.test(member) ? 0 : 1);
    this.candidates = this.visible.filter((member) => rankOf(member) >= 0).sort((a, b) => order(a) - order(b));
  }

  async choose(): Promise<string[]> {
    const { container, candidates, job } = this;
    const { sourceLayer, layer } = job.options;
    if (sourceLayer !== undefined) return [await this.asked(sourceLayer)];
    const namesake = findPart(candidates, layer, spellings);
    const isNamed = namesake !== undefined && (await this.contentOf(namesake)) === 'data';
    const chosen = isNamed ? namesake : await this.best();
    const taken = [chosen];
    if (!isNamed && (is(TILE, chosen) || this.isPlaced(chosen))) {
      const content = await this.contentOf(chosen);
      for (const member of candidates.filter((each) => each !== chosen && is(/\.(tiff?|asc|png)$/i, each))) {
        if (content !== 'picture' && (await this.contentOf(member)) === content) taken.push(member);
      }
    }
    noteOtherParts(container.name, taken.length > 1 ? 'map with' : 'file', chosen, await this.left(taken), job);
    return taken;
  }

  /** The only data file may have parts of its own, and then `sourceLayer` is about those. */
  private async asked(wanted: string): Promise<string> {
    const { options } = this.job;
    const member = findPart(this.candidates, wanted, spellings) ?? findPart(this.visible, wanted, (name) => [name]);
    const best = await this.best().catch(() => undefined);
    const isAboutParts = member === undefined || (member === best && is(/\.(gpkg|topojson|json)$/i, member));
    if (best && isAboutParts && is(HAS_PARTS, best) && basename(best) !== basename(wanted)) {
      const others = await this.left([best]);
      if (member === undefined) noteOtherParts(this.container.name, 'file', best, others, this.job);
      if (member === undefined || others.length === 0) return best;
    }
    if (member === undefined) throw noSuchPart(this.container.name, 'file', wanted, this.candidates);
    options.layer ??= stemOf(basename(withoutGz(member)));
    options.sourceLayer = undefined;
    return member;
  }

  /** A picture is taken only if nothing else could be the data. */
  private async best(): Promise<string> {
    const { container, candidates, visible } = this;
    for (const member of candidates) if ((await this.contentOf(member)) === 'data') return member;
    const foreign = this.foreign()[0];
    const format = foreign && foreignByName(withoutGz(foreign));
    if (format) throw refuseForeign(format, container.nameOf(foreign), container.gdalPathOf(foreign));
    if (foreign) return foreign;
    const pictures = candidates.filter((member) => /^(map|picture)$/.test(this.contents.get(member) ?? ''));
    const { extent, band, nodata } = this.job.options;
    const wantsRaster =
      (band ?? nodata) !== undefined || (extent !== undefined && pictures.some((each) => is(TILE, each)));
    const rest = visible.filter((member) => !DECORATION.test(basename(member)));
    const isKmz = rest.some((member) => is(/\.kml$/i, member));
    const chosen =
      // Text beside a map is its legend.
      pictures.find((member) => !isKmz && (wantsRaster || this.contents.get(member) === 'map')) ??
      // Reading the likeliest file gives the reason why it cannot be loaded.
      candidates.find((member) => !DECORATION.test(basename(member)) && !is(/\.zip$/i, member)) ??
      candidates.find((member) => is(TILE, member) || (rest.length === 0 && is(/\.png$/i, member)));
    if (chosen) return chosen;
    const advice = pictures.length > 0 ? ' To load a picture as a raster, name it with --source-layer.' : '';
    const inventory = `It has ${listed(visible) || 'nothing'}.${advice}`;
    throw badFile(container.name, `has no file in a format that can be loaded. ${inventory}`);
  }

  /** A File Geodatabase is a folder, and is named once. */
  private foreign(): string[] {
    const found = this.visible.filter(
      (each) => foreignByName(withoutGz(each)) || this.contents.get(each) === 'foreign',
    );
    const wholeOf = (member: string) => member.replace(/(?<=\.gdb)\/[^/]*$/i, '').replace(/\.mid$/i, '.mif');
    return [...new Set(found.map(wholeOf))];
  }

  /** What might have been data, and is not read. */
  private async left(taken: string[]): Promise<string[]> {
    const isTaken = new Set(taken);
    const left: string[] = [];
    let probes = 0;
    for (const member of this.candidates.filter((each) => !isTaken.has(each))) {
      if (is(/\.png$/i, member) && !this.isPlaced(member)) continue;
      if (!is(NOTES, member) || probes++ >= MAX_IDLE_PROBES || (await this.contentOf(member)) === 'data')
        left.push(member);
    }
    return [...new Set([...left, ...this.foreign()])].filter((member) => !isTaken.has(member));
  }

  private isPlaced(member: string): boolean {
    const image = withoutGz(member).toLowerCase();
    const own = extname(image);
    const endings = [`.${own[1]}${own.at(-1)}w`, `${own}w`, '.wld', `${own}.aux.xml`];
    return is(/\.(tiff?|png)$/i, image) && endings.some((ending) => this.lowerCase.has(stemOf(image) + ending));
  }

  private async contentOf(member: string): Promise<Content> {
    if (is(TRUSTED, member)) return 'data';
    const { probe } = await import('./probe.js');
    const content = this.contents.get(member) ?? (await probe(this.container, member, this.isPlaced(member), this.job));
    this.contents.set(member, content);
    return content;
  }
}

/** One file, or rasters that may be tiles of one map. If `sourceLayer` names the file, the option is used up. */
export async function chooseMembers(container: Container, job: Job): Promise<string[]> {
  const { name, members } = container;
  if (members.includes('[Content_Types].xml') || (members.includes('content.xml') && members.includes('mimetype')))
    throw refuseForeign(OFFICE, name, name);
  if (members.some((member) => /^[^/]*\.gdbtable$/i.test(member)))
    throw refuseForeign(GEODATABASE, name, container.gdalPathOf(members[0]));
  return new Members(container, job).choose();
}
