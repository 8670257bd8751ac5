/**
 * The log is a header and then frames, each a page image. A commit is a run of frames that ends with the meta page.
 *
 * Header (32 bytes)                             Frame (24 bytes, then the sealed page, less its hole)
 *   0   u32  magic 'q0lg'                         0   u32  CRC-32 of bytes 4 to 27, so of the page's checksum too
 *   4   u32  file id of the store                 4   u32  checksum of the previous frame, or of the header
 *   8   u32  salt, new at each checkpoint         8   u32  salt
 *   12  u32  salt in the store's meta page        12  u32  page number
 *   16  u48  commit in the store's meta page      16  u48  the last commit known to be on disk at the time
 *   22  6 zero bytes                              22  u8   start of the hole, in grains
 *   28  u32  CRC-32 of bytes 0 to 27              23  u8   length of the hole, in grains
 *
 * The hole is a stretch of zeros that is left out. The meta page and the catalog's, which every commit has, are nearly
 * all hole. A grain is 8 bytes, or a 256th of a page if that is more. The log of a format 1 store has no holes.
 *
 * Invariants:
 * 1. A frame counts only if it and all frames before it verify, and a meta page follows.
 * 2. The log is synced before a checkpoint copies from it, and is reused only after the copy is synced.
 * 3. A checkpoint writes the meta page last, so the store file alone is a whole commit at the time its meta page
 *    appears.
 */
import { crc32 } from 'node:zlib';
import type { DiskFile } from '../storage/disk.js';

export const LOG_HEADER_BYTES = 32;
export const FRAME_HEADER_BYTES = 24;
const MAGIC = 0x676c3071;

export interface LogHeader {
  readonly fileId: number;
  readonly salt: number;
  readonly baseSalt: number;
  readonly baseCommit: number;
}

export interface FrameHeader {
  readonly previous: number;
  readonly salt: number;
  readonly page: number;
  readonly syncedCommit: number;
  /** Its start, plus 256 times its length. */
  readonly hole: number;
}

/** Frames start at multiples of this. */
export const FRAME_ALIGNMENT = 8;

function grainOf(pageSize: number): number {
  return Math.max(FRAME_ALIGNMENT, pageSize >> 8);
}

export function holeBytes(hole: number, pageSize: number): number {
  return (hole >> 8) * grainOf(pageSize);
}

/** The longest stretch of zero grains after a page's header, if it is worth leaving out; or 0. */
export function findHole(words: Int32Array, first: number, pageSize: number): number {
  const stride = grainOf(pageSize) >> 2;
  const grains = pageSize / grainOf(pageSize);
  const isZero = (grain: number): boolean => {
    let any = 0;
    for (let at = first + grain * stride, end = at + stride; at < end; at++) any |= words[at];
    return any === 0;
  };
  let hole = 0;
  // Trying every eighth grain finds each stretch that is worth having.
  for (let grain = 8; grain < grains; grain += 8) {
    if (!isZero(grain)) continue;
    let start = grain;
    while (start > 2 && isZero(start - 1)) start--;
    while (grain < grains && isZero(grain)) grain++;
    if (grain - start > hole >> 8) hole = start | ((grain - start) << 8);
  }
  return hole;
}

/** Copies a page to `at`, without its hole. Returns where it ends. */
export function packPage(image: Buffer, hole: number, bytes: Buffer, at: number): number {
  const start = (hole & 0xff) * grainOf(image.length);
  const length = holeBytes(hole, image.length);
  if (length === 0) {
    bytes.set(image, at);
  } else {
    image.copy(bytes, at, 0, start);
    image.copy(bytes, at + start, start + length);
  }
  return at + image.length - length;
}

/** Opens the hole in a page that lies packed at the start of `image`. False if it is no possible hole. */
export function unpackPage(image: Buffer, hole: number): boolean {
  const start = (hole & 0xff) * grainOf(image.length);
  const end = start + holeBytes(hole, image.length);
  if (end > image.length) return false;
  if (end > start) image.copyWithin(end, start, start + image.length - end).fill(0, start, end);
  return true;
}

export function encodeLogHeader(header: LogHeader): Buffer {
  const bytes = Buffer.alloc(LOG_HEADER_BYTES);
  bytes.writeUInt32LE(MAGIC, 0);
  bytes.writeUInt32LE(header.fileId, 4);
  bytes.writeUInt32LE(header.salt, 8);
  bytes.writeUInt32LE(header.baseSalt, 12);
  bytes.writeUIntLE(header.baseCommit, 16, 6);
  bytes.writeUInt32LE(crc32(bytes.subarray(0, 28)), 28);
  return bytes;
}

/** The checksum that the first frame chains from. */
export function headerChecksum(header: LogHeader): number {
  return encodeLogHeader(header).readUInt32LE(28);
}

/** Undefined if the header is missing or torn. */
export function readLogHeader(log: DiskFile): LogHeader | undefined {
  const bytes = Buffer.alloc(LOG_HEADER_BYTES);
  log.read(bytes, 0, LOG_HEADER_BYTES, 0);
  if (bytes.readUInt32LE(0) !== MAGIC || bytes.readUInt32LE(28) !== crc32(bytes.subarray(0, 28))) return undefined;
  return {
    fileId: bytes.readUInt32LE(4),
    salt: bytes.readUInt32LE(8),
    baseSalt: bytes.readUInt32LE(12),
    baseCommit: bytes.readUIntLE(16, 6),
  };
}

function frameChecksum(bytes: Buffer, at: number): number {
  return crc32(bytes.subarray(at + 4, at + FRAME_HEADER_BYTES + 4));
}

/** Writes the header in front of a sealed page that is already in place, and returns the frame's checksum. */
export function sealFrame(bytes: Buffer, at: number, frame: FrameHeader): number {
  bytes.writeUInt32LE(frame.previous, at + 4);
  bytes.writeUInt32LE(frame.salt, at + 8);
  bytes.writeUInt32LE(frame.page, at + 12);
  bytes.writeUIntLE(frame.syncedCommit, at + 16, 6);
  bytes.writeUInt16LE(frame.hole, at + 22);
  const checksum = frameChecksum(bytes, at);
  bytes.writeUInt32LE(checksum, at);
  return checksum;
}

export function syncedCommitOf(bytes: Buffer, at: number): number {
  return bytes.readUIntLE(at + 16, 6);
}

/** Undefined unless the frame's header verifies. The page has its own checksum. */
export function decodeFrame(bytes: Buffer, at: number): (FrameHeader & { checksum: number }) | undefined {
  const checksum = bytes.readUInt32LE(at);
  if (checksum !== frameChecksum(bytes, at)) return undefined;
  return {
    checksum,
    previous: bytes.readUInt32LE(at + 4),
    salt: bytes.readUInt32LE(at + 8),
    page: bytes.readUInt32LE(at + 12),
    syncedCommit: syncedCommitOf(bytes, at),
    hole: bytes.readUInt16LE(at + 22),
  };
}
