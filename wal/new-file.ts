/** Whole store files: first creation, vacuum and backup. Each is built under another name, synced, then renamed. */
import { type Disk, type DiskFile, randomUint32 } from '../storage/disk.js';
import { hasCode, Q0Error } from '../storage/errors.js';
import { encodeFileHeader, type FileHeader, FORMAT_VERSION, readFileHeader } from '../storage/file-header.js';
import { WriterLock } from '../storage/lock.js';
import { emptyMeta, encodeMeta, FIRST_DATA_PAGE, META_PAGE, type Meta } from '../storage/meta.js';
import { commitOf, sealPage } from '../storage/page.js';
import { Pager } from '../storage/pager.js';
import { draftPath, lockPath, logPath } from '../storage/side-files.js';
import { writePages } from './page-runs.js';
import { readFiledPage, type Snapshot } from './snapshot.js';

/** A draft can be as large as the store, so a failure must not leave it behind. */
function discardingDraft(disk: Disk, path: string, work: () => void): void {
  try {
    work();
  } catch (error) {
    disk.remove(draftPath(path));
    throw error;
  }
}

/** Builds and syncs the draft of `path`. `fill` writes the data pages. The caller holds the lock of `path`. */
function writeDraft(
  disk: Disk,
  path: string,
  like: string,
  { version, pageSize }: Pick<FileHeader, 'version' | 'pageSize'>,
  fill: (file: DiskFile, header: FileHeader) => Meta,
): void {
  discardingDraft(disk, path, () => {
    const file = disk.createLike(draftPath(path), like);
    try {
      const header = { version, pageSize, fileId: randomUint32() };
      const meta = fill(file, header);
      const fillFront = (page: number, image: Buffer): void => {
        if (page === META_PAGE) encodeMeta(meta, image, header.fileId);
        else image.set(encodeFileHeader(header));
      };
      writePages(file, pageSize, [0, META_PAGE], fillFront, disk.counters);
      file.sync();
    } finally {
      file.close();
    }
  });
}

/** Puts the draft in place. The log of the file that it replaces may go only once that is durable. */
export function publishDraft(disk: Disk, path: string): void {
  discardingDraft(disk, path, () => disk.rename(draftPath(path), path));
  disk.syncFolder(path);
  disk.remove(logPath(path));
}

/** Drafts a store whose pages `build` makes through a pager of its own. */
export function draftStore(
  disk: Disk,
  path: string,
  pageSize: number,
  cacheBytes: number,
  build: (pager: Pager) => void,
) {
  writeDraft(disk, path, path, { version: FORMAT_VERSION, pageSize }, (file, { fileId }) => {
    const pager = new Pager(pageSize, cacheBytes, disk.counters, emptyMeta(), {
      load: (page, image) => readFiledPage(disk, file, fileId, page, image),
      spill(page, image) {
        sealPage(image, page, fileId, 0);
        file.write(image, 0, pageSize, page * pageSize);
        disk.counters.pageWrites++;
      },
      beforeChange() {},
    });
    build(pager);
    const fill = (page: number, image: Buffer): void => {
      image.set(pager.pool.peek(page) as Buffer);
      sealPage(image, page, fileId, 0);
    };
    writePages(file, pageSize, Uint32Array.from(pager.dirty).sort(), fill, disk.counters);
    return pager.meta;
  });
}

function* dataPages(meta: Meta): Generator<number> {
  for (let page = FIRST_DATA_PAGE; page < meta.pageCount; page++) yield page;
}

function requireReplaceable(disk: Disk, path: string, source: Snapshot): void {
  const store = source.file.path;
  if ([store, logPath(store), lockPath(store)].includes(path) || disk.identity(path) === source.file.identity()) {
    throw new Q0Error('INVALID_ARGUMENT', `${path} belongs to the store itself. Give the backup another path.`);
  }
  const file = disk.open(path, 'read');
  if (!file) return;
  try {
    if (file.size() > 0) readFileHeader(file);
  } catch (error) {
    if (hasCode(error, 'NOT_A_STORE')) {
      throw new Q0Error('NOT_A_STORE', `${path} exists and is not a q0db store, so a backup will not replace it.`);
    }
    if (!hasCode(error, 'CORRUPT')) throw error;
  } finally {
    file.close();
  }
}

/** Copies one commit, page by page and verifying each, to a store that needs no log. */
export function backUp(disk: Disk, source: Snapshot, target: string): void {
  const path = disk.resolve(target);
  requireReplaceable(disk, path, source);
  const lock = WriterLock.acquire(disk, path, 0, source.file.path);
  try {
    writeDraft(disk, path, source.file.path, source.header, (file, { pageSize, fileId }) => {
      const fill = (page: number, image: Buffer): void => {
        source.load(page, image);
        sealPage(image, page, fileId, commitOf(image));
      };
      writePages(file, pageSize, dataPages(source.meta), fill, disk.counters);
      return source.meta;
    });
    publishDraft(disk, path);
  } finally {
    lock.release();
  }
}
