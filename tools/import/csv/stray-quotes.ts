/**
 * A cell that starts with a quote runs to the next quote, through any number of rows. That is right where quotes are
 * CSV's, and loses rows where they are just text, as in gazetteers. This looks at each such cell before the parser
 * does. Tabs and bars are seldom quoted, so with those a stray quote is made text. With commas it stops the import.
 */
import { badFile } from '../errors.js';
import type { Warnings } from '../warnings.js';

const LINES = /[^\r\n]*(?:\r\n?|\n)|[^\r\n]+/g;
const MENDED =
  'Took a stray quote as text in {records}: {examples}. If quotes never enclose cells, give --quotes none.';
const DOUBTFUL =
  'Found what looks like rows inside the quotes of {records}: {examples}. If they are, give --quotes none.';

export interface RowShape {
  delimiter: string;
  width: number;
  hasPosition(cells: string[]): boolean;
}

export function isSeldomQuoted(delimiter: string): boolean {
  return delimiter !== ',' && delimiter !== ';';
}

/** The first quote from `at` on that is not one of a pair, or -1. */
function closingQuote(text: string, from: number): number {
  let at = text.indexOf('"', from);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

interface Reading {
  /** As they are written. */
  cells: string[];
  /** Those that start with a quote that does not enclose them. */
  strays: number[];
  /** Whether the parser would be inside quotes at the end of the line. */
  isOpen: boolean;
}

export class StrayQuotes {
  private line = 1;
  private unfinished = '';
  /** The lines of a row whose quote is still open. */
  private held: string[] = [];
  private heldLength = 0;
  /** Whether the first of them would do for a row by itself, and how many of the others would. */
  private startsAsRow = false;
  private rowsInside = 0;
  private output: string[] = [];

  constructor(
    private readonly file: string,
    private readonly shape: RowShape,
    private readonly maxLength: number,
    private readonly warnings: Warnings,
  ) {}

  /** Gives back text for the parser. With no `text`, it gives all that is left. */
  write(text?: string): string {
    // A line break may be cut in two, so a last carriage return waits for what follows.
    const end = text === undefined ? 0 : Math.max(text.lastIndexOf('\n'), text.slice(0, -1).lastIndexOf('\r')) + 1;
    if (text === undefined || end > 0 || this.unfinished.length > this.maxLength) {
      for (const line of (this.unfinished + (text ?? '').slice(0, end)).match(LINES) ?? []) this.take(line);
      this.unfinished = '';
    }
    this.unfinished += text?.slice(end) ?? '';
    while (text === undefined && this.held.length > 0 && isSeldomQuoted(this.shape.delimiter)) this.reopen();
    if (text === undefined || this.heldLength > this.maxLength) this.release();
    return this.output.splice(0).join('');
  }

  /** Reads a line by itself. With `mayHoldDelimiters` false, every delimiter ends a cell. */
  private read(line: string, mayHoldDelimiters = true): Reading {
    const { delimiter } = this.shape;
    const reading: Reading = { cells: [], strays: [], isOpen: false };
    const endFrom = (from: number) => {
      const at = line.indexOf(delimiter, from);
      return at < 0 ? line.length : at;
    };
    for (let start = 0; start <= line.length; ) {
      let first = start;
      while (line[first] === ' ' && delimiter !== ' ') first++;
      let end = endFrom(start);
      if (line[first] === '"') {
        const close = closingQuote(line, first + 1);
        const isEnclosed =
          close >= 0 && (mayHoldDelimiters || close < end) && line.slice(close + 1, endFrom(close)).trim() === '';
        if (isEnclosed) end = endFrom(close);
        else reading.strays.push(reading.cells.length);
        reading.isOpen ||= close < 0;
      }
      reading.cells.push(line.slice(start, end));
      start = end + delimiter.length;
    }
    return reading;
  }

  /** Whether a line would do for a row. The end of a cell and the numbers after it can look like a short one. */
  private isRow(line: string, mayBeShort: boolean): boolean {
    const { delimiter, width, hasPosition } = this.shape;
    const { cells } = this.read(line, !isSeldomQuoted(delimiter));
    if (isSeldomQuoted(delimiter) && width > 1 && cells.length === width) return true;
    const isWide = cells.length >= width || mayBeShort;
    return isWide && hasPosition(cells.map((cell) => cell.trim().replace(/^"|"$/g, '')));
  }

  private take(line: string): void {
    if (this.held.length > 0) {
      this.takeInside(line);
      return;
    }
    const reading = line.includes('"') ? this.read(line) : undefined;
    if (reading?.isOpen) this.hold(line);
    else this.pass(reading ? this.mended(line, reading) : line);
  }

  private takeInside(line: string): void {
    const { delimiter } = this.shape;
    const close = closingQuote(line, 0);
    const { startsAsRow } = this;
    if ((close < 0 || startsAsRow) && this.isRow(line, close < 0 && isSeldomQuoted(delimiter))) this.rowsInside++;
    this.hold(line);
    const rest = close < 0 ? undefined : this.read(line.slice(close + 1));
    const isMalformed = rest !== undefined && rest.cells[0].trim() !== '';
    if (isSeldomQuoted(delimiter) && (this.rowsInside > 0 || (isMalformed && startsAsRow))) this.reopen();
    else if (rest && !rest.isOpen) this.close(isMalformed);
  }

  private close(isMalformed: boolean): void {
    if (this.rowsInside > 0) {
      const isAllRows =
        this.startsAsRow && this.rowsInside === this.held.filter((each) => each.trim() !== '').length - 1;
      if (isMalformed || isAllRows) throw this.swallowed();
      this.warnings.tally(DOUBTFUL, () => `line ${this.line}`);
    }
    this.release();
  }

  private swallowed(): Error {
    const lines = `line ${this.line} that is closed only at line ${this.line + this.held.length - 1}`;
    const advice = 'If quotes are just text here, give --quotes none. If that is one cell, give --quotes csv.';
    return badFile(this.file, `has a quote at ${lines}, and what is between looks like rows. ${advice}`);
  }

  /** The line with its stray quotes made text, if that is how it comes to have the cells of a row. */
  private mended(line: string, reading: Reading): string {
    const { delimiter, width } = this.shape;
    const plain = isSeldomQuoted(delimiter) && reading.cells.length < width ? this.read(line, false) : undefined;
    const { cells, strays } = plain?.cells.length === width ? plain : reading;
    if (strays.length === 0 || (!isSeldomQuoted(delimiter) && cells.length > width)) return line;
    this.warnings.tally(MENDED, () => `line ${this.line}`);
    const enclose = (cell: string) => `"${cell.trim().replaceAll('"', '""')}"${cell.match(/\r?\n$|\r$/)?.[0] ?? ''}`;
    return cells.map((cell, index) => (strays.includes(index) ? enclose(cell) : cell)).join(delimiter);
  }

  private pass(line: string): void {
    this.output.push(line);
    this.line++;
  }

  private hold(line: string): void {
    if (this.held.length === 0) this.startsAsRow = this.isRow(line, true);
    this.held.push(line);
    this.heldLength += line.length;
  }

  private takeHeld(): string[] {
    this.heldLength = 0;
    this.rowsInside = 0;
    return this.held.splice(0);
  }

  private release(): void {
    for (const line of this.takeHeld()) this.pass(line);
  }

  /** The open quote was text, so the lines after it are rows of their own. */
  private reopen(): void {
    const [first, ...rest] = this.takeHeld();
    this.pass(this.mended(first, this.read(first)));
    for (const line of rest) this.take(line);
  }
}
