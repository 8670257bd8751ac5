/** The files that belong with a data file, and differ from it only in how their names end. */
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { basename, dirname, extname, join } from 'node:path';

export const SHAPEFILE_COMPANIONS = ['.dbf', '.shx', '.prj', '.cpg'];

export function stemOf(name: string): string {
  return name.slice(0, name.length - extname(name).length);
}

export function withoutGz(name: string): string {
  return name.replace(/\.gz$/i, '');
}

function sameButForExtension(names: string[], name: string, extension: string): string | undefined {
  const wanted = stemOf(name) + extension;
  const alike = names.filter((each) => each.toLowerCase() === wanted.toLowerCase());
  return alike.find((each) => stemOf(each) === stemOf(name)) ?? alike[0];
}

/** What takes the place of a file's extension in the names of its side files. */
export function sideExtensions(own: string): string[] {
  const added = ['w', '-wal', '-journal', '.aux.xml', '.msk', '.vat.dbf', '.vat.cpg', '.clr'].map(
    (ending) => own + ending,
  );
  const worldFile = `.${own[1]}${own.at(-1)}w`;
  return [
    ...new Set([...SHAPEFILE_COMPANIONS, worldFile, '.wld', '.vat.dbf', '.vat.cpg', '.clr', '.csvt', ...added]),
  ].filter((each) => each !== own);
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

/** The paths without those that only go with another, or come twice, as when a shell has expanded "zones.*". */
export function withoutSideFiles(paths: string[]): string[] {
  const extras = (own: string) => [
    ...sideExtensions(own),
    `${own}.xml`,
    `${own}.ovr`,
    `${own}-shm`,
    '.sbn',
    '.sbx',
    '.qix',
    '.qmd',
  ];
  const sides = new Set(
    paths.flatMap((path) => {
      const data = withoutGz(path).toLowerCase();
      return SHAPEFILE_COMPANIONS.includes(extname(data))
        ? []
        : extras(extname(data)).map((each) => stemOf(data) + each);
    }),
  );
  return [...new Set(paths)].filter((path) => !sides.has(path.toLowerCase()));
}
