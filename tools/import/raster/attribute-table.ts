/** A raster attribute table has a row for each class, or for a range of them, and may give names and colours. */
import type { Description } from './source.js';

/** GDAL's codes for what a column is for. */
const USAGES = { name: 2, least: 3, most: 4, value: 5, red: 6, green: 7, blue: 8 };
/** Where nothing says which column of text has the names, from the likeliest heading to the least. */
const NAME_HEADINGS = [
  /^(class|cover|category)?[_ ]?(names?|label)$/i,
  /name|label/i,
  /class|cover|categ|desc|type/i,
  /^/,
];
/** As many as a layer keeps. */
const MAX_ENTRIES = 1 << 16;

export interface AttributeTable {
  columns: { heading: string; usage?: number }[];
  rows: unknown[][];
  /** The value of the first row and the step to the next, in a table with no column of values. */
  binning?: [first: number, step: number];
}

export function describeClasses({ columns, rows, binning = [0, 1] }: AttributeTable): Description {
  const find = (usage: number, heading?: RegExp): number => {
    const marked = columns.findIndex((column) => column.usage === usage);
    return marked >= 0 ? marked : columns.findIndex((column) => heading?.test(column.heading));
  };
  const value = find(USAGES.value, /^value$/i);
  const [least, most] = value >= 0 ? [value, value] : [find(USAGES.least), find(USAGES.most)];
  const isText = (index: number) => rows.some((row) => typeof row[index] === 'string' && row[index] !== '');
  const likely = NAME_HEADINGS.map((pattern) =>
    columns.findIndex(({ heading }, at) => pattern.test(heading) && isText(at)),
  );
  const name = [find(USAGES.name), ...likely].find((index) => index >= 0) ?? -1;
  const parts = [find(USAGES.red, /^r(ed)?$/i), find(USAGES.green, /^g(reen)?$/i), find(USAGES.blue, /^b(lue)?$/i)];
  // Esri's programs write colours from 0 to 1.
  const scale = rows.some((row) => parts.some((part) => Number(row[part]) > 1)) ? 1 : 255;

  const names = new Map<number, string>();
  const colours = new Map<number, number[]>();
  let entries = 0;
  for (const [index, row] of rows.entries()) {
    const text = String(row[name] ?? '').trim();
    const colour = parts.map((part) => Math.round(scale * Number(row[part] ?? Number.NaN)));
    const first = least >= 0 ? Math.ceil(Number(row[least] ?? Number.NaN)) : binning[0] + index * binning[1];
    const last = most >= 0 ? Number(row[most]) : first;
    for (let each = first; Number.isSafeInteger(each) && each <= last && entries < MAX_ENTRIES; each++, entries++) {
      if (text !== '') names.set(each, text);
      if (colour.every((part) => part >= 0 && part <= 255)) colours.set(each, colour);
    }
  }
  return {
    names: names.size > 0 ? Object.fromEntries(names) : undefined,
    colours: colours.size > 0 ? Object.fromEntries(colours) : undefined,
  };
}
