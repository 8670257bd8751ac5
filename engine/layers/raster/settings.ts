import { Q0Error } from '../../../storage/errors.js';
import {
  invalid,
  isList,
  isRecord,
  isWellFormed,
  readBoolean,
  readInteger,
  readOptions,
  show,
} from '../../arguments.js';
import type { LayerRequest } from '../../catalog/catalog.js';
import { MAX_CRS_LENGTH, readGridInfo } from '../../grid/info.js';
import type { BBox } from '../../types.js';
import { MAX_SIDE } from './index/block.js';

/** Something for each class value: an object or a Map keyed by value, or an array indexed by it. */
export type ByClass<Item> = Readonly<Record<number, Item>> | ReadonlyMap<number, Item>;

export interface RasterOptions {
  /** Make the layer if it does not exist. The other options are fixed then, and must match afterwards. */
  create?: boolean;
  /** Columns and rows, from 1 to 2^24. A new layer needs both. */
  width?: number;
  height?: number;
  /** The outer edges of the cells, with row 0 at the north. Without it, positions are [column, row]. */
  extent?: Readonly<BBox> | null;
  /** The value that marks an empty cell, as NaN always does. */
  nodata?: number | null;
  /** The coordinate system of `extent`: a code such as 'EPSG:4326', a PROJ string or WKT. */
  crs?: string | null;
  names?: ByClass<string> | null;
  /** Colours as '#rrggbb' or '#rrggbbaa', or as red, green, blue and perhaps alpha from 0 to 255. */
  palette?: ByClass<string | readonly number[]> | null;
}

export interface RasterSettings {
  width: number;
  height: number;
  extent: BBox | null;
  nodata: number | null;
  crs: string | null;
  names: Record<number, string> | null;
  palette: Record<number, string> | null;
}

const KEYS = ['width', 'height', 'extent', 'nodata', 'crs', 'names', 'palette'] as const;
const MAX_TABLE_ENTRIES = 1 << 16;
const MAX_NAME_LENGTH = 1024;

function readSide(name: string, value: unknown): number {
  if (typeof value === 'number' && value > MAX_SIDE) {
    throw new Q0Error('LIMIT', `A raster has at most ${MAX_SIDE} cells a side, so its ${name} cannot be ${value}.`);
  }
  return readInteger(name, value, 1, MAX_SIDE);
}

function readNodata(value: unknown): number | null {
  if (typeof value !== 'number' || Math.abs(value) === Infinity) throw invalid('nodata', 'a finite number', value);
  return Number.isNaN(value) ? null : value;
}

function readText(name: string, value: unknown, longest: number): string {
  if (typeof value !== 'string' || !isWellFormed(value)) throw invalid(name, 'text', value);
  if (value.length > longest) throw new Q0Error('LIMIT', `${name} has over ${longest} characters: ${show(value)}.`);
  return value;
}

function readColour(value: unknown): string {
  if (typeof value === 'string' && /^#[0-9a-f]{6}([0-9a-f]{2})?$/i.test(value)) return value.toLowerCase();
  const parts = isList(value) && (value.length === 3 || value.length === 4) ? Array.from(value) : [];
  if (parts.length === 0) throw invalid('A colour', "'#rrggbb', '#rrggbbaa' or [red, green, blue]", value);
  const digits = parts.map((part) => readInteger('A part of a colour', part, 0, 255).toString(16).padStart(2, '0'));
  return `#${digits.join('')}`;
}

/** The result's keys are in one order whatever the input's, so that two tables can be compared as JSON. */
function readTable(name: string, table: unknown, readItem: (item: unknown) => string): Record<number, string> {
  if (!isRecord(table) && !Array.isArray(table)) throw invalid(name, 'an object keyed by class value', table);
  const entries: [unknown, unknown][] = table instanceof Map ? [...table] : Object.entries(table);
  if (entries.length > MAX_TABLE_ENTRIES) {
    throw new Q0Error('LIMIT', `${name} has ${entries.length} entries, and at most ${MAX_TABLE_ENTRIES} are kept.`);
  }
  const read = entries.map(([key, item]): [number, string] => {
    const isValue = /^-?\d+$/.test(String(key)) && Number.isSafeInteger(Number(key));
    if (!isValue) throw invalid(`A key of ${name}`, 'a class value', key);
    return [Number(key), readItem(item)];
  });
  return Object.fromEntries(read.sort(([a], [b]) => a - b));
}

function readGiven(options: { [Key in (typeof KEYS)[number]]?: unknown }): Partial<RasterSettings> {
  const optional = <Value>(value: unknown, read: (value: unknown) => Value) =>
    value === undefined || value === null ? value : read(value);
  const readName = (name: unknown) => readText('A class name', name, MAX_NAME_LENGTH);
  return {
    width: options.width === undefined ? undefined : readSide('width', options.width),
    height: options.height === undefined ? undefined : readSide('height', options.height),
    extent: optional(options.extent, (extent) => readGridInfo({ width: 1, height: 1, extent }).extent),
    nodata: optional(options.nodata, readNodata),
    crs: optional(options.crs, (crs) => readText('crs', crs, MAX_CRS_LENGTH) || null),
    names: optional(options.names, (names) => readTable('names', names, readName)),
    palette: optional(options.palette, (palette) => readTable('palette', palette, readColour)),
  };
}

function complete(given: Partial<RasterSettings>): RasterSettings {
  const { width, height, extent = null, nodata = null, crs = null, names = null, palette = null } = given;
  if (width === undefined || height === undefined) {
    throw new Q0Error('INVALID_ARGUMENT', 'A new raster needs its width and height, in cells.');
  }
  if (crs !== null && extent === null) {
    throw new Q0Error('INVALID_ARGUMENT', 'A raster with a crs needs an extent, to say where its cells lie.');
  }
  // The extent must leave room for this many cells.
  if (extent) readGridInfo({ width, height, extent });
  return { width, height, extent, nodata, crs, names, palette };
}

export function isRasterSettings(value: unknown): value is RasterSettings {
  if (!isRecord(value) || KEYS.some((key) => value[key] === undefined)) return false;
  try {
    complete(readGiven(value));
    return true;
  } catch (error) {
    if (error instanceof Q0Error) return false;
    throw error;
  }
}

export function requestRaster(options: unknown): LayerRequest<RasterSettings> {
  const { create, ...rest } = readOptions(options, ['create', ...KEYS]);
  const given = readGiven(rest);
  return { create: readBoolean('create', create ?? false), given, complete: () => complete(given) };
}
