/**
 * Page 0 is written once, before the file gets its name, so no crash can tear it.
 *
 *   0   8 bytes  magic: 89 'q0db' 0D 0A 1A
 *   8   u32      format version
 *   12  u32      page size
 *   16  u32      file id: random, and new for each vacuum and backup
 *   20  u32      CRC-32 of bytes 0 to 19
 *   24  zeros
 */
import { crc32 } from 'node:zlib';
import type { DiskFile } from './disk.js';
import { corrupt, Q0Error } from './errors.js';

export const FORMAT_VERSION = 2;
const FILE_HEADER_BYTES = 24;
const MAGIC = Buffer.from('\x89q0db\r\n\x1a', 'latin1');

export interface FileHeader {
  readonly version: number;
  readonly pageSize: number;
  readonly fileId: number;
}

export function isPageSize(size: number): boolean {
  return Number.isInteger(size) && size >= 512 && size <= 65536 && (size & (size - 1)) === 0;
}

export function encodeFileHeader({ version, pageSize, fileId }: FileHeader): Buffer {
  const image = Buffer.alloc(pageSize);
  MAGIC.copy(image);
  image.writeUInt32LE(version, 8);
  image.writeUInt32LE(pageSize, 12);
  image.writeUInt32LE(fileId, 16);
  image.writeUInt32LE(crc32(image.subarray(0, 20)), 20);
  return image;
}

export function readFileHeader(file: DiskFile): FileHeader {
  const bytes = Buffer.alloc(FILE_HEADER_BYTES);
  const length = file.read(bytes, 0, FILE_HEADER_BYTES, 0);
  if (!bytes.subarray(0, MAGIC.length).equals(MAGIC)) {
    const hint = length === 0 ? 'It is empty.' : 'To query a data file, load it into a store with `q0 load`.';
    throw new Q0Error('NOT_A_STORE', `${file.path} is not a q0db store. ${hint}`);
  }
  if (length < FILE_HEADER_BYTES) throw corrupt(`${file.path} is cut short inside its header`);
  const version = bytes.readUInt32LE(8);
  if (version > FORMAT_VERSION) {
    throw new Q0Error(
      'UNSUPPORTED_VERSION',
      `${file.path} has format ${version}, and this release reads up to ${FORMAT_VERSION}. Upgrade q0db.`,
    );
  }
  const pageSize = bytes.readUInt32LE(12);
  if (bytes.readUInt32LE(20) !== crc32(bytes.subarray(0, 20)) || version === 0 || !isPageSize(pageSize)) {
    throw corrupt(`the header of ${file.path} fails its checksum`);
  }
  return { version, pageSize, fileId: bytes.readUInt32LE(16) };
}
