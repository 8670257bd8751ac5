/** The files of a folder or an archive. */
import { basename, extname } from 'node:path';
import { listed } from '../../words.js';
import { choosePart } from '../choose-part.js';
import { badFile } from '../errors.js';
import type { Job } from '../job.js';

export const SHAPEFILE_COMPANIONS = ['.dbf', '.shx', '.prj', '.cpg'];

/** From the surest sign of data to the least. Archives carry notes and metadata with the later extensions. */
const DATA_FILES = [
  /\.(shp|gpkg|fgb|geojson[ls]?|topojson|ndjson|jsonl|tiff?)(\.gz)?$/i,
  /\.(json|csv|tsv)(\.gz)?$/i,
  /\.(txt|png)$/i,
];
/** What macOS adds to an archive, and hidden files. */
const LITTER = /(^|\/)(__MACOSX\/|\.[^/]*$)/;

export function stemOf(name: string): string {
  return name.slice(0, name.length - extname(name).length);
}

export function sameButForExtension(names: string[], name: string, extension: string): string | undefined {
  const wanted = stemOf(name) + extension;
  const alike = names.filter((each) => each.toLowerCase() === wanted.toLowerCase());
  return alike.find((each) => stemOf(each) === stemOf(name)) ?? alike[0];
}

export function chooseMember(container: string, names: string[], job: Job): string {
  if (names.includes('[Content_Types].xml') || names.includes('content.xml')) {
    throw badFile(container, 'is a workbook or other office document. Save the sheet as CSV.');
  }
  const visible = names.filter((name) => !LITTER.test(name)).sort();
  const ranked = DATA_FILES.map((pattern) => visible.filter((name) => pattern.test(name)));
  const data = [...ranked[0], ...ranked[1]];
  const members = data.length > 0 ? data : ranked[2];
  if (members.length === 0) {
    throw badFile(container, `has no file in a format that can be loaded. It has ${listed(visible) || 'nothing'}.`);
  }
  // The only member may have parts of its own, and then `sourceLayer` is about those.
  if (members.length === 1 && /\.(gpkg|topojson|json)(\.gz)?$/i.test(members[0])) return members[0];
  const spellings = (name: string) => [name, basename(name), stemOf(name), stemOf(basename(name))];
  const member = choosePart(container, 'file', members, job, spellings);
  job.options.layer ??= job.options.sourceLayer && stemOf(basename(member));
  job.options.sourceLayer = undefined;
  return member;
}
