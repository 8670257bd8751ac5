import { isUtf8 } from 'node:buffer';
import { extname } from 'node:path';
import { crc32 } from 'node:zlib';
import { type Entry, getFileNameLowLevel, openPromise, validateFileName, type ZipFile } from 'yauzl';
import { badFile, unreadable } from '../errors.js';
import type { Job } from '../job.js';
import { chunksOf } from './byte-stream.js';
import type { Container } from './container.js';
import type { Scratch } from './scratch.js';
import { sideExtensions, stemOf, withoutGz } from './side-files.js';

const [STORED, DEFLATED] = [0, 8];
const UTF8_FLAG = 0x800;

/** Many programs write names in UTF-8 and do not say so. Some start them with a slash, which means nothing here. */
function nameOf({ generalPurposeBitFlag, fileNameRaw, extraFields }: Entry): string {
  const flags = generalPurposeBitFlag | (isUtf8(fileNameRaw) ? UTF8_FLAG : 0);
  const name = getFileNameLowLevel(flags, fileNameRaw, extraFields, false).replace(/^([a-z]:)?(\.?\/)+/i, '');
  const fault = validateFileName(name);
  if (fault) throw new Error(fault);
  return name;
}

export class Archive implements Container {
  readonly members: string[];
  readonly prefersTop = false;
  private readonly byLowerCase: Map<string, Entry>;

  private constructor(
    readonly name: string,
    private readonly file: ZipFile,
    private readonly entries: Map<string, Entry>,
    private readonly job: Job,
    private readonly scratch: Scratch,
  ) {
    this.members = [...entries.keys()];
    this.byLowerCase = new Map(Array.from(entries, ([member, entry]) => [member.toLowerCase(), entry]));
  }

  static async open(name: string, path: string, job: Job, scratch: Scratch): Promise<Archive> {
    let file: ZipFile | undefined;
    try {
      file = await openPromise(path, { autoClose: false, decodeStrings: false });
      const entries = new Map<string, Entry>();
      for await (const entry of file.eachEntry()) {
        const member = nameOf(entry);
        if (member === '' || member.endsWith('/')) continue;
        if (entries.has(member)) job.warnings.add(`${name} has ${member} twice, and the first was left out.`);
        entries.set(member, entry);
      }
      return new Archive(name, file, entries, job, scratch);
    } catch (error) {
      file?.close();
      throw unreadable(name, error);
    }
  }

  nameOf(member: string): string {
    return `${member} in ${this.name}`;
  }

  gdalPathOf(member: string): string {
    return `/vsizip/${this.name}/${member}`;
  }

  /** Unpacked. Undefined if there is no such member, in any letter case. */
  sizeOf(member: string): number | undefined {
    return this.find(member)?.uncompressedSize;
  }

  /** yauzl checks an entry's size, but leaves its checksum to the caller. */
  async *chunks(member: string): AsyncGenerator<Buffer> {
    const { name, file } = this;
    const entry = this.find(member);
    if (!entry) throw badFile(name, `is damaged: it lacks ${member}.`);
    if (entry.isEncrypted()) throw badFile(name, 'is encrypted. Unpack it first.');
    if (entry.compressionMethod !== STORED && entry.compressionMethod !== DEFLATED)
      throw badFile(name, `is packed by method ${entry.compressionMethod}, not by Deflate. Unpack it first.`);
    const inflate = async function* () {
      yield* await file.openReadStreamPromise(entry);
    };
    let checksum = 0;
    for await (const chunk of chunksOf(name, inflate)) {
      checksum = crc32(chunk, checksum);
      this.job.advance('reading', 0, undefined);
      yield chunk;
    }
    if (checksum !== entry.crc32) throw badFile(name, `is damaged: the checksum of ${member} is wrong.`);
  }

  /** The files get names of our own, so an archive cannot choose where they go. */
  async fetch(members: string[]): Promise<string[]> {
    const groups = members.map((member) => {
      const stem = stemOf(withoutGz(member));
      const sides = sideExtensions(extname(withoutGz(member)).toLowerCase()).filter((each) => this.find(stem + each));
      return { stem, endings: [member.slice(stem.length), ...sides] };
    });
    const sizes = groups.flatMap(({ stem, endings }) => endings.map((ending) => this.sizeOf(stem + ending) ?? 0));
    await this.scratch.requireRoom(
      this.name,
      sizes.reduce((sum, size) => sum + size),
    );
    const paths: string[] = [];
    for (const { stem, endings } of groups) {
      const ownStem = this.scratch.freshName();
      for (const [index, ending] of endings.entries()) {
        const name =
          ownStem +
          ending
            .toLowerCase()
            .replace(/[^\w.-]/g, '_')
            .slice(0, 40);
        const path = await this.scratch.save(this.chunks(stem + ending), name);
        if (index === 0) paths.push(path);
      }
    }
    return paths;
  }

  close(): void {
    this.file.close();
  }

  private find(member: string): Entry | undefined {
    return this.entries.get(member) ?? this.byLowerCase.get(member.toLowerCase());
  }
}
