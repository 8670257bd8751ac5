/**
 * The log is a header and then frames, each a page image. A commit is a run of frames that ends with the meta page.
 *
 * Header (32 bytes)                             Frame (24 bytes, then the sealed page)
 *   0   u32  magic 'q0lg'                         0   u32  CRC-32 of bytes 4 to 27, so of the page's checksum too
 *   4   u32  file id of the store                 4   u32  checksum of the previous frame, or of the header
 *   8   u32  salt, new at each checkpoint         8   u32  salt
 *   12  u32  salt in the store's meta page        12  u32  page number
 *   16  u48  commit in the store's meta page      16  u48  the last commit known to be on disk at the time
 *   22  6 zero bytes                              22  2 zero bytes
 *   28  u32  CRC-32 of bytes 0 to 27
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
  bytes.writeUInt16LE(0, at + 22);
  const checksum = frameChecksum(bytes, at);
  bytes.writeUInt32LE(checksum, at);
  return checksum;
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
    syncedCommit: bytes.readUIntLE(at + 16, 6),
  };
}
