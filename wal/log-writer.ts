import type { Counters } from '../storage/counters.js';
import { type DiskFile, randomUint32 } from '../storage/disk.js';
import type { FileHeader } from '../storage/file-header.js';
import { encodeMeta, META_PAGE, type Meta } from '../storage/meta.js';
import { encodeLogHeader, FRAME_HEADER_BYTES, LOG_HEADER_BYTES, sealFrame } from './log-format.js';
import { LogView } from './log-view.js';

const STAGING_BYTES = 1 << 18;

/** Appends commits to the log. A small commit is a single write. */
export class LogWriter {
  /** The last commit that is known to be on disk. */
  private syncedCommit = 0;
  private readonly staging = Buffer.allocUnsafeSlow(STAGING_BYTES);

  constructor(
    private readonly log: DiskFile,
    private readonly header: FileHeader,
    private readonly counters: Counters,
  ) {}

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
   * `fill` puts a page's sealed image into the buffer that it is given.
   */
  commit(view: LogView, pages: number[], fill: (page: number, image: Buffer) => void, meta: Meta, durable: boolean) {
    const { staging, syncedCommit } = this;
    const frameBytes = FRAME_HEADER_BYTES + this.header.pageSize;
    const positions = new Map<number, number>();
    let { end, checksum } = view;
    let staged = 0;
    for (const page of [...pages, META_PAGE]) {
      const image = staging.subarray(staged + FRAME_HEADER_BYTES, staged + frameBytes);
      if (page === META_PAGE) encodeMeta(meta, image, this.header.fileId);
      else fill(page, image);
      checksum = sealFrame(staging, staged, { previous: checksum, salt: view.header.salt, page, syncedCommit });
      positions.set(page, end + staged + FRAME_HEADER_BYTES);
      staged += frameBytes;
      if (page === META_PAGE || staged + frameBytes > staging.length) {
        this.log.write(staging, 0, staged, end);
        this.counters.logWrites += staged / frameBytes;
        end += staged;
        staged = 0;
      }
    }
    if (durable) this.sync(meta.commit);
    view.accept(positions, meta, end, checksum);
  }

  /** Makes the log durable up to its last commit, unless it already is. */
  sync(lastCommit: number): void {
    if (this.syncedCommit === lastCommit) return;
    this.log.sync();
    this.syncedCommit = lastCommit;
  }
}
