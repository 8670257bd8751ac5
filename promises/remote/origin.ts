/**
 * The file at a URL as a series of versions. A page joins a version only if
 * 1. its checksum and commit fit that version, and
 * 2. it came with the version's ETag, or the file still started with the version's front after it had come.
 * The second is needed for an earlier copy of the same store, whose pages all pass the first.
 */
import { FIRST_DATA_PAGE } from '../../storage/meta.js';
import type { Piece, Range } from './exchange.js';
import type { Settings } from './settings.js';
import type { Source } from './source.js';
import { headerOf, type Pages, Version } from './version.js';

/** The first request takes this much, which has the catalog of most stores and the whole of a small one. */
const OPENING_BYTES = 32 << 10;
const USUAL_FRONT_BYTES = FIRST_DATA_PAGE * 4096;

async function readFront(source: Source, name: string, length: number, knownTag?: string): Promise<Piece> {
  const piece = await source.read({ start: 0, end: length }, Math.min(length, USUAL_FRONT_BYTES), knownTag);
  if (piece.isWhole || (knownTag !== undefined && piece.tag === knownTag)) return piece;
  const end = FIRST_DATA_PAGE * headerOf(name, piece.bytes).pageSize;
  return piece.bytes.length >= end ? piece : source.read({ start: 0, end });
}

export class Origin {
  /** Hears of each new version before it becomes the current one, and may refuse it by throwing. */
  onReplaced: ((version: Version) => void) | undefined;

  private constructor(
    private readonly source: Source,
    private readonly settings: Settings,
    public version: Version,
  ) {}

  static async open(source: Source, settings: Settings): Promise<Origin> {
    const piece = await readFront(source, settings.name, OPENING_BYTES);
    return new Origin(source, settings, new Version(settings.name, piece, settings.cacheBytes / 2));
  }

  /** Moves to the file that the URL has now. Returns whether that is another version. */
  async refresh(): Promise<boolean> {
    const { version } = this;
    const front = await this.front(version, version.isWhole ? version.tag : undefined);
    if (this.isStill(version, front)) version.tag = front.tag;
    return this.version !== version;
  }

  /** Fetches ranges of pages, all at once. Gives undefined if they are of another version. */
  fetch(version: Version, ranges: Range[]): Promise<Pages | undefined> {
    const pages = ranges.flatMap(({ start, end }) => Array.from({ length: end - start }, (_, index) => start + index));
    const arrival = this.fetchAndVerify(version, ranges).finally(() => {
      for (const page of pages) if (version.arriving.get(page) === arrival) version.arriving.delete(page);
    });
    for (const page of pages) version.arriving.set(page, arrival);
    return arrival;
  }

  private async fetchAndVerify(version: Version, ranges: Range[]): Promise<Pages | undefined> {
    const { pageSize } = version.header;
    const pieces = await Promise.all(
      ranges.map(({ start, end }) => this.source.read({ start: start * pageSize, end: end * pageSize })),
    );
    const whole = pieces.find(({ isWhole }) => isWhole);
    if (whole) {
      if (!this.isStill(version, whole)) return undefined;
      version.keep(whole, new Map());
      return new Map();
    }
    const verified = pieces.map((piece, index) => version.verify(piece, ranges[index].start));
    const isSound = verified.every(({ size }, index) => size === ranges[index].end - ranges[index].start);
    const areTagged = () => pieces.every(({ tag, bytes }) => tag === version.tag || bytes.length === 0);
    if (!isSound || version.tag === undefined || !areTagged()) {
      const front = await this.front(version);
      if (!this.isStill(version, front)) return undefined;
      // The same bytes under a new tag were uploaded again. Under two new tags, the server's tags mean nothing.
      if (front.tag !== version.tag) version.tag = front.tag === pieces[0].tag ? front.tag : undefined;
      if (version.tag !== undefined && !areTagged()) return undefined;
    }
    for (const [index, piece] of pieces.entries()) version.keep(piece, verified[index]);
    return new Map(verified.flatMap((pages) => [...pages]));
  }

  private front(version: Version, knownTag?: string): Promise<Piece> {
    return readFront(this.source, this.settings.name, FIRST_DATA_PAGE * version.header.pageSize, knownTag);
  }

  /** Whether a piece that starts the file is of this version. If it is not, the piece's version takes over. */
  private isStill(version: Version, piece: Piece): boolean {
    const wasSkipped = piece.bytes.length === 0 && !piece.isWhole;
    if (wasSkipped || version.starts(piece.bytes)) return true;
    if (this.version === version) {
      const next = new Version(this.settings.name, piece, this.settings.cacheBytes / 2);
      this.onReplaced?.(next);
      this.version = next;
    }
    return false;
  }
}
