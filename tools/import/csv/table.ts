/** A delimited text file as people save it: the delimiter and the header are found, and rows know their lines. */
import { StringDecoder } from 'node:string_decoder';
import { type Options, parse as parseStream } from 'csv-parse';
import { parse } from 'csv-parse/sync';
import { Q0Error } from '../../../engine/index.js';
import { badFile } from '../errors.js';
import type { ByteStream } from '../input/byte-stream.js';
import type { Job } from '../job.js';
import type { CsvOptions } from '../options.js';
import { hasPosition } from './header.js';
import {
  columnsOf,
  findLayout,
  type Layout,
  noGeometry,
  type Row,
  SAMPLE_ROWS,
  type Table,
  takeHeader,
} from './layout.js';
import { EXPORTED_ID, isColumnNumber } from './names.js';
import { isSeldomQuoted, StrayQuotes } from './stray-quotes.js';

export type { Row, Table };

const DELIMITERS = [',', ';', '\t', '|'];
const SAMPLE_BYTES = 1 << 18;
const MAX_ROW_BYTES = 128e6;
const LINE_BREAK = /\r\n?|\n/g;
/** Excel reads a first line such as "sep=;" as the delimiter. */
const DECLARATION = /^"?sep=(.)"?[\r\n]/i;

interface Dialect {
  delimiter: string;
  hasQuotes: boolean;
}

function parserOptions({ delimiter, hasQuotes }: Dialect): Options {
  return {
    delimiter,
    quote: hasQuotes && '"',
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    relax_quotes: true,
    trim: true,
  };
}

/** Faults are left for the real read to report. */
function parseSample(sample: string, dialect: Dialect, mayEndInQuotes = true): { rows: string[][]; isWhole: boolean } {
  const rows: string[][] = [];
  try {
    parse(sample, { ...parserOptions(dialect), to: SAMPLE_ROWS, on_record: (row: string[]) => void rows.push(row) });
    return { rows, isWhole: true };
  } catch {
    // The sample may cut through a long cell, whose start still shows what it holds.
    return mayEndInQuotes ? parseSample(`${sample}"`, dialect, false) : { rows, isWhole: false };
  }
}

/** From a quote that may be a stray one, the rows are taken a line each, so that their cells can still be judged. */
function sampleRows(sample: string, dialect: Dialect): string[][] {
  const { rows, isWhole } = parseSample(sample, dialect);
  const { delimiter } = dialect;
  const swallows = (cell: string) => isSeldomQuoted(delimiter) && cell.includes(delimiter) && /[\r\n]/.test(cell);
  const first = rows.findIndex((row) => row.some(swallows));
  if (first < 0 && isWhole) return rows;
  const sound = first < 0 ? rows : rows.slice(0, first);
  return [...sound, ...parseSample(sample, { delimiter, hasQuotes: false }).rows.slice(sound.length)];
}

function dialectsOf(sample: string, options: CsvOptions): Dialect[] {
  const given = options.delimiter?.replace(/^(\\t|tab)$/i, '\t') ?? sample.match(DECLARATION)?.[1];
  const hasQuotes = options.quotes !== 'none';
  return (given === undefined ? DELIMITERS : [given]).map((delimiter) => ({ delimiter, hasQuotes }));
}

/** The reading of the start of a file that gives it a position and the most columns. */
export function findDialect(sample: string, options: CsvOptions): (Dialect & Layout) | undefined {
  const found = dialectsOf(sample, options).flatMap((dialect) => {
    const layout = findLayout(sampleRows(sample, dialect), options);
    return layout ? { ...dialect, ...layout } : [];
  });
  // With no names to go by, a wrong delimiter can give as many columns. It does not give positions in them.
  const isByNumber = isColumnNumber(options.x ?? '');
  const merit = ({ candidates, names }: Layout) =>
    names.length + (isByNumber && candidates.isProven ? SAMPLE_BYTES : 0);
  return found.sort((a, b) => merit(b) - merit(a))[0];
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

async function* allRows(file: string, text: AsyncIterable<Buffer>, dialect: Dialect): AsyncGenerator<Row[]> {
  const { delimiter, hasQuotes } = dialect;
  const parser = parseStream({ ...parserOptions(dialect), raw: true, max_record_size: MAX_ROW_BYTES });
  let rows: Row[] = [];
  let line = 1;
  const collect = (): void => {
    for (let item = parser.read(); item; item = parser.read()) {
      const { record: cells, raw } = item as { record: string[]; raw: string };
      const quoted = hasQuotes && raw.includes('"') ? quotedCells(raw, cells, delimiter) : undefined;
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
  const advice = 'A quote inside a quoted cell is written twice. If quotes are just text here, give --quotes none.';
  return badFile(file, `has ${fault} in the row at line ${line}. ${advice}`);
}

async function* mended(text: ByteStream, quotes: StrayQuotes): AsyncGenerator<Buffer> {
  const decoder = new StringDecoder();
  for await (const chunk of text) yield Buffer.from(quotes.write(decoder.write(chunk)));
  yield Buffer.from(quotes.write());
}

export async function openTable(file: string, text: ByteStream, job: Job): Promise<Table> {
  const { options, warnings } = job;
  const sample = (await text.peek(SAMPLE_BYTES)).toString();
  const layout = findDialect(sample, options);
  if (!layout) {
    const rows = dialectsOf(sample, options).flatMap((dialect) => sampleRows(sample, dialect).slice(0, 1));
    throw noGeometry(file, rows.sort((a, b) => b.length - a.length)[0] ?? [], options);
  }
  const { delimiter, names } = layout;
  const columns = columnsOf(file, layout, job);
  const shape = { delimiter, width: names.length, hasPosition: (cells: string[]) => hasPosition(cells, columns) };
  const areQuotesKnown = options.quotes !== undefined || names.includes(EXPORTED_ID);
  const chunks = areQuotesKnown ? text : mended(text, new StrayQuotes(file, shape, MAX_ROW_BYTES, warnings));
  const rows = allRows(file, chunks, layout);
  return { delimiter, columns, ...(await takeHeader(rows, layout, job, DECLARATION.test(sample) ? 1 : 0)) };
}
