import type { Disk, DiskFile } from '../storage/disk.js';
import { corrupt, hasCode, Q0Error } from '../storage/errors.js';
import { type FileHeader, readFileHeader } from '../storage/file-header.js';
import { decodeMeta, emptyMeta, META_PAGE, type Meta } from '../storage/meta.js';
import { commitOf, isSealed } from '../storage/page.js';
import { logPath } from '../storage/side-files.js';
import { Frames } from './frames.js';
import { LOG_HEADER_BYTES, readLogHeader } from './log-format.js';
import { LogView, readLoggedPage } from './log-view.js';

/** A reader can meet a write half done. Damage is what is still there after this many tries. */
const TRIES = 3;

function readImage(disk: Disk, file: DiskFile, position: number, fileId: number, page: number, image: Buffer): boolean {
  disk.counters.pageReads++;
  return file.read(image, 0, image.length, position) === image.length && isSealed(image, page, fileId);
}

export function readFiledPage(disk: Disk, file: DiskFile, fileId: number, page: number, image: Buffer): void {
  if (!readImage(disk, file, page * image.length, fileId, page, image)) {
    throw corrupt(`page ${page} of ${file.path} is missing or fails its checksum`);
  }
}

/** Whether the log continues the history of a store file that has this meta page (undefined if it is torn). */
function continues(view: LogView, filed: Meta | undefined): boolean {
  if (filed === undefined) return view.meta !== undefined;
  const { salt, baseSalt, baseCommit } = view.header;
  if (filed.salt === baseSalt && filed.commit === baseCommit) return true;
  // After a checkpoint, a crash can leave the old header over only some of the old frames. Those are out of date.
  return filed.salt === salt && filed.commit <= view.commit;
}

/** One commit of a store: its file, and the part of the log that the file does not hold yet. Writes nothing. */
export class Snapshot {
  meta = emptyMeta();
  log: DiskFile | undefined;
  view: LogView | undefined;
  private isOpening = true;

  private constructor(
    private readonly disk: Disk,
    readonly file: DiskFile,
    readonly header: FileHeader,
  ) {}

  static open(disk: Disk, path: string, mode: 'read' | 'write'): Snapshot {
    const file = disk.open(path, mode);
    if (!file)
      throw new Q0Error('NOT_FOUND', `There is no store at ${path}. Check the path, or load data into it first.`);
    let snapshot: Snapshot | undefined;
    try {
      snapshot = new Snapshot(disk, file, readFileHeader(file));
      snapshot.advance(() => {}, mode);
      snapshot.isOpening = false;
      return snapshot;
    } catch (error) {
      (snapshot ?? file).close();
      throw error;
    }
  }

  /** Whether `path` now names another file, or this one was overwritten with another store. */
  isReplaced(path: string): boolean {
    const identity = this.disk.identity(path);
    if (identity === undefined) return false;
    return identity !== this.file.identity() || readFileHeader(this.file).fileId !== this.header.fileId;
  }

  /** Moves to the latest commit. `changed` hears of each page that differs, or of undefined if any may. */
  advance(changed: (page?: number) => void, mode: 'read' | 'write' = 'read'): void {
    for (let tries = 1; ; ) {
      try {
        if (this.tryAdvance(changed, mode)) return;
      } catch (error) {
        if (!hasCode(error, 'CORRUPT') || tries++ === TRIES) throw error;
      }
    }
  }

  /** Reads and verifies a page as of this commit. A later checkpoint can make that `CORRUPT` for a reader. */
  load(page: number, image: Buffer): void {
    const place = this.view?.pages.get(page);
    if (place !== undefined && this.view && this.log) {
      this.disk.counters.pageReads++;
      const isWhole = readLoggedPage(this.log, place, image) && isSealed(image, page, this.header.fileId);
      if (isWhole && commitOf(image) <= this.meta.commit) return;
      if (readLogHeader(this.log)?.salt === this.view.header.salt) {
        throw corrupt(`page ${page} in ${this.log.path} fails its checksum`);
      }
      // The log has been reused, so a checkpoint has moved the page to the file.
    }
    this.loadFiled(page, image, this.meta.commit);
  }

  /** Reads and verifies a page of the store file that is no later than `commit`. */
  loadFiled(page: number, image: Buffer, commit: number): void {
    readFiledPage(this.disk, this.file, this.header.fileId, page, image);
    if (commitOf(image) > commit) {
      throw corrupt(`page ${page} of ${this.file.path} is from commit ${commitOf(image)}, later than ${commit}`);
    }
  }

