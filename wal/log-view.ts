import type { DiskFile } from '../storage/disk.js';
import { corrupt } from '../storage/errors.js';
import type { FileHeader } from '../storage/file-header.js';
import { decodeMeta, META_PAGE, type Meta } from '../storage/meta.js';
import { commitOf, isSealed } from '../storage/page.js';
import { decodeFrame, FRAME_HEADER_BYTES, headerChecksum, LOG_HEADER_BYTES, type LogHeader } from './log-format.js';

const MAX_READ_BYTES = 1 << 20;

/** Yields each whole frame from `start` on. Reads grow, since a refresh usually finds little or nothing. */
function* framesOf(log: DiskFile, pageSize: number, start: number): Generator<Buffer> {
  const frameBytes = FRAME_HEADER_BYTES + pageSize;
  let buffer = Buffer.allocUnsafe(frameBytes);
  for (let position = start; ; ) {
    const length = log.read(buffer, 0, buffer.length, position);
    for (let at = 0; at + frameBytes <= length; at += frameBytes) yield buffer.subarray(at, at + frameBytes);
    if (length < buffer.length) return;
    position += length;
    if (4 * length <= MAX_READ_BYTES) buffer = Buffer.allocUnsafe(4 * length);
  }
}

/** The commits in one generation of the log: where the latest image of each page lies. */
export class LogView {
  /** Page number to the position of its image. */
  readonly pages = new Map<number, number>();
  /** The last commit, if there is one. */
  meta: Meta | undefined;
  /** Where the next frame goes, and the checksum that it chains from. */
  end = LOG_HEADER_BYTES;
  checksum: number;

  constructor(readonly header: LogHeader) {
    this.checksum = headerChecksum(header);
  }

  get commit(): number {
    return this.meta?.commit ?? this.header.baseCommit;
  }

  /** Takes in the commits written since the last call, telling `changed` of each page in them. */
  advance(log: DiskFile, { pageSize, fileId }: FileHeader, changed: (page: number) => void): void {
    const pending = new Map<number, number>();
    let { end, checksum } = this;
    for (const bytes of framesOf(log, pageSize, end)) {
      const frame = decodeFrame(bytes, 0);
      if (frame?.previous !== checksum || frame.salt !== this.header.salt) return;
      const image = bytes.subarray(FRAME_HEADER_BYTES);
      if (!isSealed(image, frame.page, fileId) || commitOf(image) !== this.commit + 1) return;
      pending.set(frame.page, end + FRAME_HEADER_BYTES);
      end += bytes.length;
      checksum = frame.checksum;
      if (frame.page !== META_PAGE) continue;
      const meta = decodeMeta(image);
      for (const page of pending.keys()) {
        if (page < META_PAGE || page >= meta.pageCount) throw corrupt(`${log.path} holds a page ${page}`);
      }
      this.accept(pending, meta, end, checksum);
      for (const page of pending.keys()) changed(page);
      pending.clear();
    }
  }

  accept(pages: Map<number, number>, meta: Meta, end: number, checksum: number): void {
    for (const [page, position] of pages) this.pages.set(page, position);
    this.meta = meta;
    this.end = end;
    this.checksum = checksum;
  }
}

/**
 * Whether a frame from `start` on says that a commit after `commit` reached the disk. A crash cannot leave such a
 * frame beyond a broken one, so it tells damage from a torn tail.
 */
export function provesLaterCommit(log: DiskFile, header: FileHeader, start: number, commit: number): boolean {
  for (const bytes of framesOf(log, header.pageSize, start)) {
    const frame = decodeFrame(bytes, 0);
    if (frame === undefined || frame.syncedCommit <= commit) continue;
    if (isSealed(bytes.subarray(FRAME_HEADER_BYTES), frame.page, header.fileId)) return true;
  }
  return false;
}
