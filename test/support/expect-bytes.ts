import { expect } from 'vitest';

/** Expects these bytes, in hexadecimal with spaces between the fields, and then only zeros. */
export function expectBytes(bytes, fields) {
  expect(bytes.toString('hex')).toBe(fields.replaceAll(' ', '').padEnd(2 * bytes.length, '0'));
}
