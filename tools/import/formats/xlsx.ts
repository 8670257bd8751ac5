/** A sheet of an Excel workbook, read as a table whose cells have types of their own. */
import { choosePart } from '../choose-part.js';
import { columnsOf, findLayout, type Layout, noGeometry, SAMPLE_ROWS, type Table, takeHeader } from '../csv/layout.js';
import { readRows } from '../csv/row-features.js';
import { badFile } from '../errors.js';
import type { Input } from '../input/input.js';
import type { Job, Reader } from '../reader.js';
import { type Sheet, Workbook } from './xlsx/workbook.js';

/** The first rows, all as wide as the widest. */
async function sampleOf(workbook: Workbook, sheet: Sheet): Promise<string[][]> {
  let rows: string[][] = [];
  for await (const batch of workbook.rows(sheet)) {
    rows = rows.concat(batch.map(({ cells }) => cells)).slice(0, SAMPLE_ROWS);
    if (rows.length === SAMPLE_ROWS) break;
  }
  const width = Math.max(0, ...rows.map((cells) => cells.length));
  return rows.map((cells) => Array.from({ length: width }, (_, column) => cells[column] ?? ''));
}

/** The sheet that was asked for, or else one that has positions. Notes and lists of codes often come first. */
async function chooseSheet(file: string, workbook: Workbook, job: Job): Promise<{ sheet: Sheet; layout: Layout }> {
  const { options } = job;
  const namesOf = (sheets: Sheet[]) => sheets.map(({ name }) => name);
  let sheets = workbook.sheets.toSorted((a, b) => Number(a.isHidden) - Number(b.isHidden));
  if (options.sourceLayer !== undefined)
    sheets = [sheets[namesOf(sheets).indexOf(choosePart(file, 'sheet', namesOf(sheets), job))]];
  const found: { sheet: Sheet; layout: Layout }[] = [];
  let firstRow: string[] | undefined;
  for (const sheet of sheets) {
    const rows = await sampleOf(workbook, sheet);
    const layout = findLayout(rows, options);
    if (layout) found.push({ sheet, layout });
    firstRow ??= rows.find((cells) => cells.some(Boolean))?.filter(Boolean);
  }
  if (found.length === 0) throw firstRow ? noGeometry(file, firstRow, options) : badFile(file, 'has no cells.');
  found.sort((a, b) => Number(!a.layout.candidates.isProven) - Number(!b.layout.candidates.isProven));
  const names = namesOf(found.map(({ sheet }) => sheet));
  return found[names.indexOf(choosePart(file, 'sheet', names, job))];
}

/** `close` lets go of the sheet, if its rows were not read to the end. */
export async function openSheet(input: Input, job: Job): Promise<Table & { close(): Promise<unknown> }> {
  const workbook = await Workbook.open(await input.archive());
  const { sheet, layout } = await chooseSheet(input.name, workbook, job);
  const columns = columnsOf(input.name, layout, job);
  const rows = workbook.rows(sheet);
  const close = () => rows.return(undefined);
  try {
    const { header, batches } = await takeHeader(rows, layout, job);
    return { delimiter: ',', columns, header: { ...header, cells: layout.names }, batches, close };
  } catch (error) {
    await close();
    throw error;
  }
}

export const readWorkbook: Reader = async (input, sink, job) => {
  const table = await openSheet(input, job);
  return readRows(input.name, table, sink, job).finally(table.close);
};
