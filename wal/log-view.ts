import type { DiskFile } from '../storage/disk.js';
import { corrupt } from '../storage/errors.js';
import type { FileHeader } from '../storage/file-header.js';
import { decodeMeta, META_PAGE, type Meta } from '../storage/meta.js';
import { commitOf } from '../storage/page.js';
import { Frames } from './frames.js';
import {
  FRAME_HEADER_BYTES,
  headerChecksum,
  holeBytes,
  LOG_HEADER_BYTES,
  type LogHeader,
  unpackPage,
} from './log-format.js';

const HOLES = 2 ** 16;

/** Where the page of the frame at this position lies, and its hole, as one number. */
export function placeOfFrame(position: number, hole: number): number {
  return (position + FRAME_HEADER_BYTES) * HOLES + hole;
}

/** False if it is cut short. The caller verifies it. */
export function readLoggedPage(log: DiskFile, place: number, image: Buffer): boolean {
  const hole = place % HOLES;
  const length = image.length - holeBytes(hole, image.length);
  return log.read(image, 0, length, Math.floor(place / HOLES)) === length && unpackPage(image, hole);
}

/** The commits in one generation of the log: where the latest image of each page lies. */
export class LogView {
  /** Page number to the place of its image (see `placeOfFrame`). */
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
  advance(log: DiskFile, header: FileHeader, changed: (page: number) => void): void {
    const pending = new Map<number, number>();
    let { end, checksum } = this;
    const frames = new Frames(log, header);
    const { image } = frames;
    for (;;) {
      const frame = frames.headerAt(end);
      if (frame?.previous !== checksum || frame.salt !== this.header.salt) return;
      if (!frames.verifies(end, frame) || commitOf(image) !== this.commit + 1) return;
      pending.set(frame.page, placeOfFrame(end, frame.hole));
      end += frames.bytesOf(frame);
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
    for (const [page, place] of pages) this.pages.set(page, place);
    this.meta = meta;
    this.end = end;
    this.checksum = checksum;
  }
}
