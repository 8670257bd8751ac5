/** The bytes that docs/format.md describes. A change here is a change of format, and needs a new version. */
import { crc32 } from 'node:zlib';
import { expect, test } from 'vitest';
import { encodeFileHeader } from '../../storage/file-header.js';
import { decodeMeta, encodeMeta } from '../../storage/meta.js';
import { isSealed, PageKind, sealPage } from '../../storage/page.js';
import { expectBytes } from '../support/expect-bytes.js';
import { addPages, openSimulatedPages } from '../support/pages.js';
import { SimulatedDisk } from '../support/simulated-disk.js';

const FILE_ID = 0xa1b2c3d4;

test('page 0 holds the magic number, version, page size, file id and their checksum', () => {
  const [first, second] = [1, 2].map((version) => encodeFileHeader({ version, pageSize: 4096, fileId: FILE_ID }));
  expect(second.length).toBe(4096);
  expectBytes(first, '89713064620d0a1a 01000000 00100000 d4c3b2a1 6fcabaef');
  expectBytes(second, '89713064620d0a1a 02000000 00100000 d4c3b2a1 9f182498');
});

test('a page starts with its checksum, kind, encoding and commit', () => {
  const image = Buffer.alloc(512);
  image.writeUInt16LE(PageKind.overflow, 4);
  sealPage(image, 7, FILE_ID, 0x010203040506);
  expectBytes(image, 'eefdeb80 03 01 060504030201');
  expect(image.readUInt32LE(0)).toBe(crc32(image.subarray(4), (7 ^ FILE_ID) >>> 0));
  const places = [
    [7, FILE_ID],
    [8, FILE_ID],
    [7, FILE_ID + 1],
  ];
  expect(places.map((place) => isSealed(image, ...place))).toEqual([true, false, false]);
});

test('the kinds of page keep their numbers', () => {
  const kinds = 'meta freeList overflow btreeInner btreeLeaf q0Inner q0Leaf rasterLeaf pointsInner pointsLeaf';
  expect(kinds.split(' ').map((kind) => PageKind[kind] - 0x0100)).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
});

test('the meta page holds the salt, the size, the free list and the catalog', () => {
  const meta = {
    commit: 9,
    salt: 0x11223344,
    pageCount: 258,
    freeHead: 3,
    freeCount: 4,
    catalogRoot: 5,
    catalogHeight: 6,
  };
  const image = Buffer.alloc(512, 0xee);
  encodeMeta(meta, image, FILE_ID);
  expectBytes(image, '11ddc47d 01 01 090000000000 44332211 02010000 03000000 04000000 05000000 06000000');
  expect(decodeMeta(image)).toEqual(meta);
});

test('a page of the free list holds the next one, a count and page numbers', () => {
  const disk = new SimulatedDisk();
  const database = openSimulatedPages(disk);
  database.write(() => addPages(database.pager, 4));
  database.write(() => [3, 5, 2].map((page) => database.pager.free(page)));
  database.close();
  expectBytes(disk.bytesOf().subarray(3 * 512 + 4, 4 * 512), '02 01 020000000000 00000000 02000000 05000000 02000000');
});
