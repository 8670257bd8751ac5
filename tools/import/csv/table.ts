/** A delimited text file as people save it: the delimiter and the header are found, and rows know their lines. */
import { type Options, parse as parseStream } from 'csv-parse';
import { parse } from 'csv-parse/sync';
import { Q0Error } from '../../../engine/index.js';
import { counted, listed } from '../../words.js';
import { badFile } from '../errors.js';
import type { ByteStream } from '../input/byte-stream.js';
import type { Job } from '../job.js';
import type { CsvOptions } from '../options.js';
import { type Candidates, chooseColumns, findCandidates, type GeometryColumns } from './header.js';

const DELIMITERS = [',', ';', '\t', '|'];
const SAMPLE_BYTES = 1 << 18;
/** How far down the header may be, and how many rows below it are looked at. */
const HEADER_ROWS = 50;
const EXAMPLE_ROWS = 10;
const MAX_ROW_BYTES = 128e6;
const DOS_END_OF_FILE = '\x1a';
const LINE_BREAK = /\r\n?|\n/g;

export interface Row {
  cells: string[];
  line: number;
  /** Undefined if no cell is in quotes. */
  quoted: boolean[] | undefined;
}

export interface Table {
  delimiter: string;
  header: Row;
  columns: GeometryColumns;
  /** The rows below the header, but for blank ones, a chunk's worth at a time. */
  batches: AsyncIterable<Row[]>;
}

interface Layout {
  delimiter: string;
  headerIndex: number;
  names: string[];
  candidates: Candidates;
}

function parserOptions(delimiter: string): Options {
  return {
    delimiter,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    relax_quotes: true,
    trim: true,
  };
}

/** Faults are left for the real read to report. */
function sampleRows(sample: string, delimiter: string, mayEndInQuotes = true): string[][] {
  const rows: string[][] = [];
  const collect = (row: string[]) => void rows.push(row);
  try {
    parse(sample, { ...parserOptions(delimiter), to: HEADER_ROWS + EXAMPLE_ROWS, on_record: collect });
  } catch {
    // The sample may cut through a long cell, whose start still shows what it holds.
    if (mayEndInQuotes) return sampleRows(`${sample}"`, delimiter, false);
  }
  return rows;
}

function widthOf(names: string[]): number {
  return names.filter(Boolean).length;
}

/** A title can hold the words of a header, but it is narrower. So can a row of data, but it has numbers too. */
function findLayout(sample: string, delimiter: string, options: CsvOptions): Layout | undefined {
  const rows = sampleRows(sample, delimiter);
  let best: Layout | undefined;
  for (const [headerIndex, names] of rows.slice(0, HEADER_ROWS).entries()) {
    if (best && (widthOf(names) <= widthOf(best.names) || names.some((name) => /^-?\d+[.,]\d+$/.test(name)))) continue;
    const below = rows.slice(headerIndex + 1, headerIndex + 1 + EXAMPLE_ROWS).filter((row) => row.some(Boolean));
    const candidates = findCandidates(names, below, options);
    if (candidates) best = { delimiter, headerIndex, names, candidates };
  }
  return best;
}

function noGeometry(file: string, sample: string, delimiters: string[], { x, y, wkt }: CsvOptions): Q0Error {
  const rows = delimiters.flatMap((delimiter) => sampleRows(sample, delimiter).slice(0, 1));
  const names = rows.reduce((widest, row) => (row.length > widest.length ? row : widest), []);
  const given = [x, y, wkt].filter((name) => name !== undefined);
  const lack =
    given.length > 0 ? `no header with the columns ${listed(given)}` : 'no header that names coordinates or geometry';
  return badFile(
    file,
    `has ${lack}. Its first row is ${listed(names) || 'empty'}. ` +
      'Name the columns with --x and --y, or with --wkt. Addresses must be geocoded first.',
  );
}

