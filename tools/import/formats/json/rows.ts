/** Plain objects with coordinates among their members. Their keys are judged as the header of a table is. */
import { quoted } from '../../../words.js';
import { chooseColumns, findCandidates, spentColumns } from '../../csv/header.js';
import { findColumn } from '../../csv/names.js';
import { RowGeometry } from '../../csv/row-geometry.js';
import { BadRecord, badRecord } from '../../errors.js';
import type { CsvOptions } from '../../options.js';
import type { Job, Place, RawFeature, Sink, SourceFacts } from '../../reader.js';
import { isRecord } from '../exact-json.js';
import type { Dialect, JsonObject } from './dialect.js';

/** As in "geometry.location.lat". */
const MAX_DEPTH = 3;
const MAX_COLUMNS = 2000;

function isGeometryObject(value: JsonObject): boolean {
  return typeof value.type === 'string' && ('coordinates' in value || 'geometries' in value);
}

function collectPaths(object: JsonObject, above: string[], paths: Map<string, string[]>): void {
  for (const [key, value] of Object.entries(object)) {
    const path = [...above, key];
    if (isRecord(value) && !isGeometryObject(value) && path.length < MAX_DEPTH) collectPaths(value, path, paths);
    else if (paths.size < MAX_COLUMNS) paths.set(path.join('.'), path);
  }
}

function cellAt(row: JsonObject, path: string[]): string {
  let value: unknown = row;
  for (const key of path) value = isRecord(value) && Object.hasOwn(value, key) ? value[key] : undefined;
  if (value === undefined || value === null) return '';
  if (Array.isArray(value) && value.length === 2 && !value.some((each) => typeof each === 'object'))
    return `[${value.join(', ')}]`;
  return typeof value === 'object' ? JSON.stringify(value) : String(value).trim();
}

/** Undefined unless some of the objects' members give a position. */
export function findRowLayout(sample: JsonObject[], options: CsvOptions) {
  const byName = new Map<string, string[]>();
  for (const row of sample) collectPaths(row, [], byName);
  const [names, paths] = [[...byName.keys()], [...byName.values()]];
  const below = sample.map((row) => paths.map((path) => cellAt(row, path)));
  const candidates = findCandidates(names, below, options);
  // A member called "geometry" that holds none is a broken feature's.
  const isSound = candidates && (!('wkt' in candidates) || candidates.isProven || options.wkt !== undefined);
  return isSound ? { names, paths, candidates } : undefined;
}

export type RowLayout = NonNullable<ReturnType<typeof findRowLayout>>;

export class JsonRows implements Dialect {
  private readonly geometries: RowGeometry;
  /** The paths that give the position, by their columns. */
  private readonly read: [number, string[]][];
  private readonly spentKeys: Set<string>;
  private readonly idKey: string | undefined;

  constructor(
    private readonly file: string,
    { names, paths, candidates }: RowLayout,
    private readonly sink: Sink,
    private readonly job: Job,
  ) {
    const columns = chooseColumns(file, names, candidates, job.warnings);
    const spent = spentColumns(columns);
    const others = 'wkt' in columns ? [] : [columns.x, ...(columns.axes ?? []).flatMap(({ side }) => side ?? [])];
    this.read = [...new Set([...spent, ...others])].map((column) => [column, paths[column]]);
    this.spentKeys = new Set(spent.filter((column) => paths[column].length === 1).map((column) => names[column]));
    this.idKey = names[findColumn(names, 'id')];
    this.geometries = new RowGeometry(
      { header: { cells: names, line: 0, quoted: undefined }, columns, delimiter: ',' },
      job,
    );
  }

  take(record: unknown, place: Place): void {
    this.sink.take(place, () => {
      if (record instanceof BadRecord) throw record;
      if (!isRecord(record)) throw badRecord(`it is ${quoted(record)}, not an object`);
      const cells: string[] = [];
      for (const [column, path] of this.read) cells[column] = cellAt(record, path);
      const geometry = this.geometries.read({ cells, line: place.line, quoted: undefined });
      const properties = Object.fromEntries(Object.entries(record).filter(([key]) => !this.spentKeys.has(key)));
      const id = this.idKey === undefined ? undefined : record[this.idKey];
      return {
        id: typeof id === 'number' || (typeof id === 'string' && id !== '') ? id : undefined,
        properties,
        geometry,
      };
    });
  }

  finish(): SourceFacts {
    const { geometries, idKey, sink, job } = this;
    geometries.finish(this.file);
    let keepsIds: boolean | undefined;
    const finish = ({ id, properties }: RawFeature): void => {
      keepsIds ??= job.options.id !== undefined || sink.hasRepeatedIds();
      if (idKey !== undefined && id !== undefined && !keepsIds) delete (properties as JsonObject)[idKey];
    };
    return { crs: geometries.crs, finish };
  }
}
