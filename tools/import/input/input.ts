/** Where bytes come from: a file, a folder, an archive or a pipe, gzipped or not. */
import { createWriteStream, rmSync } from 'node:fs';
import { mkdtemp, readdir, realpath, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, extname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { badFile, unreadable } from '../errors.js';
import type { Job } from '../job.js';
import { ByteStream, chunksOf, fileChunks } from './byte-stream.js';
import { chooseMember, SHAPEFILE_COMPANIONS } from './members.js';
import { findSideFile } from './side-files.js';

/** A path, '-' for standard input, or a stream. */
export type Source = string | AsyncIterable<Uint8Array | string>;

const GZIP = Buffer.from([0x1f, 0x8b]);
const ZIP = /^PK(\cC\cD|\cE\cF)/;

async function* gunzip(name: string, packed: ByteStream): AsyncGenerator<Buffer> {
  const inflater = createGunzip();
  // A failure on either side destroys the inflater, and so comes out of the read below.
  const feeding = pipeline(packed, inflater).catch(() => {});
  try {
    yield* inflater;
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code?.startsWith('Z_') ? unreadable(name, error) : error;
  } finally {
    inflater.destroy();
    await feeding;
  }
}

export class Input {
  /** What messages call it. */
  name = 'The input';
  /** The name of the data itself, without folders and wrappers, or '' for a pipe. */
  fileName = '';
  bytes!: ByteStream;
  /** Set while `bytes` is the content of a file that can be opened again. */
  private path: string | undefined;
  private folder: string | undefined;
  private temporaryFiles = 0;
  private readonly streams: ByteStream[] = [];

  constructor(private readonly job: Job) {}

  /** In lower case, with its dot. */
  get extension(): string {
    return extname(this.fileName).toLowerCase();
  }

  async open(source: Source): Promise<void> {
    if (typeof source === 'string' && source !== '-') {
      this.name = await this.openPath(source);
      this.fileName = basename(this.name);
    } else {
      const chunks = chunksOf(this.name, () => (typeof source === 'string' ? process.stdin : source));
      this.bytes = this.track(this.reporting(chunks, undefined));
    }
    await this.unwrapGzip();
    if (ZIP.test((await this.bytes.peek(4)).toString('latin1'))) {
      const { extractMember } = await import('./zip.js');
      const { member, path } = await extractMember(this, this.job);
      await this.openPath(path);
      this.name = `${member} in ${this.name}`;
      this.fileName = basename(member);
      await this.unwrapGzip();
    }
    if ((await this.bytes.peek(1)).length === 0) throw badFile(this.name, 'is empty.');
  }

  /** The path of the content, for a reader that must seek. Call it before taking any of `bytes`. */
  async file(): Promise<string> {
    this.path ??= await this.save(this.bytes, `input-${this.temporaryFiles++}`);
    return this.path;
  }

  /** The same with links followed, which is where a database keeps its log. */
  async realFile(): Promise<string> {
    return realpath(await this.file());
  }

  /** See `findSideFile`. */
  async companion(extension: string): Promise<string | undefined> {
    return this.path && findSideFile(this.path, extension);
  }

  /** A stream that is closed with the input. */
  stream(path: string, start?: number): ByteStream {
    return this.track(fileChunks(path, start));
  }

  /** Writes a file that is removed with the input. */
  async save(chunks: AsyncIterable<Buffer>, name: string): Promise<string> {
    const parent = this.job.options.temporaryFolder ?? tmpdir();
    try {
      if (!this.folder) {
        this.folder = await mkdtemp(join(parent, 'q0db-'));
        process.on('exit', this.removeFolder);
      }
      await pipeline(chunks, createWriteStream(join(this.folder, name)));
      return join(this.folder, name);
    } catch (error) {
      throw (error as NodeJS.ErrnoException).syscall ? unreadable(`a temporary copy in ${parent}`, error) : error;
    }
  }

  async close(): Promise<void> {
    for (const stream of this.streams.reverse()) await stream.close();
    this.removeFolder();
  }

  private readonly removeFolder = (): void => {
    process.off('exit', this.removeFolder);
    if (this.folder) rmSync(this.folder, { recursive: true, force: true });
  };

  private track(chunks: AsyncIterable<Buffer>): ByteStream {
    const stream = new ByteStream(chunks);
    this.streams.push(stream);
    return stream;
  }

  /** Returns the file that a path stands for. */
  private async openPath(given: string): Promise<string> {
    let path = given;
    const blame = (error: unknown): never => {
      throw unreadable(path, error);
    };
    if ((await stat(path).catch(blame)).isDirectory()) {
      path = join(path, chooseMember(given, await readdir(path).catch(blame), this.job));
    } else if (SHAPEFILE_COMPANIONS.includes(extname(path).toLowerCase())) {
      path = findSideFile(path, '.shp') ?? path;
    }
    const status = await stat(path).catch(blame);
    this.path = status.isFile() ? path : undefined;
    this.bytes = this.track(this.reporting(fileChunks(path), status.isFile() ? status.size : undefined));
    return path;
  }

  private async *reporting(chunks: AsyncIterable<Buffer>, total: number | undefined): AsyncGenerator<Buffer> {
    let done = 0;
    for await (const chunk of chunks) {
      done += chunk.length;
      this.job.advance('reading', done, total);
      yield chunk;
    }
  }

  private async unwrapGzip(): Promise<void> {
    if (!GZIP.equals(await this.bytes.peek(GZIP.length))) return;
    this.bytes = this.track(gunzip(this.name, this.bytes));
    this.fileName = this.fileName.replace(/\.gz$/i, '');
    this.path = undefined;
  }
}
