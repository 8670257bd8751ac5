import type { Counters } from '../storage/counters.js';
import { type DiskFile, randomUint32 } from '../storage/disk.js';
import type { FileHeader } from '../storage/file-header.js';
import { encodeMeta, META_PAGE, type Meta } from '../storage/meta.js';
import { encodeLogHeader, FRAME_HEADER_BYTES, findHole, LOG_HEADER_BYTES, packPage, sealFrame } from './log-format.js';
import { LogView, placeOfFrame } from './log-view.js';

const STAGING_BYTES = 1 << 18;

/** Appends commits to the log. A small commit is a single write. */
export class LogWriter {
  /** The last commit that is known to be on disk. */
  private syncedCommit = 0;
  private readonly staging = Buffer.allocUnsafeSlow(STAGING_BYTES);
  private readonly spare: Buffer;
  private readonly spareWords: Int32Array;
  private slabWords: Int32Array = new Int32Array(0);

  constructor(
    private readonly log: DiskFile,
    private readonly header: FileHeader,
    private readonly counters: Counters,
  ) {
    this.spare = Buffer.allocUnsafeSlow(header.pageSize);
    this.spareWords = new Int32Array(this.spare.buffer);
  }

  /** Starts a new generation on top of a commit that the store file holds durably. */
  restart(base: Meta): LogView {
    let salt = randomUint32();
    while (salt === base.salt) salt = randomUint32();
    const header = { fileId: this.header.fileId, salt, baseSalt: base.salt, baseCommit: base.commit };
    this.log.write(encodeLogHeader(header), 0, LOG_HEADER_BYTES, 0);
    this.syncedCommit = base.commit;
    return new LogView(header);
  }

  /**
   * Writes one commit and, if `durable`, syncs it. Only then does the view show it.
   * `sealed` gives a page's sealed image: its own, or else the buffer that it is offered, filled.
   */
  commit(
    view: LogView,
    pages: number[],
    sealed: (page: number, spare: Buffer) => Buffer,
    meta: Meta,
    durable: boolean,
  ) {
    const { staging, spare, syncedCommit } = this;
    const { pageSize, fileId, version } = this.header;
    const { salt } = view.header;
    const places = new Map<number, number>();
    let { end, checksum } = view;
    let staged = 0;
    for (let index = 0; index <= pages.length; index++) {
      const page = index < pages.length ? pages[index] : META_PAGE;
      if (page === META_PAGE) encodeMeta(meta, spare, fileId);
      const image = page === META_PAGE ? spare : sealed(page, spare);
      const hole = version > 1 ? findHole(this.wordsOf(image), image.byteOffset >> 2, pageSize) : 0;
      const next = packPage(image, hole, staging, staged + FRAME_HEADER_BYTES);
      checksum = sealFrame(staging, staged, { previous: checksum, salt, page, syncedCommit, hole });
      places.set(page, placeOfFrame(end + staged, hole));
      staged = next;
      if (page === META_PAGE || staged + FRAME_HEADER_BYTES + pageSize > staging.length) {
        this.log.write(staging, 0, staged, end);
        end += staged;
        staged = 0;
      }
    }
    this.counters.logWrites += places.size;
    if (durable) this.sync(meta.commit);
    view.accept(places, meta, end, checksum);
  }

  /** Makes the log durable up to its last commit, unless it already is. */
  sync(lastCommit: number): void {
    if (this.syncedCommit === lastCommit) return;
    this.log.sync();
    this.syncedCommit = lastCommit;
  }

  /** Images lie in the pool's slab, or in `spare`. */
  private wordsOf(image: Buffer): Int32Array {
    if (image === this.spare) return this.spareWords;
    if (this.slabWords.buffer !== image.buffer) this.slabWords = new Int32Array(image.buffer);
    return this.slabWords;
  }
}
