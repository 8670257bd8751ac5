import { statfs } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { extname } from 'node:path';
import { crc32 } from 'node:zlib';
import { type Entry, openPromise, type ZipFile } from 'yauzl';
import { Q0Error } from '../../../engine/index.js';
import { badFile, unreadable } from '../errors.js';
import type { Job } from '../job.js';
import { chunksOf } from './byte-stream.js';
import { chooseMember, sameButForExtension, stemOf } from './members.js';
import { sideExtensions } from './side-files.js';

/** The archive, and where its files go. */
interface Packed {
  name: string;
  file(): Promise<string>;
  save(chunks: AsyncIterable<Buffer>, name: string): Promise<string>;
}

async function openArchive(input: Packed): Promise<{ archive: ZipFile; entries: Map<string, Entry> }> {
  const path = await input.file();
  let archive: ZipFile | undefined;
  try {
    archive = await openPromise(path, { autoClose: false });
    const entries = new Map<string, Entry>();
    for await (const entry of archive.eachEntry()) entries.set(entry.fileName, entry);
    return { archive, entries };
  } catch (error) {
    archive?.close();
    throw unreadable(input.name, error);
  }
}

/** yauzl checks an entry's size, but leaves its checksum to the caller. */
async function* verifiedChunks(name: string, archive: ZipFile, entry: Entry, job: Job): AsyncGenerator<Buffer> {
  if (entry.isEncrypted()) throw badFile(name, 'is encrypted. Unpack it first.');
  const inflate = async function* () {
    yield* await archive.openReadStreamPromise(entry);
  };
  let checksum = 0;
  for await (const chunk of chunksOf(name, inflate)) {
    checksum = crc32(chunk, checksum);
    job.advance('reading', 0, undefined);
    yield chunk;
  }
  if (checksum !== entry.crc32) throw badFile(name, `is damaged: the checksum of ${entry.fileName} is wrong.`);
}

async function requireRoom(name: string, bytes: number, folder = tmpdir()): Promise<void> {
  const space = await statfs(folder).catch(() => undefined);
  if (!space || bytes <= space.bavail * space.bsize) return;
  throw new Q0Error(
    'LIMIT',
    `${name} unpacks to ${bytes} bytes, more than is free in ${folder}. Set TMPDIR elsewhere.`,
  );
}

/** Unpacks one data file and its companions. They get names of our own, so an archive cannot choose where they go. */
export async function extractMember(input: Packed, job: Job): Promise<{ member: string; path: string }> {
  const { archive, entries } = await openArchive(input);
  try {
    const names = [...entries.keys()];
    const member = chooseMember(input.name, names, job);
    const companions = sideExtensions(extname(member)).flatMap(
      (extension) => sameButForExtension(names, member, extension) ?? [],
    );
    const wanted = [member, ...companions].map((name) => entries.get(name) as Entry);
    const size = wanted.reduce((sum, entry) => sum + entry.uncompressedSize, 0);
    await requireRoom(input.name, size, job.options.temporaryFolder);
    const paths: string[] = [];
    for (const entry of wanted) {
      const name = `member${entry.fileName.slice(stemOf(member).length).toLowerCase()}`;
      paths.push(await input.save(verifiedChunks(input.name, archive, entry, job), name));
    }
    return { member, path: paths[0] };
  } finally {
    archive.close();
  }
}