  /** The store file's own meta page, or undefined if that is torn. */
  readFiledMeta(): Meta | undefined {
    const image = Buffer.allocUnsafe(this.header.pageSize);
    const whole = readImage(this.disk, this.file, META_PAGE * image.length, this.header.fileId, META_PAGE, image);
    return whole ? decodeMeta(image) : undefined;
  }

  close(): void {
    this.log?.close();
    this.file.close();
  }

  /**
   * False if a checkpoint got in the way. No lock is held, so the writer may act between any two reads here. A
   * checkpoint always ends by giving the log a new salt, so each decision stands only if the salt is the same after it.
   */
  private tryAdvance(changed: (page?: number) => void, mode: 'read' | 'write'): boolean {
    const sameLog = this.log !== undefined && this.disk.isInPlace(this.log);
    const log = sameLog ? this.log : this.disk.open(logPath(this.file.path), mode);
    try {
      const header = log && readLogHeader(log);
      if (log && sameLog && this.view && header?.salt === this.view.header.salt) {
        // The usual case: the same generation of the same log, with perhaps some more commits at its end.
        try {
          this.view.advance(log, this.header, changed);
        } finally {
          // The view has taken in whole commits, even if a read then failed.
          this.meta = this.view.meta ?? this.meta;
        }
        if (this.view.meta) this.requireWhole(this.meta, this.view);
        return readLogHeader(log)?.salt === header.salt;
      }

      // A file that has lost its name may have lost its log too, and on its own it is an earlier commit.
      if (!this.isOpening && !this.disk.isInPlace(this.file)) return true;
      // Otherwise there was a checkpoint, a new writer or a crash. A log of another file is left from before a vacuum.
      let view = header?.fileId === this.header.fileId ? new LogView(header) : undefined;
      const logged: number[] = [];
      if (log) view?.advance(log, this.header, (page) => logged.push(page));
      // The log comes first. A checkpoint after this read changes the salt; one before it is in the file's meta page.
      const filed = this.readFiledMeta();
      if (log && readLogHeader(log)?.salt !== header?.salt) return false;
      if (view && !continues(view, filed)) view = undefined;
      // A crash inside a checkpoint may have torn the file's meta page, and the log then has the commit.
      const meta = view?.meta ?? filed;
      if (!meta) throw corrupt(`page ${META_PAGE} of ${this.file.path} is missing or fails its checksum`);
      // Only opening goes on to the end of the log: beside a live writer, later commits keep arriving.
      if (log && (view || !header) && this.isOpening && this.hasLostCommits(log, view, meta)) {
        if (readLogHeader(log)?.salt !== header?.salt) return false;
        throw corrupt(`${log.path} is broken after commit ${meta.commit}, and later commits are out of reach`);
      }
      const latest = view?.meta ?? meta;
      this.requireWhole(latest, view);

      // If the new generation starts at the commit in hand, its frames name every change. If not, some were missed.
      const base = view ? { commit: view.header.baseCommit, salt: view.header.baseSalt } : latest;
      if (base.commit === this.meta.commit && base.salt === this.meta.salt) for (const page of logged) changed(page);
      else changed();
      if (!sameLog) this.log?.close();
      this.log = log;
      this.view = view;
      this.meta = latest;
      return true;
    } finally {
      if (log !== this.log) log?.close();
    }
  }

  /** Tells a log that is damaged in its middle from one whose writer has simply gone on since it was read. */
  private hasLostCommits(log: DiskFile, view: LogView | undefined, meta: Meta): boolean {
    if (!new Frames(log, this.header).provesLaterCommit(view?.end ?? LOG_HEADER_BYTES, meta.commit)) return false;
    for (let commit = meta.commit; view; commit = view.commit) {
      view.advance(log, this.header, () => {});
      // A later commit was synced, yet the log still stops here, so what lies between is damaged.
      if (view.commit === commit) return true;
      // The writer had only been ahead. It may be again, so the proof is sought from the new end.
      if (!new Frames(log, this.header).provesLaterCommit(view.end, view.commit)) return false;
    }
    // The header itself is broken, so no frame can be reached.
    return true;
  }

  private requireWhole(meta: Meta, view: LogView | undefined): void {
    const filedPages = Math.floor(this.file.size() / this.header.pageSize);
    for (let page = filedPages; page < meta.pageCount; page++) {
      if (!view?.pages.has(page)) {
        throw corrupt(`${this.file.path} is cut short: it has ${filedPages} of its ${meta.pageCount} pages`);
      }
    }
  }
}
