/**
 * Page 1 is the root of a commit. Every commit rewrites it, through the log like any other page.
 *
 *   12  u32  salt of the log that carried this commit
 *   16  u32  pages in the store
 *   20  u32  first page of the free list, or 0
 *   24  u32  free pages
 *   28  u32  root page of the catalog, or 0 if there are no layers
 *   32  u32  height of the catalog
 */
import { corrupt } from './errors.js';
import { commitOf, KIND_AT, PageKind, sealPage, wrongKind } from './page.js';

export const META_PAGE = 1;
export const FIRST_DATA_PAGE = 2;

export interface Meta {
  commit: number;
  salt: number;
  pageCount: number;
  freeHead: number;
  freeCount: number;
  catalogRoot: number;
  catalogHeight: number;
}

const FIELDS = ['salt', 'pageCount', 'freeHead', 'freeCount', 'catalogRoot', 'catalogHeight'] as const;

export function emptyMeta(): Meta {
  return {
    commit: 0,
    salt: 0,
    pageCount: FIRST_DATA_PAGE,
    freeHead: 0,
    freeCount: 0,
    catalogRoot: 0,
    catalogHeight: 0,
  };
}

/** Fills and seals `image`. */
export function encodeMeta(meta: Meta, image: Buffer, fileId: number): void {
  image.fill(0).writeUInt16LE(PageKind.meta, KIND_AT);
  for (const [index, field] of FIELDS.entries()) image.writeUInt32LE(meta[field], 12 + 4 * index);
  sealPage(image, META_PAGE, fileId, meta.commit);
}

export function decodeMeta(image: Buffer): Meta {
  const kind = image.readUInt16LE(KIND_AT);
  if (kind !== PageKind.meta) throw wrongKind(META_PAGE, kind, PageKind.meta);
  const meta = { ...emptyMeta(), commit: commitOf(image) };
  for (const [index, field] of FIELDS.entries()) meta[field] = image.readUInt32LE(12 + 4 * index);
  if (meta.pageCount < FIRST_DATA_PAGE || meta.commit > 2 ** 47) throw corrupt('page 1 holds impossible values');
  return meta;
}
