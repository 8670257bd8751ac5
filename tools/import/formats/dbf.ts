/**
 * A shapefile's table of attributes.
 *
 *   header   u8 version, date, u32 rows at 4, u16 header bytes at 8, u16 row bytes at 10, u8 language at 29
 *   fields   32 bytes each, from 32 up to a byte 0D: name in 11, type at 11, u8 width at 16
 *   rows     a byte that is '*' if the row is deleted, then each field as padded text
 */
import { isAscii, isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { quoted } from '../../words.js';
import { uniqueNames } from '../csv/header.js';
import { badFile, badRecord } from '../errors.js';
import type { ByteStream } from '../input/byte-stream.js';
import { decodeUndeclared } from '../input/encoding.js';
import type { Warnings } from '../warnings.js';
import { exactInteger } from './exact-json.js';
import { finiteNumber } from './values.js';

const BLOCK_BYTES = 32;
const END_OF_FIELDS = 0x0d;
const DELETED = 0x2a;
const [TEXT, MEMO] = Buffer.from('CM');

/** Code pages by language byte. 03 and 57 are left out: writers put them on files in any encoding. */
// biome-ignore format: a table
const CODE_PAGES: Record<number, number> = {
  1: 437, 2: 850, 4: 10000, 8: 865, 9: 437, 10: 850, 11: 437, 13: 437, 14: 850, 15: 437, 16: 850, 17: 437, 18: 850,
  19: 932, 20: 850, 21: 437, 22: 850, 23: 865, 24: 437, 25: 437, 26: 850, 27: 437, 28: 863, 29: 850, 31: 852, 34: 852,
  35: 852, 36: 860, 37: 850, 38: 866, 55: 850, 64: 852, 77: 936, 78: 949, 79: 950, 80: 874, 88: 1252, 89: 1252,
  100: 852, 101: 866, 102: 865, 103: 861, 106: 737, 107: 857, 108: 863, 120: 950, 121: 949, 122: 936, 123: 932,
  124: 874, 125: 1255, 126: 1256, 134: 737, 135: 852, 136: 857, 150: 10007, 151: 10029, 152: 10006, 200: 1250,
  201: 1251, 202: 1254, 203: 1253, 204: 1257,
};

/** iconv-lite knows the code pages of the Macintosh only by name. */
const MAC_PAGES: Record<number, string> = {
  10000: 'macroman',
  10006: 'macgreek',
  10007: 'maccyrillic',
  10029: 'maccenteuro',
};
const JULIAN_DAY_OF_1970 = 2_440_588;

/** FoxPro's binary fields, by type and width. */
const BINARY: Record<string, (row: Buffer, at: number) => unknown> = {
  I4: (row, at) => row.readInt32LE(at),
  B8: (row, at) => finiteNumber(row.readDoubleLE(at)),
  Y8: (row, at) => Number(row.readBigInt64LE(at)) / 1e4,
  T8: (row, at) => {
    const day = row.readUInt32LE(at);
    const time = new Date((day - JULIAN_DAY_OF_1970) * 864e5 + row.readUInt32LE(at + 4));
    return day === 0 ? null : (time.toJSON()?.slice(0, -1) ?? null);
  },
};

interface Field {
  name: string;
  type: string;
  start: number;
  end: number;
}

function withoutPadding(bytes: Buffer): Buffer {
  const zero = bytes.indexOf(0);
  let end = zero < 0 ? bytes.length : zero;
  while (end > 0 && bytes[end - 1] === 0x20) end--;
  return bytes.subarray(0, end);
}

/** A writer cuts text at the field's width, which may be inside a character. */
function asUtf8(bytes: Buffer, mayBeCut: boolean): string | undefined {
  if (isUtf8(bytes)) return bytes.toString();
  const text = mayBeCut ? bytes.toString() : '';
  return text.indexOf('\ufffd') === text.length - 1 && text !== '' ? text.slice(0, -1) : undefined;
}

function readNumber(text: string, name: string): unknown {
  // Asterisks mark a number that was too wide for its field, or null. Older compilers print NaN as 1.#QNAN or 1.#IND.
  if (/^(\**|[+-.]|null|[+-]?(nan(\(\w*\))?|1\.#([QS]NAN|IND)0*))$/i.test(text)) return null;
  if (/^[+-]?(inf(inity)?|1\.#INF0*)$/i.test(text)) return finiteNumber(text[0] === '-' ? -Infinity : Infinity);
  if (/^[+-]?\d+$/.test(text)) return exactInteger(BigInt(text));
  const value = /^[\d.,e+-]+$/i.test(text) ? Number(text.replace(',', '.')) : Number.NaN;
  if (!Number.isFinite(value)) throw badRecord(`its numeric field ${quoted(name)} holds ${quoted(text)}`);
  return value;
}

export class DbfTable {
  rowCount = 0;
  private rowBytes = 0;
  private fields: Field[] = [];
  private guess: 'utf-8' | 'western' | undefined;

  /** `encoding` is undefined if nothing declares one. */
  constructor(
    private readonly name: string,
    private readonly bytes: ByteStream,
    private encoding: string | undefined,
    private readonly warnings: Warnings,
  ) {}

  async readHeader(): Promise<void> {
    const damaged = () => badFile(this.name, 'has a damaged header.');
    const start = await this.bytes.peek(BLOCK_BYTES);
    if (start.length < BLOCK_BYTES) throw damaged();
    const header = await this.bytes.take(start.readUInt16LE(8));
    this.rowCount = start.readUInt32LE(4);
    this.rowBytes = start.readUInt16LE(10);
    const page = CODE_PAGES[start[29]];
    if (page) this.encoding ??= MAC_PAGES[page] ?? `cp${page}`;
    const blocks: Buffer[] = [];
    for (let at = BLOCK_BYTES; at + BLOCK_BYTES <= header.length && header[at] !== END_OF_FIELDS; at += BLOCK_BYTES) {
      blocks.push(header.subarray(at, at + BLOCK_BYTES));
    }
    // Some writers keep the high byte of a text's width where a number has its decimals. The row's width tells.
    const longWidth = (block: Buffer) => (block[11] === TEXT ? block.readUInt16LE(16) : block[16]);
    const hasLongText = blocks.reduce((sum, block) => sum + longWidth(block), 1) === this.rowBytes;
    let end = 1;
    for (const block of blocks) {
      const name = this.decode(withoutPadding(block.subarray(0, 11)), true);
      const width = hasLongText ? longWidth(block) : block[16];
      if (block[11] === MEMO)
        this.warnings.add(`Left out the memo field ${quoted(name)}, as its text is in another file.`);
      else this.fields.push({ name, type: String.fromCharCode(block[11]), start: end, end: end + width });
      end += width;
    }
    if ((end > this.rowBytes && !this.isVoid) || header.length < BLOCK_BYTES) throw damaged();
    const names = uniqueNames(
      this.fields.map(({ name }) => name),
      this.warnings,
    );
    this.fields = this.fields.map((field, index) => ({ ...field, name: names[index] }));
  }

  /** A table with neither fields nor rows stands for none. */
  get isVoid(): boolean {
    return this.rowCount === 0 && this.fields.length === 0;
  }

  /** Undefined for a row that is marked as deleted. */
  async nextRow(): Promise<Buffer | undefined> {
    const row = await this.bytes.take(this.rowBytes);
    if (row.length < this.rowBytes) throw badFile(this.name, `is cut short of its ${this.rowCount} rows.`);
    return row[0] === DELETED ? undefined : row;
  }

  properties(row: Buffer): Record<string, unknown> {
    return Object.fromEntries(this.fields.map((field) => [field.name, this.valueOf(field, row)]));
  }

  private valueOf({ name, type, start, end }: Field, row: Buffer): unknown {
    const binary = type !== 'C' && type !== 'N' && BINARY[type + (end - start)];
    if (binary) return binary(row, start);
    if (type === 'N' || type === 'F')
      return readNumber(row.toString('latin1', start, end).replaceAll('\0', '').trim(), name);
    const bytes = withoutPadding(row.subarray(start, end));
    const text = this.decode(bytes, bytes.length === end - start).trimStart();
    if (type === 'L') return /^[TY]/i.test(text) ? true : /^[FN]/i.test(text) ? false : null;
    if (type === 'D') return /^0*$/.test(text) ? null : text.replace(/^(\d{4})(\d\d)(\d\d)$/, '$1-$2-$3');
    return text === '' ? null : text;
  }

  private decode(bytes: Buffer, isFull: boolean): string {
    const { encoding, guess } = this;
    if (encoding !== undefined && encoding !== 'utf-8') return iconv.decode(bytes, encoding);
    if (isAscii(bytes)) return bytes.toString('latin1');
    const text = asUtf8(bytes, isFull && (encoding ?? guess) === 'utf-8');
    if (text !== undefined) {
      this.guess ??= 'utf-8';
      return text;
    }
    if (encoding)
      throw badRecord(`its text ${quoted(bytes.toString())} is not the UTF-8 that was declared. Give --encoding`);
    this.guess = 'western';
    return decodeUndeclared(bytes, this.name, this.warnings, guess !== 'western');
  }
}
