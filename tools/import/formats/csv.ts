/** Delimited text, with the files that GDAL and QGIS write beside it. */
import { readRows } from '../csv/row-features.js';
import { openTable, type Table } from '../csv/table.js';
import type { Input } from '../input/input.js';
import { decodeSideFile } from '../input/text.js';
import type { CellType } from '../options.js';
import type { TextReader } from '../reader.js';

const MAX_SIDE_BYTES = 1 << 20;
/** A .prj that has one of these beside it is theirs. */
const OTHER_OWNERS = ['.shp', '.tif', '.asc', '.png'];

async function sideText(input: Input, extension: string): Promise<string | undefined> {
  const path = await input.companion(extension);
  return path && decodeSideFile(await input.stream(path).take(MAX_SIDE_BYTES)).trim();
}

/** Of the types in a .csvt, only text cannot be told from the cells. */
async function declaredTypes(input: Input, { header }: Table): Promise<Map<number, CellType>> {
  const types = (await sideText(input, '.csvt'))?.replace(/\(.*?\)/g, '').split(/[,;\t]/) ?? [];
  const texts = types.length === header.cells.length ? [...types.keys()].filter((at) => /string/i.test(types[at])) : [];
  return new Map(texts.map((column) => [column, 'text']));
}

async function declaredSystem(input: Input, { columns }: Table): Promise<string | undefined> {
  if ('isDegrees' in columns && columns.isDegrees) return undefined;
  for (const extension of OTHER_OWNERS) if (await input.companion(extension)) return undefined;
  return (await sideText(input, '.prj')) || undefined;
}

export const readCsv: TextReader = async (input, text, sink, job) => {
  const table = await openTable(input.name, text, job);
  const facts = await readRows(input.name, { ...table, types: await declaredTypes(input, table) }, sink, job);
  return { ...facts, crs: facts.crs ?? (await declaredSystem(input, table)) };
};
