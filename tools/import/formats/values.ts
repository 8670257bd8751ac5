/** The values of typed columns, on their way to JSON. */
import { BadRecord } from '../errors.js';
import { parseExactJson } from './exact-json.js';

export function asBuffer({ buffer, byteOffset, length }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, length);
}

/** An infinity becomes text, and NaN, which stands for a missing value, null. */
export function finiteNumber(value: number): number | string | null {
  return Number.isFinite(value) ? value : Number.isNaN(value) ? null : String(value);
}

/** GDAL marks a column of mixed types as JSON, and then writes its strings with no quotes. */
export function jsonOrText(text: string): unknown {
  try {
    return text === 'NaN' ? text : parseExactJson(text);
  } catch (error) {
    if (error instanceof BadRecord) return text;
    throw error;
  }
}
