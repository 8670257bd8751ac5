/**
 * Every page but page 0 starts with this header. Numbers are little-endian throughout the file.
 *
 *   0  u32  CRC-32 of the rest of the page, seeded with (page number XOR file id)
 *   4  u8   kind
 *   5  u8   version of that kind's encoding
 *   6  u48  the commit that wrote the page
 *
 * The seed makes a page fail its checksum anywhere but in its own place in its own file.
 */
import { crc32 } from 'node:zlib';
import { corrupt, Q0Error } from './errors.js';

export const PAGE_HEADER_BYTES = 12;
export const KIND_AT = 4;
const COMMIT_AT = 6;

/** The kind in the low byte and its encoding in the high byte, as they lie in the header. */
export const PageKind = {
  meta: 0x0101,
  freeList: 0x0102,
  overflow: 0x0103,
  btreeInner: 0x0104,
  btreeLeaf: 0x0105,
  q0Inner: 0x0106,
  q0Leaf: 0x0107,
  rasterLeaf: 0x0108,
  pointsInner: 0x0109,
  pointsLeaf: 0x010a,
} as const;
export type PageKind = (typeof PageKind)[keyof typeof PageKind];

export function isInner(kind: PageKind): boolean {
  return kind === PageKind.btreeInner || kind === PageKind.q0Inner || kind === PageKind.pointsInner;
}

function checksum(image: Buffer, page: number, fileId: number): number {
  return crc32(image.subarray(KIND_AT), (page ^ fileId) >>> 0);
}

export function sealPage(image: Buffer, page: number, fileId: number, commit: number): void {
  image.writeUIntLE(commit, COMMIT_AT, 6);
  image.writeUInt32LE(checksum(image, page, fileId), 0);
}

export function isSealed(image: Buffer, page: number, fileId: number): boolean {
  return image.readUInt32LE(0) === checksum(image, page, fileId);
}

export function commitOf(image: Buffer): number {
  return image.readUIntLE(COMMIT_AT, 6);
}

export function wrongKind(page: number, found: number, expected: PageKind): Q0Error {
  if ((found & 0xff) === (expected & 0xff) && found > expected) {
    return new Q0Error('UNSUPPORTED_VERSION', `Page ${page} has encoding ${found >> 8}. Upgrade q0db to read it.`);
  }
  return corrupt(`page ${page} is of kind ${found & 0xff} where kind ${expected & 0xff} belongs`);
}