/** Which cells were in quotes. The parser says so only at the cost of an object for each cell. */
function quotedCells(raw: string, cells: string[], delimiter: string): boolean[] {
  let at = 0;
  return cells.map((cell) => {
    while (raw[at] === ' ' && delimiter !== ' ') at++;
    const isQuoted = raw[at] === '"';
    if (isQuoted) at += cell.length + cell.split('"').length;
    at = raw.indexOf(delimiter, at) + delimiter.length;
    return isQuoted;
  });
}

async function* allRows(file: string, text: ByteStream, delimiter: string): AsyncGenerator<Row[]> {
  const parser = parseStream({ ...parserOptions(delimiter), raw: true, max_record_size: MAX_ROW_BYTES });
  let rows: Row[] = [];
  let line = 1;
  const collect = (): void => {
    for (let item = parser.read(); item; item = parser.read()) {
      const { record: cells, raw } = item as { record: string[]; raw: string };
      const quoted = raw.includes('"') ? quotedCells(raw, cells, delimiter) : undefined;
      rows.push({ cells, line, quoted });
      line += 1 + (quoted ? (cells.join().match(LINE_BREAK)?.length ?? 0) : 0);
    }
  };
  // Failures arrive through the callbacks below.
  parser.on('error', () => {}).on('readable', collect);
  const feed = async (chunk?: Buffer): Promise<Row[]> => {
    const error = await new Promise((done) => (chunk ? parser.write(chunk, done) : parser.end(done)));
    collect();
    if (error) throw brokenQuotes(file, line, error as Error & { code: string });
    const batch = rows;
    rows = [];
    return batch;
  };
  for await (const chunk of text) yield feed(chunk);
  yield feed();
}

function brokenQuotes(file: string, line: number, { code }: { code: string }): Q0Error {
  if (code === 'CSV_MAX_RECORD_SIZE') {
    return new Q0Error(
      'LIMIT',
      `${file} has a row of more than ${MAX_ROW_BYTES / 1e6} MB at line ${line}. Is a quote left open?`,
    );
  }
  const fault = code === 'CSV_QUOTE_NOT_CLOSED' ? 'a quote that is never closed' : 'text after a closing quote';
  return badFile(file, `has ${fault} in the row at line ${line}. A quote inside a quoted cell is written twice.`);
}

export async function openTable(file: string, text: ByteStream, { options, warnings }: Job): Promise<Table> {
  const sample = (await text.peek(SAMPLE_BYTES)).toString();
  // Excel reads a first line such as "sep=;" as the delimiter.
  const declared = sample.match(/^"?sep=(.)"?[\r\n]/i)?.[1];
  const given = options.delimiter?.replace(/^(\\t|tab)$/i, '\t') ?? declared;
  const delimiters = given === undefined ? DELIMITERS : [given];
  const layouts = delimiters.flatMap((delimiter) => findLayout(sample, delimiter, options) ?? []);
  if (layouts.length === 0) throw noGeometry(file, sample, delimiters, options);
  const { delimiter, headerIndex, names, candidates } = layouts.sort((a, b) => b.names.length - a.names.length)[0];
  const columns = chooseColumns(file, names, candidates, warnings);

  const source = allRows(file, text, delimiter);
  let start: Row[] = [];
  while (start.length <= headerIndex) {
    const { done, value } = await source.next();
    if (done) throw noGeometry(file, sample, delimiters, options);
    start = start.concat(value);
  }
  const header = start[headerIndex];
  const isFilled = (row: Row) => row.cells.some((cell) => cell !== '' && cell !== DOS_END_OF_FILE);
  const titles = start.slice(declared ? 1 : 0, headerIndex).filter(isFilled).length;
  if (titles > 0)
    warnings.add(`Took line ${header.line} for the header, and left out ${counted(titles, 'row')} above it.`);
  const batches = async function* () {
    yield start.slice(headerIndex + 1).filter(isFilled);
    for await (const batch of source) yield batch.filter(isFilled);
  };
  return { delimiter, header, columns, batches: batches() };
}
