/** Character encodings, by name or by guess. Node's own decoder misreads Windows-1252 in some releases. */
import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { Q0Error } from '../../../engine/index.js';
import { quoted } from '../../words.js';
import { badFile } from '../errors.js';
import type { Warnings } from '../warnings.js';

const WESTERN = 'windows-1252';

/** The name that iconv-lite knows, given one as people and .cpg files write it. */
export function findEncoding(label: string): string | undefined {
  const name = label
    .trim()
    .replace(/^(ANSI|OEM)\s*(?=\d)/i, '')
    .replace(/^8859[-_]?/, 'iso-8859-')
    .replace(/^(cp)?65001$/i, 'utf-8');
  const isCharacterSet = !/^(hex|base64)$/i.test(name);
  return isCharacterSet && iconv.encodingExists(name) ? (/^utf-?8$/i.test(name) ? 'utf-8' : name) : undefined;
}

export function requireEncoding(label: string): string {
  const encoding = findEncoding(label);
  if (encoding) return encoding;
  const examples = 'utf-8, utf-16le, windows-1252, cp850 or shift_jis';
  throw new Q0Error('INVALID_ARGUMENT', `The encoding ${quoted(label)} is unknown. Use a name such as ${examples}.`);
}

/** Western words have accents here and there. Other scripts and code pages give runs, or symbols among letters. */
const NOT_WESTERN = /[^\0-\x7f\xa0-\xffŒœŠšŽž€‘’“”„–—…•™]|[¤¦¨¬¯¸]|[\x80-\xff]{4}|\p{L}[¡-©±³¹¿][a-zà-ÿ]/u;
const FIRST_ACCENTED_WORD = /[\w]{0,20}[^\0-\x7f][^\s,;"]{0,20}/;

/** Decodes text that is not UTF-8 and declares nothing, if it looks Western European. Otherwise it asks. */
export function decodeUndeclared(bytes: Buffer, name: string, warnings: Warnings, isFirst: boolean): string {
  const text = iconv.decode(bytes, WESTERN);
  const odd = text.search(NOT_WESTERN);
  if (odd >= 0) {
    const sample = quoted(text.slice(odd, odd + 16).split(/[\r\n]/)[0]);
    throw badFile(
      name,
      `is not UTF-8 and does not say what it is. As ${WESTERN} it would read ${sample}. ` +
        `Name its encoding with --encoding, such as ${WESTERN}, windows-1251 or shift_jis.`,
    );
  }
  if (isFirst) {
    const sample = quoted(text.match(FIRST_ACCENTED_WORD)?.[0]);
    warnings.add(`${name} is not UTF-8, so it was read as ${WESTERN}. If ${sample} is wrong, give --encoding.`);
  }
  return text;
}

/** The commonest characters of UTF-8, read a byte at a time. Text in a code page next to never holds them. */
export function showsUtf8(bytes: Buffer): boolean {
  return /[\xc2\xc3][\xa0-\xbf]|\xe2\x80[\x80-\xbf]/.test(bytes.toString('latin1'));
}

/** The line, from 0, that holds the first byte that is not UTF-8. */
export function firstLineNotUtf8(bytes: Buffer): number {
  const lines = bytes.toString('latin1').split('\n');
  return lines.findIndex((line) => !isUtf8(Buffer.from(line, 'latin1')));
}
