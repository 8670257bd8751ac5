import { readRows } from '../csv/row-features.js';
import { openTable } from '../csv/table.js';
import type { TextReader } from '../reader.js';

export const readCsv: TextReader = async (input, text, sink, job) =>
  readRows(input.name, await openTable(input.name, text, job), sink, job);
