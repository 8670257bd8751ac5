import type { DiskFile } from '../storage/disk.js';
import type { FileHeader } from '../storage/file-header.js';
import { isSealed } from '../storage/page.js';
import {
  decodeFrame,
  FRAME_ALIGNMENT,
  FRAME_HEADER_BYTES,
  type FrameHeader,
  holeBytes,
  syncedCommitOf,
  unpackPage,
} from './log-format.js';

const MAX_READ_BYTES = 1 << 20;
/** The shortest frame has its header, and its page's as far as the checksum that the header covers. */
const MIN_FRAME_BYTES = FRAME_HEADER_BYTES + FRAME_ALIGNMENT;

/** Reads the frames of a log forwards. Reads grow, since a refresh usually finds little or nothing. */
export class Frames {
  /** The page of the frame that `verifies` last passed. */
  readonly image: Buffer;
  private bytes = Buffer.alloc(0);
  /** Where in the log `bytes` starts, and where what was read into it ends. */
  private start = 0;
  private end = 0;

  constructor(
    private readonly log: DiskFile,
    private readonly header: FileHeader,
  ) {
    this.image = Buffer.allocUnsafe(header.pageSize);
  }

  /** Undefined unless a frame's header verifies at this position. */
  headerAt(position: number): (FrameHeader & { checksum: number }) | undefined {
    return this.reach(position, MIN_FRAME_BYTES) ? decodeFrame(this.bytes, position - this.start) : undefined;
  }

  bytesOf({ hole }: FrameHeader): number {
    return FRAME_HEADER_BYTES + this.header.pageSize - holeBytes(hole, this.header.pageSize);
  }

  /** Whether the page of the frame at this position is whole. */
  verifies(position: number, frame: FrameHeader): boolean {
    const length = this.bytesOf(frame);
    if (length < MIN_FRAME_BYTES || !this.reach(position, length)) return false;
    const at = position - this.start;
    this.bytes.copy(this.image, 0, at + FRAME_HEADER_BYTES, at + length);
    return unpackPage(this.image, frame.hole) && isSealed(this.image, frame.page, this.header.fileId);
  }

  /**
   * Whether a frame from `start` on says that a commit after `commit` reached the disk. A crash cannot leave such a
   * frame beyond a broken one, so it tells damage from a torn tail. After a broken one, a frame may start anywhere.
   */
  provesLaterCommit(start: number, commit: number): boolean {
    let isInStep = true;
    for (let position = start; this.reach(position, MIN_FRAME_BYTES); ) {
      const distance = Math.abs(syncedCommitOf(this.bytes, position - this.start) - commit);
      // Out of step, only what has a likely commit number is worth a checksum.
      const isLikely = distance < 2 ** 24 && this.bytes.readUInt32LE(position - this.start) !== 0;
      const frame: FrameHeader | undefined = isInStep || isLikely ? this.headerAt(position) : undefined;
      if (frame && frame.syncedCommit > commit && this.verifies(position, frame)) return true;
      // The frame at `start` is left over or broken, so later ones may lie within its length.
      isInStep = frame !== undefined && position > start;
      position += frame && isInStep ? Math.max(MIN_FRAME_BYTES, this.bytesOf(frame)) : FRAME_ALIGNMENT;
    }
    return false;
  }

  private reach(position: number, length: number): boolean {
    if (position >= this.start && position + length <= this.end) return true;
    const size = Math.max(FRAME_HEADER_BYTES + this.header.pageSize, Math.min(4 * this.bytes.length, MAX_READ_BYTES));
    if (size > this.bytes.length) this.bytes = Buffer.allocUnsafe(size);
    this.start = position;
    this.end = position + this.log.read(this.bytes, 0, size, position);
    return position + length <= this.end;
  }
}
