/** The bytes that docs/format.md describes. A change here is a change of format, and needs a new version. */
import { expect, test } from 'vitest';
import { PageKind } from '../../storage/page.js';
import { encodeLogHeader, sealFrame } from '../../wal/log-format.js';
import { expectBytes } from '../support/expect-bytes.js';
import { framesOf } from '../support/log.js';
import { addPage, openSimulatedPages, setPage } from '../support/pages.js';
import { seeded } from '../support/random.js';
import { SimulatedDisk, STORE_PATH } from '../support/simulated-disk.js';

test("the log's header names its store, its generation and the commit that it continues", () => {
  const header = encodeLogHeader({ fileId: 0xa1b2c3d4, salt: 0x11223344, baseSalt: 0x55667788, baseCommit: 258 });
  expectBytes(header, '71306c67 d4c3b2a1 44332211 88776655 020100000000 000000000000 6437bd77');
});

test("a frame's checksum covers its header and the checksum of its page", () => {
  const frame = Buffer.alloc(24 + 512).fill(0xee, 0, 28);
  sealFrame(frame, 0, { previous: 0x01020304, salt: 0x11223344, page: 7, syncedCommit: 258, hole: 0 });
  expectBytes(frame, 'bf4597ea 04030201 44332211 07000000 020100000000 0000 eeeeeeee');
});

test('each commit is a chained run of frames that ends with the meta page', () => {
  const disk = new SimulatedDisk();
  const database = openSimulatedPages(disk);
  database.write(() => [addPage(database.pager, 1), addPage(database.pager, 2)]);
  database.write(() => setPage(database.pager, 3, 4));
  const log = disk.bytesOf(`${STORE_PATH}-log`);
  let previous = log.readUInt32LE(28);
  const frames = framesOf(log, 512).map((frame) => {
    expect([frame.previous, frame.salt]).toEqual([previous, log.readUInt32LE(8)]);
    previous = frame.checksum;
    return { page: frame.page, synced: frame.syncedCommit, commit: frame.image.readUIntLE(6, 6) };
  });
  expect(frames).toEqual([
    { page: 2, synced: 0, commit: 1 },
    { page: 3, synced: 0, commit: 1 },
    { page: 1, synced: 0, commit: 1 },
    { page: 3, synced: 1, commit: 2 },
    { page: 1, synced: 1, commit: 2 },
  ]);
});

test.for([512, 4096, 65536])('a frame leaves out the longest stretch of zeros in a page of %i bytes', (pageSize) => {
  const random = seeded(pageSize);
  const disk = new SimulatedDisk();
  const database = openSimulatedPages(disk, { pageSize, checkpointBytes: 1 << 30 });
  const { pager } = database;
  const images = [];
  let zeros = 0;
  database.write(() => {
    for (let index = 0; index < 40; index++) {
      const address = pager.overwrite(pager.allocate(), PageKind.overflow);
      const start = random.integer(12, pageSize);
      const end = random.pick([start, pageSize, random.integer(start, pageSize)]);
      pager.bytes.fill(7, address + 12, address + start).fill(9, address + end, address + pageSize);
      images.push(Buffer.from(pager.bytes.subarray(address + 12, address + pageSize)));
      zeros += Math.max(0, end - start - 10 * Math.max(8, pageSize / 256));
    }
  });
  const log = disk.bytesOf(`${STORE_PATH}-log`);
  expect(log.length).toBeLessThan(41 * (24 + pageSize) - zeros);
  const reader = openSimulatedPages(disk, { readOnly: true }).pager;
  for (const [index, frame] of framesOf(log, pageSize).slice(0, -1).entries()) {
    const address = reader.read(frame.page, PageKind.overflow);
    expect(frame.image.subarray(12).equals(images[index])).toBe(true);
    expect(reader.bytes.subarray(address + 12, address + pageSize).equals(images[index])).toBe(true);
  }
});
