/** The output of `q0 count`, as CSV or JSON, a zone at a time. */
import { Q0Error, type RasterLayer, type ShapesLayer, type Store } from '../../engine/index.js';
import { chooseLayer } from '../choose-layer.js';
import { countFeatures, type FeatureCountOptions } from './features.js';
import { csvLine, ZoneFields } from './rows.js';
import { RasterSite } from './site.js';
import type { ClassTotal, Mode } from './tally.js';
import { countByZone } from './zones.js';

export interface CountOptions extends FeatureCountOptions {
  layer?: string;
  by?: string;
  /** Default 'centre'. */
  mode?: Mode;
  /** Add each class's area on the ground, and its share. */
  area?: boolean;
}

type Names = Record<number, string> | null;

/** Digits past these are only the rounding of sums. */
const rounded = (value: number) => (Number.isInteger(value) ? value : Number(value.toPrecision(12)));

function classesOf(totals: ClassTotal[], names: Names, hasAreas: boolean) {
  return totals.map(({ class: value, cells, area, share }) => ({
    class: value,
    ...(names && { name: (value !== null && names[value]) || null }),
    cells: rounded(cells),
    ...(hasAreas && { area: rounded(area), share: share && rounded(share) }),
  }));
}

function classLines(lead: unknown[], totals: ClassTotal[], names: Names, hasAreas: boolean): string {
  // A zone with no cells still gets a row, so that it is not lost from a join.
  const rows = totals.length > 0 ? totals : [{ class: null, cells: 0, area: 0, share: null }];
  return classesOf(rows, names, hasAreas)
    .map((each) => csvLine([...lead, ...Object.values(each)]))
    .join('');
}

async function* countCells(
  raster: RasterLayer,
  zones: ShapesLayer | undefined,
  { fields = [], json, area = false, mode = 'centre' }: CountOptions,
  warn: (text: string) => void,
) {
  const { names } = raster.info();
  const classColumns = ['class', ...(names ? ['name'] : []), 'cells', ...(area ? ['area', 'share'] : [])];
  if (area && raster.grid.extent && raster.grid.crs === undefined) {
    warn('The raster names no coordinate system. Areas take it to be in longitude and latitude.');
  }
  if (!zones) {
    const totals = (await RasterSite.of(raster, false, area)).total(undefined, mode, area);
    yield json
      ? `${JSON.stringify(classesOf(totals, names, area))}\n`
      : csvLine(classColumns) + classLines([], totals, names, area);
    return;
  }

  const chosen = new ZoneFields(zones, fields);
  const counts = await countByZone(raster, zones, mode, area, warn);
  yield json ? '[' : csvLine(['id', ...chosen.columns(classColumns), ...classColumns]);
  let separator = '';
  for (const { id, properties, totals } of counts()) {
    if (json) {
      const classes = classesOf(totals, names, area);
      yield `${separator}\n${JSON.stringify({ id, properties: chosen.object(properties), classes })}`;
      separator = ',';
    } else yield classLines([id, ...chosen.values(properties)], totals, names, area);
  }
  if (json) yield '\n]\n';
}

/** With no layer named, a raster is preferred, and then points. */
function countedLayer(store: Store, { layer, by, where, area, mode }: CountOptions) {
  const has = (kind: string): boolean => store.layers().some((each) => each.kind === kind);
  if (area || mode) return chooseLayer(store, layer, ['raster']);
  const kinds = where ? (['points', 'shapes'] as const) : (['raster', 'points', 'shapes'] as const);
  const preferred = layer === undefined ? kinds.find((kind) => has(kind) && !(by && kind === 'shapes')) : undefined;
  // The zones themselves are not counted by zone unless they are named.
  const fallback = layer === undefined && by ? kinds.filter((kind) => kind !== 'shapes') : kinds;
  return chooseLayer(store, layer, preferred ? [preferred] : fallback);
}

export async function* countTable(store: Store, options: CountOptions, warn: (text: string) => void) {
  const { by, fields = [] } = options;
  const { name, kind } = countedLayer(store, options);
  if (by === undefined && fields.length > 0)
    throw new Q0Error('INVALID_ARGUMENT', '--fields names properties of zones, so it needs --by.');
  const zones = by === undefined ? undefined : store.shapes(chooseLayer(store, by, ['shapes'], '--by').name);
  if (kind === 'raster') yield* countCells(store.raster(name), zones, options, warn);
  else yield* countFeatures(store, store[kind](name), zones, options, warn);
}
