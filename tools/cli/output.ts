/** Everything that a command prints. Stored text may hold escape sequences, so none of it reaches a terminal raw. */
import { once } from 'node:events';

/** Control characters but the newline, and the marks that reorder or break a line. */
const UNSAFE = /(?!\n)[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;
const BATCH_LENGTH = 1 << 16;

function escapeCharacter(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Keeps newlines. Applied to JSON, it gives JSON with the same meaning. */
export function safeText(text: string): string {
  return text.replace(UNSAFE, escapeCharacter);
}

/** For a value that must stay on its line. */
export function safeLine(value: unknown): string {
  return safeText(String(value)).replaceAll('\n', '\\n');
}

export function print(text: string): void {
  process.stdout.write(`${safeText(text)}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value));
}

/** Prints `value` under `--json`, and otherwise the words for it. */
export function report(options: { json?: boolean }, value: unknown, words: () => string): void {
  print(options.json ? JSON.stringify(value) : words());
}

/** A remark on standard error, which leaves the result fit for a pipe. */
export function note(text: string): void {
  process.stderr.write(`${safeText(text)}\n`);
}

export function warn(text: string): void {
  note(`warning: ${text}`);
}

/** Streams data such as CSV at the reader's pace. A pipe or file gets it unchanged. */
export async function printStream(pieces: Iterable<string> | AsyncIterable<string>): Promise<void> {
  const { stdout } = process;
  let batch = '';
  const flush = async (): Promise<void> => {
    const hasRoom = stdout.write(stdout.isTTY ? safeText(batch.replaceAll('\r\n', '\n')) : batch);
    batch = '';
    if (!hasRoom) await once(stdout, 'drain');
  };
  for await (const piece of pieces) {
    batch += piece;
    if (batch.length >= BATCH_LENGTH) await flush();
  }
  await flush();
}

/** Rows as lines of aligned columns. */
export function table(rows: readonly (readonly unknown[])[]): string {
  const cells = rows.map((row) => row.map(safeLine));
  const widths: number[] = [];
  for (const row of cells) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  }
  const pad = (cell: string, column: number, row: string[]) =>
    column < row.length - 1 ? cell.padEnd(widths[column]) : cell;
  return cells.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}

export function formatBytes(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}
