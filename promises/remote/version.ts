/** One version of the file at a URL: what identifies it, and those of its pages that have arrived. */
import { Counters } from '../../storage/counters.js';
import { DiskFile } from '../../storage/disk.js';
import { corrupt } from '../../storage/errors.js';
import { type FileHeader, readFileHeader } from '../../storage/file-header.js';
import { MemoryFile } from '../../storage/memory-file-system.js';
import { decodeMeta, FIRST_DATA_PAGE, META_PAGE, type Meta } from '../../storage/meta.js';
import { commitOf, isSealed } from '../../storage/page.js';
import type { Piece } from './exchange.js';

export type Pages = Map<number, Uint8Array>;

export function headerOf(name: string, bytes: Uint8Array): FileHeader {
  return readFileHeader(new DiskFile(name, new MemoryFile(bytes.subarray(0, 512)), new Counters()));
}

export class Version {
  readonly header: FileHeader;
  readonly meta: Meta;
  readonly size: number;
  /** The ETag, or undefined if the server has none that stays the same for as long as the file does. */
  tag: string | undefined;
  /** Fetches under way, under each of their pages. They give undefined if the file has been replaced. */
  readonly arriving = new Map<number, Promise<Pages | undefined>>();
  /** Pages 0 and 1. Their file id, commit and salt tell any two versions apart. */
  private readonly front: Buffer;
  /** From the least recently used. */
  private readonly cache: Pages = new Map();
  private whole: Uint8Array | undefined;

  /** `piece` starts the file. */
  constructor(
    name: string,
    piece: Piece,
    private readonly cacheBytes: number,
  ) {
    this.header = headerOf(name, piece.bytes);
    const { pageSize, fileId } = this.header;
    this.front = Buffer.from(piece.bytes.subarray(0, FIRST_DATA_PAGE * pageSize));
    const image = this.front.subarray(META_PAGE * pageSize);
    if (image.length < pageSize || !isSealed(image, META_PAGE, fileId)) {
      throw corrupt(`page ${META_PAGE} of ${name} is missing or fails its checksum`);
    }
    this.meta = decodeMeta(image);
    this.size = piece.isWhole ? piece.bytes.length : (piece.fileSize ?? this.meta.pageCount * pageSize);
    this.tag = piece.tag;
    this.keep(piece, this.verify(piece, 0));
  }

  get cachedBytes(): number {
    return this.whole?.length ?? this.cache.size * this.header.pageSize;
  }

  get isWhole(): boolean {
    return this.whole !== undefined;
  }

  /** Whether these bytes, from the start of a file, are this version's. */
  starts(bytes: Uint8Array): boolean {
    return this.front.equals(bytes.subarray(0, this.front.length));
  }

  has(page: number): boolean {
    return page < FIRST_DATA_PAGE || this.whole !== undefined || this.cache.has(page);
  }

  get(page: number): Uint8Array | undefined {
    const { pageSize } = this.header;
    const held = page < FIRST_DATA_PAGE ? this.front : this.whole;
    if (held) return held.subarray(page * pageSize, (page + 1) * pageSize);
    const image = this.cache.get(page);
    if (image && this.cache.delete(page)) this.cache.set(page, image);
    return image;
  }

  /** The pages of a range that could be this version's. A page of another file, or of a later commit, cannot. */
  verify({ bytes, isWhole }: Piece, firstPage: number): Pages {
    const { pageSize, fileId } = this.header;
    const pages: Pages = new Map();
    for (let at = 0, page = firstPage; !isWhole && at + pageSize <= bytes.length; at += pageSize, page++) {
      // A copy, so that one cached page does not keep a whole response in memory.
      const image = Buffer.from(bytes.subarray(at, at + pageSize));
      if (page >= FIRST_DATA_PAGE && isSealed(image, page, fileId) && commitOf(image) <= this.meta.commit) {
        pages.set(page, image);
      }
    }
    return pages;
  }

  /** Takes in a piece that is known to be of this version, with what `verify` made of it. */
  keep(piece: Piece, pages: Pages): void {
    if (piece.isWhole) this.whole = piece.bytes;
    for (const [page, image] of pages) this.cache.set(page, image);
    for (const page of this.cache.keys()) {
      if (this.cache.size * this.header.pageSize <= this.cacheBytes) break;
      this.cache.delete(page);
    }
  }
}
