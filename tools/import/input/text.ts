/** The one place where a text file is decoded. Whatever it was saved as, what comes out is valid UTF-8 with no mark. */
import { isAscii, isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { badFile } from '../errors.js';
import type { Job } from '../job.js';
import { FORMATS } from '../options.js';
import { ByteStream, isZip } from './byte-stream.js';
import { decodeUndeclared, findEncoding, firstLineNotUtf8, requireEncoding, showsUtf8 } from './encoding.js';

interface NamedBytes {
  name: string;
  bytes: ByteStream;
}

const MARKS = {
  'utf-32le': 'fffe0000',
  'utf-32be': '0000feff',
  'utf-16le': 'fffe',
  'utf-16be': 'feff',
  'utf-8': 'efbbbf',
};
const SAMPLE_BYTES = 512;
const [TAB, NEWLINE] = [0x09, 0x0a];

function markedEncoding(start: Buffer): string | undefined {
  const hex = start.toString('hex', 0, 4);
  return Object.entries(MARKS).find(([, mark]) => hex.startsWith(mark))?.[0];
}

/** Without a mark, UTF-16 shows by the zero byte beside each ASCII character. */
function unmarkedUtf16(start: Buffer): string | undefined {
  const zeros = [0, 0];
  for (const [at, byte] of start.entries()) if (byte === 0) zeros[at % 2]++;
  const [even, odd] = zeros.map((count) => count / (start.length / 2));
  return odd > 0.5 && even < 0.05 ? 'utf-16le' : even > 0.5 && odd < 0.05 ? 'utf-16be' : undefined;
}

/** What XML says of itself. If it could be read as ASCII, it is not the UTF-16 that some programs declare. */
function declaredCodePage(start: Buffer): string | undefined {
  const label = start.toString('latin1').match(/^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)/)?.[1];
  if (label === undefined || /^(utf|ucs|unicode|(us-)?ascii)/i.test(label)) return undefined;
  // Text that is labelled Latin-1 is nearly always its superset.
  return /^(iso-?8859-1|latin-?1)$/i.test(label) ? 'windows-1252' : findEncoding(label);
}

/** How many bytes at the end begin a UTF-8 character that they do not finish. */
function unfinished(bytes: Buffer): number {
  for (let back = 1; back <= 3 && back <= bytes.length; back++) {
    const byte = bytes[bytes.length - back];
    if (byte < 0x80) break;
    if (byte >= 0xc0) return back < (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2) ? back : 0;
  }
  return 0;
}

async function* wholeCharacters(bytes: ByteStream): AsyncGenerator<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of bytes) {
    const joined = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
    rest = joined.subarray(joined.length - unfinished(joined));
    yield joined.subarray(0, joined.length - rest.length);
  }
  yield rest;
}

export function countLines(bytes: Buffer): number {
  let count = 0;
  for (let at = bytes.indexOf(NEWLINE); at >= 0; at = bytes.indexOf(NEWLINE, at + 1)) count++;
  return count;
}

/** UTF-8, or a Western code page if that is what the first text beyond ASCII turns out to be. */
async function* validated({ name, bytes }: NamedBytes, isDeclared: boolean, job: Job): AsyncGenerator<Buffer> {
  let encoding: 'utf-8' | 'western' | undefined = isDeclared ? 'utf-8' : undefined;
  let line = 1;
  for await (const chunk of wholeCharacters(bytes)) {
    if (isAscii(chunk)) yield chunk;
    else if (encoding !== 'western' && isUtf8(chunk)) {
      encoding = 'utf-8';
      yield chunk;
    } else if (encoding === 'utf-8' || (encoding === undefined && showsUtf8(chunk))) {
      const where = `line ${line + firstLineNotUtf8(chunk)}`;
      throw badFile(name, `is read as UTF-8, but ${where} is not UTF-8. Mend that line, or give --encoding.`);
    } else {
      yield Buffer.from(decodeUndeclared(chunk, name, job.warnings, encoding === undefined));
      encoding = 'western';
    }
    line += countLines(chunk);
  }
}

async function* transcoded({ name, bytes }: NamedBytes, encoding: string): AsyncGenerator<Buffer> {
  const decoder = iconv.getDecoder(encoding as iconv.Encoding);
  const isUnicode = /^utf/i.test(encoding);
  let carried = '';
  for await (const chunk of bytes) {
    const text = carried + decoder.write(chunk);
    if (!isUnicode && text.includes('\ufffd'))
      throw badFile(name, `has bytes that are not ${encoding}. Check --encoding.`);
    // Half of a surrogate pair has no UTF-8 form, so it waits for the other half.
    carried = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
    yield Buffer.from(text.slice(0, text.length - carried.length));
  }
  yield Buffer.from(carried + (decoder.end() ?? ''));
}

/** A small file of settings, such as a .prj, which an editor may have saved in UTF-16. */
export function decodeSideFile(bytes: Buffer): string {
  return iconv.decode(bytes, (markedEncoding(bytes) ?? unmarkedUtf16(bytes) ?? 'utf-8') as iconv.Encoding);
}

export async function openText(input: NamedBytes, job: Job): Promise<ByteStream> {
  const start = await input.bytes.peek(SAMPLE_BYTES);
  const given = job.options.encoding && requireEncoding(job.options.encoding);
  const encoding = markedEncoding(start) ?? given ?? unmarkedUtf16(start) ?? declaredCodePage(start);
  if (encoding !== undefined && encoding !== 'utf-8') return new ByteStream(transcoded(input, encoding));
  if (start.filter((byte) => byte < TAB).length > start.length / 50) {
    if (isZip(start)) throw badFile(input.name, 'is a workbook, where text is needed. Save the sheet as CSV.');
    throw badFile(input.name, `is not in a format that can be loaded: ${FORMATS.join(', ')}.`);
  }
  while (markedEncoding(await input.bytes.peek(4)) === 'utf-8') await input.bytes.take(3);
  return new ByteStream(validated(input, encoding !== undefined, job));
}
