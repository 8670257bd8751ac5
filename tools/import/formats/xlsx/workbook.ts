/** The parts of an Excel workbook. Sheets stream, and the strings that their cells share are held in memory. */
import { posix } from 'node:path';
import { Q0Error } from '../../../../engine/index.js';
import { quoted } from '../../../words.js';
import type { Row } from '../../csv/layout.js';
import { badFile } from '../../errors.js';
import { ByteStream } from '../../input/byte-stream.js';
import { openText } from '../../input/text.js';
import type { Archive } from '../../input/zip.js';
import { createJob } from '../../job.js';
import { childOf, childrenOf, readXml, textOf, type XmlElement, XmlReader } from '../xml.js';
import { type NumberStyle, styledNumber, styleOf } from './cells.js';

const MAX_HELD_BYTES = 256e6;
const MAX_COLUMNS = 16_384;

export interface Sheet {
  name: string;
  member: string;
  isHidden: boolean;
}

/** A string's runs, without the guides to their sound. "_x000D_" stands for a character that XML cannot hold. */
function stringOf(holder: XmlElement | undefined): string {
  const runs = holder ? [holder, ...childrenOf(holder, 'r')] : [];
  return runs
    .map((run) => childOf(run, 't')?.text ?? '')
    .join('')
    .replace(/_x([\dA-F]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
}

/** From 0, for a reference such as "AB12". */
function columnOf(reference: string): number {
  const letters = reference.toUpperCase().match(/^\$?([A-Z]{1,4})/)?.[1] ?? '';
  return [...letters].reduce((column, letter) => 26 * column + letter.charCodeAt(0) - 64, 0) - 1;
}

export class Workbook {
  readonly sheets: Sheet[] = [];
  private readonly strings: string[] = [];
  private readonly styles: NumberStyle[] = [];
  private epoch: 1900 | 1904 = 1900;

  private constructor(private readonly archive: Archive) {}

  static async open(archive: Archive): Promise<Workbook> {
    const workbook = new Workbook(archive);
    await workbook.readIndex();
    return workbook;
  }

  /** A chunk's worth at a time. Their arrays have holes where the sheet has no cell. */
  async *rows({ name, member }: Sheet): AsyncGenerator<Row[]> {
    const file = `The sheet ${quoted(name)} of ${this.archive.name}`;
    const rows: Row[] = [];
    let line = 0;
    const take = (element: XmlElement): void => {
      if (element.name !== 'row') return;
      line = Number(element.attributes.r) || line + 1;
      rows.push(this.rowOf(element, line, file));
    };
    const reader = new XmlReader(file, { records: ['row'], take });
    for await (const chunk of this.text(member)) {
      reader.write(chunk);
      yield rows.splice(0);
    }
    reader.end();
  }

  private async *text(member: string): AsyncGenerator<Buffer> {
    const bytes = new ByteStream(this.archive.chunks(member));
    try {
      yield* await openText({ name: this.archive.nameOf(member), bytes }, createJob({}));
    } finally {
      await bytes.close();
    }
  }

  private async read(member: string, records: string[], take: (element: XmlElement, parent?: string) => void) {
    const name = this.archive.nameOf(member);
    if ((this.archive.sizeOf(member) ?? 0) > MAX_HELD_BYTES)
      throw new Q0Error('LIMIT', `${name} unpacks to more than ${MAX_HELD_BYTES / 1e6} MB. Save the sheet as CSV.`);
    await readXml(name, this.text(member), {
      records,
      take: (element, ancestors) => take(element, ancestors.at(-1)?.name),
    });
  }

  private async readIndex(): Promise<void> {
    const parts = new Map<string | undefined, { kind: string; member: string }>();
    await this.read('xl/_rels/workbook.xml.rels', [], ({ attributes: { Id, Type = '', Target = '' } }) => {
      parts.set(Id, {
        kind: posix.basename(Type),
        member: posix.resolve('/xl', Target.replaceAll('\\', '/')).slice(1),
      });
    });
    await this.read('xl/workbook.xml', [], ({ name, attributes }) => {
      if (name === 'workbookPr' && /^(1|true)$/.test(attributes.date1904 ?? '')) this.epoch = 1904;
      const part = parts.get(Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1] ?? '');
      if (name !== 'sheet' || part?.kind !== 'worksheet') return;
      this.sheets.push({
        name: attributes.name ?? '',
        member: part.member,
        isHidden: /hidden/i.test(attributes.state ?? ''),
      });
    });
    const memberOf = (wanted: string) =>
      [...parts.values()].find(({ kind, member }) => kind === wanted && this.archive.sizeOf(member))?.member;
    const [strings, styles] = [memberOf('sharedStrings'), memberOf('styles')];
    if (strings)
      await this.read(strings, ['si'], (element) => element.name === 'si' && this.strings.push(stringOf(element)));
    const codes = new Map<number, string | undefined>();
    if (!styles) return;
    await this.read(styles, [], ({ name, attributes }, parent) => {
      const id = Number(attributes.numFmtId);
      if (parent === 'numFmts') codes.set(id, attributes.formatCode);
      if (parent === 'cellXfs' && name === 'xf') this.styles.push(styleOf(id, codes.get(id)));
    });
  }

  private rowOf(element: XmlElement, line: number, file: string): Row {
    const cells: string[] = [];
    const values: unknown[] = [];
    let column = -1;
    for (const cell of childrenOf(element, 'c')) {
      column = cell.attributes.r ? columnOf(cell.attributes.r) : column + 1;
      const value = this.valueOf(cell);
      if (value === undefined || column < 0 || column >= MAX_COLUMNS)
        throw badFile(file, `is damaged at the cell ${quoted(cell.attributes.r ?? column + 1)} of row ${line}.`);
      if (value === '') continue;
      values[column] = value;
      cells[column] = String(value).trim();
    }
    return { cells, values, line, quoted: undefined };
  }

  /** A formula gives the result that was saved with it. Undefined for damage. */
  private valueOf(cell: XmlElement): unknown {
    const { t: type = 'n', s: style } = cell.attributes;
    if (type === 'inlineStr') return stringOf(childOf(cell, 'is'));
    const text = textOf(cell, 'v');
    if (text === undefined) return '';
    if (type === 's') return this.strings[Number(text)];
    if (type === 'b') return text === '1' || text === 'true';
    if (type !== 'n' || !Number.isFinite(Number(text))) return text;
    return styledNumber(Number(text), this.styles[Number(style)], this.epoch);
  }
}
