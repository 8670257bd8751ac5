/** Where bytes come from: a file, a folder, an archive or a pipe, gzipped or not. */
import { realpath, stat } from 'node:fs/promises';
import { basename, extname, resolve } from 'node:path';
import { badFile, unreadable } from '../errors.js';
import type { Job } from '../job.js';
import { ByteStream, chunksOf, fileChunks, gunzip, isGzip, isZip } from './byte-stream.js';
import type { Container } from './container.js';
import { openFolder } from './folder.js';
import { chooseMembers, isWorkbook } from './members.js';
import { Scratch } from './scratch.js';
import { findSideFile, SHAPEFILE_COMPANIONS, sideExtensions, withoutGz } from './side-files.js';
import type { Archive } from './zip.js';

/** A path, '-' for standard input, or a stream. */
export type Source = string | AsyncIterable<Uint8Array | string>;

/** An archive can be made to hold itself. */
const MAX_NESTING = 3;

export class Input {
  /** What messages call it. */
  name = 'The input';
  /** The name of the data itself, without folders and wrappers, or '' for a pipe. */
  fileName = '';
  /** The path by which GDAL's programs would read it. */
  gdalPath = 'FILE';
  bytes!: ByteStream;
  /** The other rasters of its folder or archive, which may be tiles of one map with it, and that map's name. */
  tiles: { map: string; others: { path: string; name: string }[] } | undefined;
  /** Set while `bytes` is the content of a file that can be opened again. */
  private path: string | undefined;
  /** Where side files are looked for: the file's path, or what that would be if it were not gzipped. */
  private origin: string | undefined;
  private readonly scratch: Scratch;
  private readonly opened: { close(): unknown }[] = [];

  constructor(private readonly job: Job) {
    this.scratch = new Scratch(job.options.temporaryFolder);
  }

  /** In lower case, with its dot. */
  get extension(): string {
    return extname(this.fileName).toLowerCase();
  }

  async open(source: Source, name?: string): Promise<void> {
    if (typeof source !== 'string' || source === '-') {
      const chunks = chunksOf(this.name, () => (typeof source === 'string' ? process.stdin : source));
      this.bytes = this.track(this.reporting(chunks, undefined));
    } else if ((await statusOf(source)).isDirectory()) {
      this.fileName = basename(resolve(source));
      await this.enter(await openFolder(source, this.job));
    } else {
      const isCompanion = SHAPEFILE_COMPANIONS.includes(extname(source).toLowerCase());
      const path = (isCompanion && findSideFile(source, '.shp')) || source;
      [this.name, this.gdalPath, this.fileName] = [name ?? path, path, basename(path)];
      await this.openFile(path);
    }
    await this.unwrap();
    if ((await this.bytes.peek(1)).length === 0) throw badFile(this.name, 'is empty.');
  }

  /** The path of the content, for a reader that must seek. Call it before taking any of `bytes`. */
  async file(): Promise<string> {
    if (this.path) return this.path;
    const stem = this.scratch.freshName();
    const own = /^\.\w{1,12}$/.test(this.extension) ? this.extension : '.data';
    this.path = await this.save(this.bytes, stem + own);
    for (const extension of sideExtensions(own)) {
      const side = await this.companion(extension);
      if (side) await this.save(fileChunks(side), stem + extension);
    }
    return this.path;
  }

  /** The same with links followed, which is where a database keeps its log. */
  async realFile(): Promise<string> {
    return realpath(await this.file());
  }

  /** The content as a zip archive, which is closed with the input. */
  async archive(): Promise<Archive> {
    const { Archive } = await import('./zip.js');
    const archive = await Archive.open(this.name, await this.file(), this.job, this.scratch);
    this.opened.push(archive);
    return archive;
  }

  /** See `findSideFile`. */
  async companion(extension: string): Promise<string | undefined> {
    return this.origin && findSideFile(this.origin, extension);
  }

  /** A stream that is closed with the input. */
  stream(path: string, start?: number): ByteStream {
    return this.track(fileChunks(path, start));
  }

  /** Writes a file that is removed with the input. */
  save(chunks: AsyncIterable<Buffer>, name: string): Promise<string> {
    return this.scratch.save(chunks, name);
  }

  /** Closes what is open, and keeps the files that were saved. */
  async release(): Promise<void> {
    for (const each of this.opened.splice(0).reverse()) await each.close();
  }

  async close(): Promise<void> {
    await this.release();
    this.scratch.remove();
  }

  private track(chunks: AsyncIterable<Buffer>): ByteStream {
    const stream = new ByteStream(chunks);
    this.opened.push(stream);
    return stream;
  }

  private async openFile(path: string): Promise<void> {
    const status = await statusOf(path);
    this.path = status.isFile() ? path : undefined;
    this.origin = this.path;
    this.bytes = this.track(this.reporting(fileChunks(path), status.isFile() ? status.size : undefined));
  }

  private async enter(container: Container): Promise<void> {
    const members = await chooseMembers(container, this.job);
    const paths = await container.fetch(members);
    const [own, ...others] = members.map((member, index) => ({ path: paths[index], name: container.nameOf(member) }));
    if (others.length > 0) this.tiles = { map: this.fileName.replace(/\.zip$/i, ''), others };
    this.name = own.name;
    this.gdalPath = container.gdalPathOf(members[0]);
    // The document in a KMZ is nearly always called doc.kml.
    if (this.extension !== '.kmz') this.fileName = basename(members[0]);
    await this.openFile(own.path);
  }

  /** Stops at a workbook, which is a zip archive too. */
  private async unwrap(): Promise<void> {
    for (let depth = 0; ; depth++) {
      if (isGzip(await this.bytes.peek(2))) {
        this.bytes = this.track(gunzip(this.name, this.bytes));
        this.fileName = withoutGz(this.fileName);
        this.gdalPath = `/vsigzip/${this.gdalPath}`;
        this.origin &&= withoutGz(this.origin);
        this.path = undefined;
      }
      if (!isZip(await this.bytes.peek(4))) return;
      if (depth === MAX_NESTING) throw badFile(this.name, 'is an archive within too many others. Unpack it first.');
      const archive = await this.archive();
      if (isWorkbook(archive)) return this.openFile(await this.file());
      await this.enter(archive);
    }
  }

  private async *reporting(chunks: AsyncIterable<Buffer>, total: number | undefined): AsyncGenerator<Buffer> {
    let done = 0;
    for await (const chunk of chunks) {
      done += chunk.length;
      this.job.advance('reading', done, total);
      yield chunk;
    }
  }
}

function statusOf(path: string) {
  return stat(path).catch((error) => Promise.reject(unreadable(path, error)));
}
