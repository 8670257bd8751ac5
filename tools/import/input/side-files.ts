/** The files that belong with a data file, and differ from it only in how their names end. */
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { basename, dirname, extname, join } from 'node:path';
import { SHAPEFILE_COMPANIONS, sameButForExtension } from './members.js';

/** What takes the place of a file's extension in the names of its side files. */
export function sideExtensions(own: string): string[] {
  const added = ['w', '-wal', '-journal', '.aux.xml', '.msk', '.vat.dbf', '.vat.cpg'].map((ending) => own + ending);
  const worldFile = `.${own[1]}${own.at(-1)}w`;
  return [...new Set([...SHAPEFILE_COMPANIONS, worldFile, '.wld', '.vat.dbf', ...added])].filter(
    (each) => each !== own,
  );
}

function findBeside(path: string, extension: string): string | undefined {
  const exact = path.slice(0, path.length - extname(path).length) + extension;
  if (existsSync(exact)) return exact;
  try {
    const name = sameButForExtension(readdirSync(dirname(path)), basename(path), extension);
    return name && join(dirname(path), name);
  } catch {
    // A folder may let its files be read and not be listed.
    return undefined;
  }
}

/**
 * The file named like `path` but with this extension, in any letter case. A `*` stands for the file's own extension,
 * as in '*.aux.xml'. If `path` is a link, it is looked for beside the link and then beside what the link leads to.
 */
export function findSideFile(path: string, extension: string): string | undefined {
  const beside = (file: string) =>
    findBeside(
      file,
      extension.replace('*', () => extname(file)),
    );
  return beside(path) ?? (existsSync(path) ? beside(realpathSync(path)) : undefined);
}
