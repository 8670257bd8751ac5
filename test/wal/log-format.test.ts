/** The bytes that docs/format.md describes. A change here is a change of format, and needs a new version. */
import { expect, test } from 'vitest';
import { encodeLogHeader, sealFrame } from '../../wal/log-format.js';
import { expectBytes } from '../support/expect-bytes.js';
import { addPage, openSimulatedPages, setPage } from '../support/pages.js';
import { SimulatedDisk, STORE_PATH } from '../support/simulated-disk.js';

test("the log's header names its store, its generation and the commit that it continues", () => {
  const header = encodeLogHeader({ fileId: 0xa1b2c3d4, salt: 0x11223344, baseSalt: 0x55667788, baseCommit: 258 });
  expectBytes(header, '71306c67 d4c3b2a1 44332211 88776655 020100000000 000000000000 6437bd77');
});

test("a frame's checksum covers its header and the checksum of its page", () => {
  const frame = Buffer.alloc(24 + 512).fill(0xee, 0, 28);
  sealFrame(frame, 0, { previous: 0x01020304, salt: 0x11223344, page: 7, syncedCommit: 258 });
  expectBytes(frame, 'bf4597ea 04030201 44332211 07000000 020100000000 0000 eeeeeeee');
});

test('each commit is a chained run of frames that ends with the meta page', () => {
  const disk = new SimulatedDisk();
  const database = openSimulatedPages(disk);
  database.write(() => [addPage(database.pager, 1), addPage(database.pager, 2)]);
  database.write(() => setPage(database.pager, 3, 4));
  const log = disk.bytesOf(`${STORE_PATH}-log`);
  const frames = [];
  for (let at = 32, previous = log.readUInt32LE(28); at < log.length; previous = log.readUInt32LE(at), at += 536) {
    expect([log.readUInt32LE(at + 4), log.readUInt32LE(at + 8)]).toEqual([previous, log.readUInt32LE(8)]);
    frames.push({
      page: log.readUInt32LE(at + 12),
      synced: log.readUIntLE(at + 16, 6),
      commit: log.readUIntLE(at + 30, 6),
    });
  }
  expect(frames).toEqual([
    { page: 2, synced: 0, commit: 1 },
    { page: 3, synced: 0, commit: 1 },
    { page: 1, synced: 0, commit: 1 },
    { page: 3, synced: 1, commit: 2 },
    { page: 1, synced: 1, commit: 2 },
  ]);
});
