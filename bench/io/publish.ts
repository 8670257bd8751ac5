/** Tables as Markdown, which reads as well in a terminal, and their places in the manual. */
import type { Table } from './findings.js';

export function toMarkdown({ rows }: Table): string {
  const heads = Object.keys(rows[0]);
  const body = rows.map((row) => heads.map((head) => row[head].toLocaleString('en')));
  const isNumeric = heads.map((_, column) => body.every((cells) => /^[-\d.,%]+$/.test(cells[column])));
  const widths = heads.map((head, column) => Math.max(3, head.length, ...body.map((cells) => cells[column].length)));
  const line = (cells: string[]): string =>
    `| ${cells.map((cell, at) => (isNumeric[at] ? cell.padStart(widths[at]) : cell.padEnd(widths[at]))).join(' | ')} |`;
  const rule = widths.map((width, column) => '-'.repeat(width - 1) + (isNumeric[column] ? ':' : '-'));
  return [heads, rule, ...body].map(line).join('\n');
}

/** Replaces what lies between `<!-- table NAME -->` and the next `<!-- end -->`. */
export function withTable(page: string, table: Table): string {
  const opening = `<!-- table ${table.name} -->`;
  const start = page.indexOf(opening);
  const end = page.indexOf('<!-- end -->', start);
  if (start < 0 || end < 0) throw new Error(`The page has no place for a table. Add ${opening} and <!-- end -->.`);
  return `${page.slice(0, start)}${opening}\n\n${toMarkdown(table)}\n\n${page.slice(end)}`;
}
